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
from dataclasses import dataclass
from typing import Any

import gmpy2
from flint import fmpq, fmpz, fmpz_mat
from gmpy2 import mpz

from geode_dist.numbers.definition import multinomial
from geode_dist.numbers.index import Index, support
from geode_dist.numbers.step import system

PLAIN_STEPS = 128
"""Ranges this short keep their content: finding it would cost more than it saves."""

_FLINT_BITS = 2**30
"""FLINT shares transforms between the entries, but holds the GIL: for seconds, at this size."""


@dataclass(frozen=True)
class Product:
    """A range of `steps` steps, or some of its rows: `rows` over `denominator`."""

    steps: int
    denominator: mpz
    rows: list[list[mpz]]

    def after(self, earlier: "Product") -> "Product":
        """Return this range applied after the one before it. The content is left in."""
        steps = self.steps + earlier.steps
        denominator = self.denominator * earlier.denominator * gmpy2.comb(steps, self.steps)
        bits = sum(x.bit_length() for row in self.rows + earlier.rows for x in row)
        if min(len(self.rows), len(earlier.rows[0])) > 1 and bits < _FLINT_BITS:
            return Product(steps, denominator, _rows(_matrix(self.rows) * _matrix(earlier.rows)))
        columns = list(zip(*earlier.rows, strict=True))
        with gmpy2.context(allow_release_gil=True):
            rows = [
                [sum(map(gmpy2.mul, row, column), mpz(0)) for column in columns]
                for row in self.rows
            ]
        return Product(steps, denominator, rows)

    def reduced(self) -> "Product":
        entries, width = [x for row in self.rows for x in row], len(self.rows[0])
        with gmpy2.context(allow_release_gil=True):
            denominator, entries = _cancel(self.denominator, entries, gmpy2.gcd)
        return Product(
            self.steps, denominator, [entries[i : i + width] for i in range(0, len(entries), width)]
        )


def _matrix(rows: list[list[mpz]]) -> fmpz_mat:
    return fmpz_mat([[int(x) for x in row] for row in rows])


def _rows(matrix: fmpz_mat) -> list[list[mpz]]:
    return [[mpz(int(x)) for x in row] for row in matrix.tolist()]


def _cancel(denominator: Any, entries: list[Any], gcd: Any) -> tuple[Any, list[Any]]:
    """Cancel the factor common to all, with one long division for each entry."""
    common = gcd(denominator, sum(entries))
    quotients: list[Any] = []
    for x in entries:
        quotient, remainder = divmod(x, common)
        if remainder:
            smaller = gcd(common, remainder)
            excess, common = common // smaller, smaller
            quotients = [q * excess for q in quotients]
            quotient = quotient * excess + remainder // smaller
        quotients.append(quotient)
    return denominator // common, quotients


class Splitting:
    """The steps 1, …, N of one index.

    >>> steps = Splitting((4, 7, 8))
    >>> int(steps.value(steps.product(1, 20)))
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

        self._constant = matrix(0)
        self._slope = matrix(1) - self._constant

    def product(self, lo: int, hi: int) -> Product:
        """Return the range of steps lo ≤ r < hi."""
        matrix, denominator = self._product(lo, hi)
        return Product(hi - lo, mpz(int(denominator)), _rows(matrix))

    def _product(self, lo: int, hi: int) -> tuple[fmpz_mat, fmpz]:
        if hi - lo <= PLAIN_STEPS:
            matrix = self._plain(lo, hi)
            if lo == 1:
                matrix *= fmpz_mat([[x] for x in self._system.initial()])
            if hi == self.end:
                matrix = fmpz_mat(matrix.tolist()[-1:])
            return matrix, fmpz(math.factorial(hi - lo) * self._unit ** (hi - lo))
        middle = split(lo, hi, self.end)
        (early, d_early), (late, d_late) = self._product(lo, middle), self._product(middle, hi)
        matrix = late * early
        denominator = d_early * d_late * fmpz.bin_uiui(hi - lo, hi - middle)
        denominator, entries = _cancel(denominator, matrix.entries(), fmpz.gcd)
        return fmpz_mat(matrix.nrows(), matrix.ncols(), entries), denominator

    def _plain(self, lo: int, hi: int) -> fmpz_mat:
        if hi - lo == 1:
            return self._constant + self._slope * lo
        middle = (lo + hi) // 2
        return self._plain(middle, hi) * self._plain(lo, middle)

    def value(self, whole: Product) -> mpz:
        """Return G(m) from the range of all the steps. A wrong range gives a wrong value."""
        with gmpy2.context(allow_release_gil=True):
            return abs(whole.rows[0][0]) * multinomial(self.m) // (whole.denominator * self.end)

    def residue(self, modulus: int) -> int:
        """Return G(m) modulo a number prime to 2·(N + 1)·k!·Π m_i!, in O(N) steps."""
        state = fmpz_mat([[x] for x in self._system.initial()])
        denominator = fmpz(self.end) * pow(-self._unit, self.end - 1, modulus)
        for lo in range(1, self.end, PLAIN_STEPS):
            state = self._plain(lo, min(lo + PLAIN_STEPS, self.end)) * state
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
