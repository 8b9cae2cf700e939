"""The commands for proofs, the system behind them, and the asymptotic expansion."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from geode_dist.api import proofs
from geode_dist.cli import options as opt
from geode_dist.cli.output import emit, writable
from geode_dist.defaults import STORE

if TYPE_CHECKING:
    from geode_dist.coordinator.submission import Where
    from geode_dist.methods.request import Request


def _submit(request: "Request", where: "Where") -> None:
    from geode_dist.cli import reports

    reports.submitted(request, where)


def prove(
    recurrence: opt.RecurrenceFile,
    output: Annotated[Path, Option(metavar="CERT", help="Write the certificate here.")],
    store: opt.StorePath = STORE,
    scheduler: opt.Scheduler = None,
    workers: opt.Workers = None,
) -> None:
    """Prove a recurrence of G, and write its certificate.

    A long proof runs as a job, which the same command resumes. If the store has the recurrence, it
    is marked as proved there, and so in its exports.

    \b
    Example:
      geode-dist prove rec.json --output certificate.json
    """
    from geode_dist.coordinator.submission import Where

    writable(output, recurrence)
    certificate, theorem = proofs.proved(recurrence, Where(store, scheduler, workers), _submit)
    emit(certificate.lines(), output)
    emit([str(theorem)])


def check(
    certificate: Annotated[str, Argument(metavar="CERT", help="From `prove`.")],
    store: opt.StorePath = STORE,
    scheduler: opt.Scheduler = None,
    workers: opt.Workers = None,
) -> None:
    """Check a certificate, and state the theorem that it proves.

    A long check runs as a job, which the same command resumes.

    \b
    Example:
      geode-dist check certificate.json
    """
    from geode_dist.coordinator.submission import Where

    emit([str(proofs.checked(certificate, Where(store, scheduler, workers), _submit))])


def system(
    dim: opt.Dim = None,
    start: opt.Start = None,
    step: opt.Step = None,
    format: Annotated[
        Literal["text", "json", "maple", "mathematica", "sage"], Option(help="What to print.")
    ] = "text",
    output: opt.Output = None,
) -> None:
    """Print the first-order system of G.

    With --dim alone it is symbolic in all the indices, up to 4D. On a line it is in n.

    \b
    Examples:
      geode-dist system --dim 3
      geode-dist system --step 1,1,1,1,1 --format json --output system.json
    """
    writable(output)
    emit(proofs.system(dim, start=start, step=step).lines(format), output, "give --output FILE")


def asymptotics(
    dim: opt.Dim = None,
    start: opt.Start = None,
    step: opt.Step = None,
    terms: Annotated[int, Option(metavar="T", help="The exact terms, at most 100.")] = 3,
    format: Annotated[Literal["text", "json", "latex"], Option(help="What to print.")] = "text",
    output: opt.Output = None,
) -> None:
    """Print the asymptotic expansion of G.

    It is that of the diagonal, or of a line with positive steps. It is compared with an exact
    value, but not proved.

    \b
    Examples:
      geode-dist asymptotics --dim 4 --terms 8
      geode-dist asymptotics --start 0,1,0 --step 1,2,1 --format latex
    """
    writable(output)
    found = proofs.asymptotics(dim, terms, start=start, step=step)
    emit(found.lines(format), output, "give --output FILE")


COMMANDS = (prove, check, system, asymptotics)
