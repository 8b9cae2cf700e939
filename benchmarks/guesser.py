"""The guesser beside ore_algebra, if that is installed. Both get the same terms and no hint."""

from collections.abc import Iterator, Sequence
from functools import partial
from importlib import import_module
from importlib.util import find_spec

import gmpy2

import geode_dist
from benchmarks.measure import ratio, seconds, table, timed
from geode_dist.numbers import kernel
from geode_dist.numbers.index import Line

_PRIME = int(gmpy2.prev_prime(2**26))
"""ore_algebra is at its best below 2^26."""


def _peer(terms: list[int], p: int | None) -> tuple[float, tuple[int, int]]:
    # Sage has to be started as a whole, and passagemath has its own name for that.
    import_module("passagemath_symbolics" if find_spec("passagemath_symbolics") else "sage.all")
    from ore_algebra import OreAlgebra, guess
    from sage.rings.finite_rings.finite_field_constructor import GF
    from sage.rings.integer_ring import ZZ

    ring = GF(p) if p else ZZ
    time, found = timed(partial(guess, list(map(ring, terms)), OreAlgebra(ring["n"], "Sn")), 1)
    return time, (found.order(), found.degree())


def _rows() -> Iterator[Sequence[object]]:
    for dim, count, p in ((3, 125, None), (4, 1400, _PRIME), (4, 1400, None), (5, 4000, _PRIME)):
        if p:
            terms = kernel.residues(Line.diagonal(dim).over(range(count)), [p])[0].tolist()
        else:
            terms = list(map(int, geode_dist.diagonal(dim, count - 1, first=0)))
        ours, found = timed(partial(geode_dist.guess, terms, mod=p))
        peer = "not installed"
        if find_spec("ore_algebra"):
            time, shape = _peer(terms, p)
            assert shape == (found.order, found.degree)
            peer = f"{seconds(time)}, {ratio(time / ours)}"
        over = "one prime" if p else "integers"
        yield f"{count:,} in {dim}D", over, f"{found.order}, {found.degree}", seconds(ours), peer


def main() -> None:
    columns = ("terms", "over", "order, degree", "`guess`", "ore_algebra")
    table("Guessing from given terms, on one core", columns, _rows())
