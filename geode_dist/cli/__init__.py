"""The command line: parse, call, print. A command imports what it needs, so `--help` is quick."""

import os
import signal
import sys

import typer

from geode_dist.cli import jobs, numbers, proofs, recurrences
from geode_dist.cli.terminal import say, show_messages
from geode_dist.errors import InputError, NoResultError
from geode_dist.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for _module in (jobs, numbers, recurrences, proofs):
    for _command in _module.COMMANDS:
        _takes_entries = "entries" in _command.__annotations__  # then -7 is one, and no option
        app.command(context_settings={"ignore_unknown_options": _takes_entries})(_command)


def _version(asked: bool) -> None:
    if asked:
        print(f"geode-dist {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(False, "--version", callback=_version, help="Print the version."),
) -> None:
    """Exact Geode numbers G(m1,...,mk) and their recurrences, on a Dask cluster.

    \b
    Examples:
      geode-dist submit --dim 4 --n 1000
      geode-dist value 4 7 8
      geode-dist guess --dim 4 --format json --output rec.json
      geode-dist prove rec.json --output certificate.json

    Exit status: 0 done, 1 no result, 2 bad input.
    """


def main() -> None:
    show_messages()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as batch systems end a job
    try:
        app(prog_name="geode-dist")
    except (InputError, NoResultError) as error:
        say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        say("Error: out of memory")
        sys.exit(1)
    except BrokenPipeError:  # the reader has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
