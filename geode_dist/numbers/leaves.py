"""The lowest levels of binary splitting, as the values of one polynomial matrix.

The product P(x) of the L steps from x on has degree L in x. So with Δ^j its differences at 0,

    P(x + y) = Σ_i binom(y, i) · Σ_j binom(x, j − i)·Δ^j,

and both sums are products of integer matrices: a *leaf* costs one row of the outer one. What
divides every Δ^j divides every P(x). That content, which is most of 2^L·L!, is removed once.
"""

import math
import operator
from functools import lru_cache
from itertools import accumulate, count, pairwise

import gmpy2
import numpy as np
from flint import fmpz_mat
from gmpy2 import mpz

from geode_dist.numbers.splitting import LEAF_BITS, Splitting
from geode_dist.vector import matrices
from geode_dist.vector.matrices import Matrix

MOST_LEAVES = 1024
"""So many are evaluated at once."""
_ROWS = 16
"""Leaves in one product: they share each load of the table."""


class Leaves:
    def __init__(self, steps: Splitting) -> None:
        self.length = length = _length(steps)
        self._centre = steps.end // 2
        # The products from c, …, c + L on all meet at the step c + L.
        matrices_at = [steps.matrix(self._centre + i) for i in range(2 * length)]
        one = matrices_at[0] ** 0
        late = accumulate(matrices_at[length:], lambda p, step: step * p, initial=one)
        early = accumulate(reversed(matrices_at[:length]), operator.mul, initial=one)
        values = [p * q for p, q in zip(late, reversed(list(early)), strict=True)]
        table = []
        while values:
            table.append(_entries(values[0]))
            values = [q - p for p, q in pairwise(values)]
        self.content = gmpy2.gcd(steps.divisor(length), *(x for row in table for x in row))
        self._table = matrices.from_integers([[x // self.content for x in row] for row in table])

    def at(self, lo: int, number: int, into: str) -> Matrix:
        """Return the stack of so many leaves from the step lo on, each over `content`."""
        size, side = self.length + 1, math.isqrt(self._table.shape[1])
        binomials = matrices.from_integers([[0, *_binomials(lo - self._centre, size)]])[0]
        shift = binomials[np.maximum(np.arange(size) - np.arange(size)[:, None] + 1, 0)]
        basis = _basis(self.length, max(1 << (number - 1).bit_length(), _ROWS))
        basis, table = basis[: -(-number // _ROWS)], self._table
        if number < side**2:
            basis = matrices.product(basis, shift)
        else:
            table = matrices.product(shift, table)
        values = matrices.product(basis, table, into=into)
        return values.reshape(-1, side, side, values.shape[-1])[:number]


def _entries(matrix: fmpz_mat) -> list[mpz]:
    return [mpz(int(x)) for x in matrix.entries()]


def _binomials(x: int, size: int) -> list[int]:
    return list(accumulate(range(1, size), lambda c, j: c * (x + 1 - j) // j, initial=1))


@lru_cache(maxsize=4)
def _basis(length: int, number: int) -> Matrix:
    rows = matrices.from_integers([_binomials(t * length, length + 1) for t in range(number)])
    return rows.reshape(-1, _ROWS, *rows.shape[1:])


def _length(steps: Splitting) -> int:
    """Return the most steps that fit in LEAF_BITS, judged by the first and the last ones."""
    first = last = steps.matrix(0) ** 0
    for length in count():
        first, last = steps.matrix(1 + length) * first, last * steps.matrix(steps.end - length)
        sample = _entries(first) + _entries(last)
        content = gmpy2.gcd(steps.divisor(length + 1), *sample)
        if (max(map(abs, sample)) // content).bit_length() > LEAF_BITS:
            return max(length, 1)
    raise AssertionError
