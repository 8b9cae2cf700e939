"""Long integers modulo a power of two, with the GIL released throughout.

A quotient that is known to be an integer below 2^b needs only the lowest b bits of an odd
denominator and of the numerator (Hensel; Jebelean, 1993).
"""

import gmpy2
from gmpy2 import f_mod_2exp as low
from gmpy2 import mpz

from geode_dist.vector import matrices

GMP_BITS = 2**20
"""With a shorter factor, GMP is as quick as the transforms and the conversions around them."""


def multiply(x: mpz, y: mpz, bits: int | None = None) -> mpz:
    """Return x·y, or a number of at most `bits` bits that is congruent to it.

    >>> int(multiply(mpz(-7), mpz(9), 4))
    -15
    """
    bits = x.bit_length() + y.bit_length() if bits is None else bits
    short, long = sorted((gmpy2.t_mod_2exp(z, bits) for z in (x, y)), key=mpz.bit_length)
    if short.bit_length() < GMP_BITS:
        with gmpy2.context(allow_release_gil=True):
            product = short * long
    else:
        a, b = (matrices.from_integers([[z]]) for z in (short, long))
        ((product,),) = matrices.to_integers(matrices.product(a, b, limit=bits // 8 + 1))
    return gmpy2.t_mod_2exp(product, bits)


def quotient(x: mpz, odd: mpz, bits: int) -> mpz:
    """Return x/odd modulo 2^bits, by Newton's iteration.

    >>> int(quotient(mpz(3**80), mpz(3**30), 80)) == 3**50
    True
    """
    if bits == 1:
        return low(x, 1)
    half = (bits + 1) // 2
    inverse = quotient(mpz(1), odd, half)
    lower = multiply(x, inverse, half)
    upper = multiply((x - multiply(lower, odd, bits)) >> half, inverse, bits - half)
    return low(lower + (upper << half), bits)
