"""A first-order recurrence v(x + 1) = M(x)·v(x)/q(x), for a matrix M of polynomials over Z."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self

from flint import fmpq_poly, fmpz, fmpz_mat, fmpz_poly

_HORNER_DEGREE = 4
"""Up to this degree, Horner's rule on whole matrices is quicker than entry by entry."""


class StepMatrix:
    """The matrix M(x), and its divisor q(x).

    >>> x = fmpz_poly([0, 1])
    >>> catalan = StepMatrix([[4 * x + 2]], x + 2)
    >>> catalan.product(0, 5)[0, 0] / catalan.divisors(0, 5)
    42
    """

    def __init__(self, rows: Sequence[Sequence[fmpz_poly | int]], divisor: fmpz_poly | int) -> None:
        self.size, self.divisor = len(rows), fmpz_poly(divisor)
        self.entries = [fmpz_poly(entry) for row in rows for entry in row]
        self.degree = max(0, *(f.degree() for f in (*self.entries, self.divisor)))

    @classmethod
    def of(
        cls, step: Callable[[list[int], fmpq_poly], Sequence[Any]], size: int, divisor: fmpz_poly
    ) -> Self:
        """Return the matrix of a linear map step(v, x) over Q, with its denominators cleared."""
        x = fmpq_poly([0, 1])
        units = ([int(i == j) for i in range(size)] for j in range(size))
        columns = [list(map(fmpq_poly, step(unit, x))) for unit in units]
        scale = math.lcm(*(int(f.denom()) for column in columns for f in column))
        rows = [[(f * scale).numer() for f in row] for row in zip(*columns, strict=True)]
        return cls(rows, divisor * scale)

    @cached_property
    def _coefficients(self) -> list[fmpz_mat]:
        """From the highest power of x down."""
        powers = reversed(range(self.degree + 1))
        return [fmpz_mat(self.size, self.size, [f[e] for f in self.entries]) for e in powers]

    def at(self, x: int) -> fmpz_mat:
        if self.degree > _HORNER_DEGREE:
            return fmpz_mat(self.size, self.size, [f(x) for f in self.entries])
        matrix, *lower = self._coefficients
        for coefficient in lower:
            matrix = matrix * x + coefficient
        return matrix

    def product(self, lo: int, hi: int) -> fmpz_mat:
        """Return M(hi − 1)···M(lo)."""
        if hi - lo <= 1:
            return self.at(lo) if hi > lo else self.at(lo) ** 0
        middle = (lo + hi) // 2
        return self.product(middle, hi) * self.product(lo, middle)

    def divisors(self, lo: int, hi: int) -> fmpz:
        """Return q(hi − 1)···q(lo), for a short range."""
        return math.prod(map(self.divisor, range(lo, hi)), start=fmpz(1))
