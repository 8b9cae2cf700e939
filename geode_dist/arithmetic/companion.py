"""Far terms of a recurrence with constant coefficients, in a logarithmic number of products.

If χ is the characteristic polynomial, Σ a(n)/x^(n+1) is a fraction R/χ. To drop the first k terms
is to replace R by x^k·R modulo χ.
"""

from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpq, fmpq_poly, fmpz_mod_poly_ctx

from geode_dist.arithmetic.rationals import Term, as_term


def shifted(
    characteristic: Sequence[int],
    terms: Sequence[Term],
    by: int,
    modulus: int | None,
    foresee: Callable[[int], None],
) -> list[Term]:
    """Return the terms `by` places later. `foresee` is told their bits, and may refuse.

    >>> [int(a) for a in shifted([-1, -1, 1], [0, 1], 10, None, print)]
    [55, 89]
    """
    ring: Any = fmpz_mod_poly_ctx(modulus) if modulus else fmpq_poly
    order, chi = len(terms), ring(list(characteristic))
    chi *= 1 / chi.leading_coefficient()
    first = [int(a) if modulus else fmpq(int(a.numerator), int(a.denominator)) for a in terms]
    top = (chi * ring(first[::-1])).right_shift(order)
    if modulus:
        top *= ring([0, 1]).pow_mod(by, chi)
    else:
        common = top.gcd(chi)  # roots that these terms do not have would swell the power
        chi //= common
        top = top // common * _power(by, chi, foresee)
    later = (top % chi).left_shift(order) // chi
    return [as_term(int(later[e]) if modulus else later[e]) for e in reversed(range(order))]


def _power(exponent: int, chi: fmpq_poly, foresee: Callable[[int], None]) -> fmpq_poly:
    power, length = fmpq_poly([1]), exponent.bit_length()
    for place in reversed(range(length)):
        power = (power * power).left_shift(exponent >> place & 1) % chi
        bits = power.numer().height_bits() + power.denom().bit_length()
        if bits > len(chi) * (2 * length + 64):  # more than the roots of unity can account for
            foresee(bits * exponent // (exponent >> place))
    return power
