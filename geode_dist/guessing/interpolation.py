"""Between polynomials modulo a prime and their values at consecutive integers."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate

import gmpy2
import numpy as np
from flint import nmod_poly

from geode_dist.guessing.operators import table
from geode_dist.numbers.crt import cofactor_sum, product_levels
from geode_dist.vector import sweep
from geode_dist.vector.iterate import Integers, aligned


@cache
def _horner(bits: int) -> sweep.Sweep:
    return sweep.Sweep(lambda x, y, s: x * y + s, bits)


def values(polynomials: Sequence[nmod_poly], span: range, p: int) -> Integers:
    """Return a row of values for each polynomial.

    >>> values([nmod_poly([1, 0, 1], 101)], range(9, 12), 101).tolist()
    [[82, 0, 21]]
    """
    points, prime = aligned(sweep.padded(len(span))), sweep.constants(p)
    points[: len(span)] = np.array(span) % p
    result, horner = aligned(len(polynomials), len(points)), _horner(p.bit_length()).call
    for coefficients in table(polynomials).T[::-1].astype(np.float64, order="C"):
        x, y, s = (array.ctypes.data for array in (result, points, coefficients))
        horner(x, len(result), result.strides[0], y, s, 0, len(span), prime.ctypes.data)
    return result[:, : len(span)].astype(np.int64) % p


class Points:
    """Lagrange interpolation on a span, by a product tree.

    >>> points = Points(range(1, 5), 101)
    >>> points.polynomial([1, 4, 9, 16]), points.denominator([60, 30, 20, 15])
    (x^2, x)
    """

    def __init__(self, span: range, p: int) -> None:
        self._p, self._levels = p, product_levels([nmod_poly([-n % p, 1], p) for n in span])
        last = len(span) - 1
        factorial = list(accumulate(range(1, last + 1), lambda f, i: f * i % p, initial=1))
        self._weights = [
            int(gmpy2.invert((-1) ** (last - i) * factorial[i] * factorial[last - i], p))
            for i in range(last + 1)
        ]

    def polynomial(self, ys: Sequence[int]) -> nmod_poly:
        """Return the polynomial of least degree with these values."""
        p = self._p
        xs = [nmod_poly([y * w % p], p) for y, w in zip(ys, self._weights, strict=True)]
        result: nmod_poly = cofactor_sum(xs, self._levels)
        return result

    def denominator(self, ys: Sequence[int]) -> nmod_poly:
        """Return the monic b for which a/b has these values, with deg a < half their number."""
        previous, a = self._levels[-1][0], self.polynomial(ys)
        b_previous, b = a * 0, a * 0 + 1
        while 2 * a.degree() >= len(ys):
            quotient, remainder = divmod(previous, a)
            previous, a, b_previous, b = a, remainder, b, b_previous - quotient * b
        return b * (1 / b.leading_coefficient())
