"""The commands that guess and unroll recurrences."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from geode_dist.api import recurrences
from geode_dist.cli import options as opt
from geode_dist.cli.output import emit, writable
from geode_dist.defaults import STORE
from geode_dist.errors import InputError
from geode_dist.text import MAX_TERMS_BYTES, read_text

if TYPE_CHECKING:
    pass


def guess(
    dim: opt.Dim = None,
    start: opt.Start = None,
    step: opt.Step = None,
    axis: Annotated[
        int | None, Option(metavar="I", help="The pure recurrence in m_I, in 2D or 3D.")
    ] = None,
    terms: Annotated[
        str | None,
        Option(metavar="FILE", help="Your own terms, up to 256 MiB; - is standard input."),
    ] = None,
    offset: Annotated[
        int | None, Option(metavar="A", help="The index of your first term. [default: 0]")
    ] = None,
    mod: Annotated[int | None, Option(metavar="P", help="Stop at this one prime.")] = None,
    max_terms: Annotated[
        int | None, Option(metavar="T", help="The search's budget. [default: 20000]")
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
      geode-dist guess --terms b005259.txt
    """
    if terms is None:
        from geode_dist.cli import reports
        from geode_dist.coordinator.submission import Where
        from geode_dist.methods.request import from_options

        if offset is not None:
            raise InputError("--offset goes with --terms")
        sequence = {"command": "guess", "dim": dim, "start": start, "step": step, "axis": axis}
        request = from_options(
            sequence, {"mod": mod, "max-terms": max_terms, "max-order": max_order}
        )
        reports.run(
            request,
            Where(store, scheduler, workers, dashboard=dashboard),
            detach,
            dry_run,
            format,
            output,
        )
        return
    if (dim, start, step, axis, scheduler) != (None,) * 5 or detach or dry_run:
        raise InputError(
            "--terms runs in this process on your own sequence, so it does not go with --dim, "
            "--start, --step, --axis, --scheduler, --detach or --dry-run"
        )

    writable(output, terms)
    text = read_text(terms, MAX_TERMS_BYTES)
    found = recurrences.guess(
        text, offset=offset, mod=mod, max_terms=max_terms, max_order=max_order
    )
    emit(found.lines(format), output, "give --output FILE")


def unroll(
    recurrence: opt.RecurrenceFile,
    n: Annotated[int, opt.number("--n", "N", "Print the term N.")],
    first: opt.First = None,
    output: opt.Output = None,
) -> None:
    """Print terms from a recurrence file. Geode numbers are checked on fresh primes.

    \b
    Example:
      geode-dist unroll rec.json --from 0 --n 1000
    """
    from geode_dist.numbers.integers import decimal
    from geode_dist.recurrences import files, unroll
    from geode_dist.recurrences.recurrence import Recurrence

    writable(output, recurrence)
    if first is not None and first > n:
        raise InputError("--from must not be greater than --n")
    found = files.read(recurrence)
    if not isinstance(found, Recurrence):
        raise InputError(
            "a symbolic recurrence has no one sequence to unroll; guess with --start and --step"
        )
    span = range(n if first is None else first, n + 1)
    digits = map(decimal, unroll.unroll(found, span))
    lines = digits if first is None else (f"{i} {x}" for i, x in zip(span, digits, strict=True))
    emit(lines, output, "give --output FILE")


COMMANDS = (guess, unroll)
