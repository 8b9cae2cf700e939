"""G(m) in quasi-linear time, by binary splitting over ranges of the steps of `step.py`.

Step r is a matrix M(r) = M_0 + r·M_1. A range of L steps stands for M(hi − 1)···M(lo)/(2^L·L!),
as an integer matrix over one denominator. The product is divisible by nearly all of L!, and the
primes of L! and of the step's divisors are the only ones worth removing. So a product's content
is sought in the denominator alone, which stays short. Over all the steps,

    G(m) = (−1)^N · N!/((N + 1)·Π m_i!) · (the last entry of the range applied to the first state).

The range that starts at step 1 is applied to the first state, and is a column. Of the range that
ends at step N only the last row is kept. So no full matrix is as long as the answer.
"""

import math

import gmpy2
from flint import fmpq, fmpz, fmpz_mat
from gmpy2 import mpz

from geode_dist.numbers.definition import bound_bits, multinomial
from geode_dist.numbers.index import Index, support
from geode_dist.numbers.step import system

PLAIN_STEPS = 128
"""Ranges this short keep their content: finding it would cost more than it saves."""

GUARD_BITS = 64
"""G(m) is computed to so many bits past its bound. They are zero unless something went wrong."""


def precision(m: Index) -> int:
    """Return how many of the lowest bits of each number decide G(m). See `ranges.py`."""
    return bound_bits(m) + GUARD_BITS + 2 * sum(m) + 1


def integers(matrix: fmpz_mat) -> list[list[mpz]]:
    return [[mpz(int(x)) for x in row] for row in matrix.tolist()]


def _cancel(denominator: fmpz, entries: list[fmpz]) -> tuple[fmpz, list[fmpz]]:
    """Cancel the factor common to all, with one long division for each entry."""
    common = denominator.gcd(sum(entries))
    quotients: list[fmpz] = []
    for x in entries:
        quotient, remainder = divmod(x, common)
        if remainder:
            smaller = common.gcd(remainder)
            excess, common = common // smaller, smaller
            quotients = [q * excess for q in quotients]
            quotient = quotient * excess + remainder // smaller
        quotients.append(quotient)
    return denominator // common, quotients


class Splitting:
    """The steps 1, …, N of one index.

    >>> int(Splitting((4, 7, 8)).geode())
    11258614474275030033600
    """

    def __init__(self, m: Index) -> None:
        self.m, self.end = m, sum(m) + 1
        self._system = system(support(m))
        entries = {i: m[i - 1] for i in support(m)}
        inverse = {d: fmpq(1, d) for d in self._system.divisors}
        scale, size = math.prod(inverse), self._system.size
        self._unit = 2 * scale

        def matrix(r: int) -> fmpz_mat:
            units = ([int(i == j) for i in range(size)] for j in range(size))
            columns = (self._system.step(unit, r, entries, inverse) for unit in units)
            return fmpz_mat([[int(x * scale) for x in column] for column in columns]).transpose()

        self.first = fmpz_mat([[x] for x in self._system.initial()])
        self._constant = matrix(0)
        self._slope = matrix(1) - self._constant

    def matrix(self, r: int) -> fmpz_mat:
        """Return step r, times the odd primes that it divides by."""
        return self._constant + self._slope * r

    def divisor(self, steps: int) -> mpz:
        """Return the denominator of a `plain` range."""
        return gmpy2.fac(steps) * mpz(self._unit) ** steps

    def product(self, lo: int, hi: int) -> tuple[fmpz_mat, fmpz]:
        """Return the range of steps lo ≤ r < hi, and its denominator."""
        if hi - lo <= PLAIN_STEPS:
            matrix = self.plain(lo, hi)
            if lo == 1:
                matrix = matrix * self.first
            if hi == self.end:
                matrix = fmpz_mat(matrix.tolist()[-1:])
            return matrix, fmpz(int(self.divisor(hi - lo)))
        middle = split(lo, hi, self.end)
        (early, d_early), (late, d_late) = self.product(lo, middle), self.product(middle, hi)
        matrix = late * early
        denominator = d_early * d_late * fmpz.bin_uiui(hi - lo, hi - middle)
        denominator, entries = _cancel(denominator, matrix.entries())
        return fmpz_mat(matrix.nrows(), matrix.ncols(), entries), denominator

    def plain(self, lo: int, hi: int) -> fmpz_mat:
        if hi - lo == 1:
            return self.matrix(lo)
        middle = (lo + hi) // 2
        return self.plain(middle, hi) * self.plain(lo, middle)

    def geode(self) -> mpz:
        whole, denominator = self.product(1, self.end)
        return abs(int(whole[0, 0])) * multinomial(self.m) // (int(denominator) * self.end)

    def residue(self, modulus: int) -> int:
        """Return G(m) modulo a number prime to 2·(N + 1)·k!·Π m_i!, in O(N) steps."""
        state = self.first
        denominator = fmpz(self.end) * pow(-self._unit, self.end - 1, modulus)
        for lo in range(1, self.end, PLAIN_STEPS):
            state = self.plain(lo, min(lo + PLAIN_STEPS, self.end)) * state
            state = fmpz_mat([[x % modulus] for x in state.entries()])
        for entry in self.m:
            for lo in range(1, entry + 1, PLAIN_STEPS):
                denominator = (
                    denominator * fmpz(lo).rising(min(PLAIN_STEPS, entry + 1 - lo)) % modulus
                )
        return int(state.entries()[-1]) * pow(int(denominator), -1, modulus) % modulus


def split(lo: int, hi: int, end: int) -> int:
    """Return where to cut the range lo ≤ r < hi of the steps 1 ≤ r < end.

    A column or a row is cheap to extend, so it takes the larger share.
    """
    if (lo == 1) == (hi == end):
        return (lo + hi) // 2
    quarter = (hi - lo + 3) // 4
    return hi - quarter if lo == 1 else lo + quarter


def cuts(lo: int, hi: int, end: int, square: int, most: int) -> list[int]:
    """Return the ends of the parts of a column, a row or the whole, in a chain of squares.

    A column or a row gives up at `most` squares. They are counted from the middle, so that only
    the outermost ones are short.

    >>> cuts(1, 21, 21, 3, 2), cuts(1, 11, 21, 3, 2), cuts(17, 21, 21, 3, 2)
    ([1, 11, 21], [1, 5, 8, 11], [17, 20, 21])
    """
    if lo == 1 and hi == end:
        return [lo, (lo + hi) // 2, hi]
    if lo == 1:
        return [lo, *reversed(range(hi, lo, -square)[: most + 1])]
    return [*range(lo, hi, square)[: most + 1], hi]
