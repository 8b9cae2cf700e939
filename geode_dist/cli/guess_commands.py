"""The commands that find equations."""

from typing import Annotated

from typer import Argument, Option

from geode_dist.api import sequences
from geode_dist.cli import options as opt
from geode_dist.cli.output import emit, writable
from geode_dist.cli.terminal import say, watching
from geode_dist.defaults import STORE
from geode_dist.errors import InputError
from geode_dist.text import MAX_TERMS_BYTES, read_text


def guess(
    job_file: Annotated[
        str | None, Argument(metavar="[JOB.toml]", help="A job file. Flags override its keys.")
    ] = None,
    dim: opt.Dim = None,
    start: opt.Start = None,
    step: opt.Step = None,
    axis: Annotated[
        int | None, Option(metavar="I", help="The pure recurrence in m_I, up to 4D.")
    ] = None,
    terms: Annotated[
        str | None,
        Option(metavar="FILE", help="Your own terms, up to 256 MiB; - is standard input."),
    ] = None,
    offset: Annotated[
        int | None, Option(metavar="A", help="The index of your first term. [default: 0]")
    ] = None,
    mod: Annotated[int | None, Option(metavar="P", help="Work modulo this prime.")] = None,
    max_terms: Annotated[
        int | None, opt.number("--max-terms", "T", "The search's budget. [default: 20000]")
    ] = None,
    max_order: Annotated[
        int | None, Option(metavar="R", help="The highest order tried. [default: 64]")
    ] = None,
    format: Annotated[opt.RecurrenceFormat, Option(help="What to print.")] = "text",
    output: opt.Output = None,
    store: opt.StorePath = STORE,
    scheduler: opt.Scheduler = None,
    workers: opt.Workers = None,
    detach: opt.Detach = False,
    dry_run: opt.DryRun = False,
    dashboard: opt.Dashboard = False,
) -> None:
    """Find a linear recurrence with polynomial coefficients.

    \b
    Examples:
      geode-dist guess --dim 4
      geode-dist guess --dim 4 --format json --output rec.json
      geode-dist guess --start 0,5,7,2 --step 1,0,0,0
      geode-dist guess --dim 3 --axis 1 --format maple
      geode-dist guess jobs/recurrence-3d.toml
      geode-dist guess --terms b005259.txt
      echo 1, 1, 2, 5, 14, 42, 132, 429 | geode-dist guess --terms - --format pari
    """
    if output and output.suffix.lower() == ".json" and format != "json":
        say(f"{output} gets the format {format}. `prove` and `unroll` read `--format json`")
    if terms is None:
        from geode_dist.cli import reports
        from geode_dist.coordinator.submission import Where
        from geode_dist.methods.request import from_options, read_job_file

        if offset is not None:
            raise InputError("--offset goes with --terms")
        try:
            stored = read_job_file(job_file) if job_file else {}
        except InputError as error:
            raise InputError(f"{error}. For a file of your own terms, give --terms FILE") from None
        if stored.get("command", "guess") != "guess" or stored.keys() & {"n", "index"}:
            raise InputError(f"{job_file} asks for no recurrence; run it with `submit`")
        sequence = {"command": "guess", "dim": dim, "start": start, "step": step, "axis": axis}
        budget = {"mod": mod, "max-terms": max_terms, "max-order": max_order}
        request = from_options(stored, sequence, budget)
        if format in ("python", "pari") and request.options.get("axis"):
            raise InputError("a program prints one sequence; guess with --start and --step")
        reports.run(
            request,
            Where(store, scheduler, workers, dashboard=dashboard, watching=watching),
            detach,
            dry_run,
            format,
            output,
        )
        return
    if (job_file, dim, start, step, axis, scheduler) != (None,) * 6 or detach or dry_run:
        raise InputError(
            "--terms runs in this process on your own sequence, so it does not go with a job "
            "file, --dim, --start, --step, --axis, --scheduler, --detach or --dry-run"
        )

    writable(output, terms)
    text = read_text(terms, MAX_TERMS_BYTES)
    found = sequences.guess(text, offset=offset, mod=mod, max_terms=max_terms, max_order=max_order)
    emit(found.lines(format), output, "give --output FILE")


COMMANDS = (guess,)
