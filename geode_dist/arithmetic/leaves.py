"""The lowest levels of binary splitting, as the values of one polynomial matrix.

A *leaf* is the product P(x) of the L steps from x on, together with the product of their divisors.
Both are polynomials in x. Let Δ^j be their differences at a middle step c. What divides every Δ^j
divides every leaf, so that content is removed once and for all. The leaves start at the steps
c + L·t, and their differences in t, at t = s, are

    Σ_k binom(s, k − i) · Σ_j [z^j] ((1 + z)^L − 1)^k · Δ^j.

The inner sum is computed once. From the outer one, each further leaf takes additions alone.
"""

import operator
from collections.abc import Iterator
from functools import reduce
from itertools import accumulate, pairwise, repeat

import numpy as np
from flint import fmpz, fmpz_mat, fmpz_poly

from geode_dist.arithmetic.step_costs import Shape
from geode_dist.arithmetic.step_matrix import StepMatrix
from geode_dist.vector import differences, matrices
from geode_dist.vector.matrices import Matrix

_MOST_DEGREE = 200
"""Of a leaf whose entries hardly grow. The table of differences takes its square."""


class Leaves:
    """The leaves of the steps in `span`. Each has `length` steps, and just fills a transform."""

    def __init__(self, steps: StepMatrix, span: range) -> None:
        self._steps, self._centre = steps, span.start + len(span) // 2
        self.length = self._fitting(span)
        if self.length == 1:  # the degree is high, and there is no table
            return
        degree = steps.degree * self.length
        values, table = [fmpz_mat([row]) for row in self._consecutive(degree + 1)], []
        while values:
            table.append(values[0].entries())
            values = [q - p for p, q in pairwise(values)]
        content = _content(table)
        in_x = matrices.from_integers([[int(x // content) for x in row] for row in table])
        factors = repeat(fmpz_poly([1, 1]) ** self.length - 1, degree)
        powers = accumulate(factors, lambda p, q: p.mul_low(q, degree + 1), initial=fmpz_poly(1))
        stride = [[int(p[j]) for j in range(degree + 1)] for p in powers]
        self._table = matrices.product(matrices.from_integers(stride), in_x)

    def within(self, lo: int, hi: int) -> range:
        """Return the first steps of the leaves that lie between two steps."""
        return range(lo + (self._centre - lo) % self.length, hi + 1 - self.length, self.length)

    def at(self, starts: range, into: str) -> tuple[Matrix, Matrix]:
        """Return the matrices and the divisors of some leaves, as two stacks."""
        if self.length == 1:
            rows = (self._row(x, x + 1) for x in starts)
            values = matrices.from_integers([list(map(int, row)) for row in rows])
        else:
            s, k = (starts.start - self._centre) // self.length, np.arange(len(self._table))
            binomials = accumulate(
                range(len(k) - 1), lambda c, j: c * (s - j) // (j + 1), initial=1
            )
            i = k[: len(starts), None]  # so many values depend on no higher difference
            shift = matrices.from_integers([[0, *binomials]])[0][np.maximum(k - i + 1, 0)]
            values = differences.values(matrices.product(shift, self._table), len(starts), into)
        size = self._steps.size
        return values[:, :-1].reshape(len(starts), size, size, -1), values[:, -1:, None]

    def _row(self, lo: int, hi: int, product: fmpz_mat | None = None) -> list[fmpz]:
        """Return the entries of a range's product, and then its divisor."""
        product = self._steps.product(lo, hi) if product is None else product
        return [*product.entries(), self._steps.divisors(lo, hi)]

    def _consecutive(self, count: int) -> Iterator[list[fmpz]]:
        """Yield the leaves at c, c + 1, …, at three products each: L of them meet at one step."""
        length, stop = self.length, self._centre + count
        for first in range(self._centre, stop, length):
            around = [self._steps.at(first + i) for i in range(2 * length)]
            one = around[0] ** 0
            late = accumulate(around[length:], lambda p, step: step * p, initial=one)
            early = reversed(list(accumulate(reversed(around[:length]), operator.mul)))
            for x, p, q in zip(range(first, stop), late, early, strict=False):
                yield self._row(x, x + length, p * q)

    def _fitting(self, span: range) -> int:
        """Return the most steps whose product, less its content, has up to `leaf_bits` bits.

        A longer leaf has more content a step, so the length rises towards that from below.
        """
        length, most = 1, min(len(span), _MOST_DEGREE // max(self._steps.degree, 1))
        bits = Shape.of(self._steps, span).leaf_bits
        while True:
            starts = span.start, (span.start + span.stop - length) // 2, span.stop - length
            sample = [self._row(x, x + length) for x in starts]
            longest = max(abs(x) for row in sample for x in row) // _content(sample)
            fitting = min(length * bits // max(longest.bit_length(), 1), 4 * length, most)
            if fitting <= length:
                return max(fitting, 1)
            length = fitting


def _content(rows: list[list[fmpz]]) -> fmpz:
    return reduce(fmpz.gcd, (x for row in rows for x in row)) or fmpz(1)
