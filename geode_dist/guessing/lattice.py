"""Recurrences from fewer equations than unknowns, by lattice reduction.

The integer solutions of the equations form a lattice, and a true recurrence is likely to be one of
its shortest vectors (Kauers and Koutschan, Guessing with Little Data, ISSAC 2022). The equations
are added one at a time: each is a heavy column, which the reduction clears in all rows but one.
The unknowns are the coefficients of powers of n + order/2, in which a recurrence is shortest.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

from flint import fmpz, fmpz_mat, fmpz_poly

from geode_dist.arithmetic.rationals import Term, height
from geode_dist.guessing.basis import SPARE

_MAX_ORDER = 10
_PASSES = ((1.5, 72), (3, 52))
"""The unknowns for each equation, and their most. Beyond that, reduction misses short vectors."""
_MAX_TERMS, _MAX_BITS = 50, 3000
"""With more terms, linear algebra covers these shapes. With longer ones, a step takes too long."""
_MAX_WORK = 4 * 10**7
"""The entries of the basis times the bits of the new column, over all steps: about two seconds."""
_STEP_BITS = 30
"""What a step costs apart from its column."""
IRREGULAR = 1
"""So many first equations are added last, since a first term is often set by convention."""
_FEW = 8
"""Of so few equations, none can wait."""
_NEAR = 4
"""Up to this offset, n is the sequence's own index. A larger one would lengthen the vector."""

Row = list[fmpz]


def short_recurrences(
    terms: Sequence[Term], offset: int, max_order: int
) -> Iterator[tuple[list[list[int]], int]]:
    """Yield for each shape the first short vector that also fits the terms not yet used.

    It comes as the coefficients of a recurrence, with the number of terms that were used.
    """
    if len(terms) > _MAX_TERMS or max(map(height, terms)) > _MAX_BITS:
        return
    work = 0
    for order, degree in _shapes(len(terms), min(max_order, _MAX_ORDER)):
        shift = (order + 1) // 2 + (offset if 0 <= offset <= _NEAR else 0)
        places = range(len(terms) - order)
        equations = [_equation(terms[i : i + order + 1], i + shift, degree) for i in places]
        size, middle = len(equations[0]), len(places) - 2 if len(places) > _FEW else IRREGULAR
        basis = fmpz_mat([[int(i == j) for j in range(size)] for i in range(size)])
        turns = [*places[IRREGULAR:middle], *places[:IRREGULAR], *places[middle:]]
        for turn, i in enumerate(turns):
            column = (basis * fmpz_mat(size, 1, equations[i])).entries()
            bits = max(x.bit_length() for x in column)
            if (work := work + len(column) * size * (bits + _STEP_BITS)) > _MAX_WORK:
                return
            if not (rows := _restricted(basis.tolist(), column)):
                break
            basis = fmpz_mat(rows)
            used = max(turns[: turn + 1]) + 1
            if vector := _satisfying(rows, equations[used:]):
                if coefficients := _recurrence(vector, degree, shift - offset):
                    yield coefficients, used + order
                break


def _shapes(count: int, max_order: int) -> Iterator[tuple[int, int]]:
    """Yield the orders and degrees that linear algebra has too few terms for, the small first."""
    tried = dict.fromkeys(range(1, min(max_order, count - 3) + 1), -1)
    for ratio, most in _PASSES:
        for order, done in tried.items():
            degree = min(most, int(ratio * (count - order))) // (order + 1) - 1
            if degree > done and (order + 1) * (degree + 1) > count - order - SPARE + 1:
                tried[order] = degree
                yield order, degree


def _equation(window: Sequence[Term], n: int, degree: int) -> list[int]:
    scale = math.lcm(*(int(a.denominator) for a in window))
    whole = [int(a * scale) for a in window]
    content = math.gcd(*whole) or 1
    return [a // content * n**e for a in whole for e in range(degree + 1)]


def _restricted(rows: list[Row], column: Row) -> list[Row]:
    """Return a reduced basis of the combinations of the rows at which the column is zero."""
    longest = max(x.bit_length() for x in rows[-1])
    weight = 1 << longest + 2 * max(x.bit_length() for x in column) // len(rows) + 20
    weighted = fmpz_mat([[*row, x * weight] for row, x in zip(rows, column, strict=True)])
    return [row[:-1] for row in weighted.lll().tolist() if not row[-1]]


def _satisfying(rows: list[Row], equations: list[list[int]]) -> Row | None:
    if not equations:
        return rows[0]
    residuals = (fmpz_mat(rows) * fmpz_mat(equations).transpose()).tolist()
    return next((row for row, left in zip(rows, residuals, strict=True) if not any(left)), None)


def _recurrence(vector: Row, degree: int, shift: int) -> list[list[int]]:
    """Return the c_j in n, coprime and with a positive lead, or nothing if only one is not zero."""
    cs = [fmpz_poly(vector[j : j + degree + 1]) for j in range(0, len(vector), degree + 1)]
    low, *_, high = [j for j, c in enumerate(cs) if c] * 2
    cs = [c(fmpz_poly([shift - low, 1])) for c in cs[low : high + 1]]
    content = reduce(fmpz_poly.gcd, cs) * (1 if cs[-1].leading_coefficient() > 0 else -1)
    return [list(map(int, (c // content).coeffs())) for c in cs] if high > low else []
