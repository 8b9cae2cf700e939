"""The one test of a recurrence on terms, exact ones or residues."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import SupportsInt

from flint import fmpz_poly, nmod_poly

from geode_dist.arithmetic.rationals import Term


def holds(
    weights: Iterable[SupportsInt], terms: Iterable[Term], modulus: int | None, right: Term = 0
) -> bool:
    """Tell whether Σ weight·term = right. The terms are Python's or gmpy2's, not numpy's."""
    total = sum(int(weight) * term for weight, term in zip(weights, terms, strict=True)) - right
    return not (total % modulus if modulus else total)


def misfits(
    coefficients: Iterable[Iterable[int]],
    terms: Sequence[Term],
    offset: int,
    modulus: int | None = None,
    backwards: bool = False,
    right: Callable[[int], Term] = lambda n: 0,
) -> Iterator[int]:
    """Yield each n at which Σ c_j(n)·a(n+j) ≠ right(n), where terms[i] is a(offset + i).

    >>> list(misfits([[1], [1], [-1]], [1, 1, 2, 3, 5, 9, 14], 1))
    [4]
    """
    cs = [fmpz_poly(list(c)) for c in coefficients]
    places = range(len(terms) - len(cs) + 1)
    shifts = [j for j, c in enumerate(cs) if c]
    used = [nmod_poly(c, modulus) if modulus and modulus < 2**64 else c for c in cs if c]
    for i in reversed(places) if backwards else places:
        n = offset + i
        if not holds((c(n) for c in used), (terms[i + j] for j in shifts), modulus, right(n)):
            yield n
