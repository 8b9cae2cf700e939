"""The commands that print the first-order system of G, and its asymptotic expansion."""

from typing import Annotated, Literal

from typer import Option

from geode_dist.api import structure
from geode_dist.cli import options as opt
from geode_dist.cli.output import emit, writable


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
    emit(structure.system(dim, start=start, step=step).lines(format), output, "give --output FILE")


def asymptotics(
    dim: opt.Dim = None,
    start: opt.Start = None,
    step: opt.Step = None,
    terms: Annotated[int, Option(metavar="T", help="The exact terms, at most 100.")] = 3,
    format: Annotated[Literal["text", "json", "latex"], Option(help="What to print.")] = "text",
    output: opt.Output = None,
) -> None:
    """Print the asymptotic expansion of G.

    It is that of the diagonal, or of a line with positive steps. The expansion is a theorem,
    and its terms are compared with an exact value before they are printed.

    \b
    Examples:
      geode-dist asymptotics --dim 4 --terms 8
      geode-dist asymptotics --start 0,1,0 --step 1,2,1 --format latex
    """
    writable(output)
    found = structure.asymptotics(dim, terms, start=start, step=step)
    emit(found.lines(format), output, "give --output FILE")


COMMANDS = (system, asymptotics)
