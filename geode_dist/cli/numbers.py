"""The commands that compute in this process, with no cluster and no store."""

from typing import Annotated

from typer import Argument, Option

from geode_dist.api import numbers
from geode_dist.cli.output import emit

Entries = Annotated[list[str], Argument(metavar="M1 M2 ...", help="The index.")]


def _joined(entries: list[str]) -> str:
    """Accept 4 7 8 and 4,7,8 alike."""
    return ",".join(entry.removesuffix(",") for entry in entries)


def value(
    entries: Entries,
    mod: Annotated[str | None, Option(metavar="M", help="Any positive modulus.")] = None,
) -> None:
    """Print G at one index, in this process.

    \b
    Examples:
      geode-dist value 4 7 8
      geode-dist value 1000000 1000000 1000000 1000000 --mod 1000000007
    """
    from geode_dist.numbers.integers import parse

    emit([str(numbers.geode(_joined(entries), None if mod is None else parse(mod, "the modulus")))])


def hyper_catalan(entries: Entries) -> None:
    """Print the hyper-Catalan number C at one index.

    \b
    Example:
      geode-dist hyper-catalan 4 7 8
    """

    emit([str(numbers.hyper_catalan(_joined(entries)))])


def polynomial(
    dim: Annotated[int, Option(metavar="K", help="The number of variables.")],
    degree: Annotated[int, Option(metavar="N", help="The total degree.")],
    hyper_catalan: Annotated[bool, Option("--hyper-catalan", help="Print P instead.")] = False,
) -> None:
    """Print the Geode polynomial Q, or the hyper-Catalan polynomial P.

    Q of degree N is P of degree N + 1, divided by t1 + ... + tK.

    \b
    Example:
      geode-dist polynomial --dim 3 --degree 2
    """
    from geode_dist.numbers import definition
    from geode_dist.numbers.index import MAX_SUM, dimension, natural

    make = definition.hyper_catalan_polynomial if hyper_catalan else definition.geode_polynomial
    emit([str(make(dimension(dim), natural(degree, "the degree", most=MAX_SUM)))])


COMMANDS = (value, hyper_catalan, polynomial)
