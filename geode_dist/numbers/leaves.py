"""The lowest levels of binary splitting, as the values of one polynomial matrix.

A *leaf* is the product P(x) of the L steps from x on. It has degree L in x. Let Δ^j be its
differences at the middle step c. What divides every Δ^j divides every P(x), so that content, which
is most of 2^L·L!, is removed once and for all. The differences of P(c + y + L·t) in t are

    Σ_j [z^j] (1 + z)^y·((1 + z)^L − 1)^i · Δ^j,

which is two products of matrices. From these, each further leaf takes L additions for an entry.
"""

import math
import operator
from itertools import accumulate, pairwise, repeat

import gmpy2
import numpy as np
from flint import fmpz_mat, fmpz_poly
from gmpy2 import mpz

from geode_dist.numbers.splitting import Splitting
from geode_dist.vector import differences, matrices
from geode_dist.vector.matrices import Matrix


class Leaves:
    """Leaves of `length` steps, or of fewer if that keeps their entries to about `bits` bits."""

    def __init__(self, steps: Splitting, length: int, bits: int) -> None:
        self.length = length = _fitting(steps, length, bits)
        self._centre = steps.end // 2
        # The products from c, …, c + L on all meet at the step c + L.
        around = [steps.matrix(self._centre + i) for i in range(2 * length)]
        late = accumulate(around[length:], lambda p, step: step * p, initial=around[0] ** 0)
        early = accumulate(reversed(around[:length]), operator.mul, initial=around[0] ** 0)
        values, table = [p * q for p, q in zip(late, reversed(list(early)), strict=True)], []
        while values:
            table.append(_entries(values[0]))
            values = [q - p for p, q in pairwise(values)]
        self.content = gmpy2.gcd(steps.divisor(length), *(x for row in table for x in row))
        self._table = matrices.from_integers([[x // self.content for x in row] for row in table])

        factors = repeat(fmpz_poly([1, 1]) ** length - 1, length)
        powers = accumulate(factors, lambda p, q: p.mul_low(q, length + 1), initial=fmpz_poly(1))
        self._stride = matrices.from_integers(
            [[int(p[j]) for j in range(length + 1)] for p in powers]
        )

    def at(self, lo: int, number: int, into: str) -> Matrix:
        """Return the stack of so many leaves from the step lo on, each over `content`."""
        y, j, side = lo - self._centre, np.arange(self.length + 1), math.isqrt(self._table.shape[1])
        binomials = accumulate(range(self.length), lambda c, i: c * (y - i) // (i + 1), initial=1)
        shift = matrices.from_integers([[0, *binomials]])[0][np.maximum(j - j[:, None] + 1, 0)]
        if side**2 > self.length:
            table = matrices.product(matrices.product(self._stride, shift), self._table)
        else:
            table = matrices.product(self._stride, matrices.product(shift, self._table))
        return differences.values(table, number, into).reshape(number, side, side, -1)


def _entries(matrix: fmpz_mat) -> list[mpz]:
    return [mpz(int(x)) for x in matrix.entries()]


def _fitting(steps: Splitting, length: int, bits: int) -> int:
    """Return the length, or less if the first leaf or the last would have more bits."""
    ends = steps.plain(1, 1 + length), steps.plain(steps.end - length, steps.end)
    sample = [x for end in ends for x in _entries(end)]
    longest = (max(map(abs, sample)) // gmpy2.gcd(steps.divisor(length), *sample)).bit_length()
    return length if longest <= bits else max(length * bits // int(longest), 1)
