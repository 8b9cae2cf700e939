"""The definitions, as the paper gives them. With N = Σ m_i and W = Σ i·m_i:

C(m) = (N + W)! / ((W + 1)! · Π m_i!)
P_n  = Σ_{N = n} C(m)·t^m
Q_n  = Σ_{N = n} G(m)·t^m = P_{n+1} / (t_1 + … + t_k)
"""

import math
from collections.abc import Iterable, Iterator

import gmpy2
from flint import fmpz_mpoly, fmpz_mpoly_ctx
from gmpy2 import mpz

from geode_dist.errors import InputError
from geode_dist.numbers.index import Index, moved, support, weight

MAX_POLYNOMIAL_TERMS = 10**6
MAX_POLYNOMIAL_DIGITS = 2 * 10**8


def multinomial(parts: Iterable[int]) -> mpz:
    """Return (Σ parts)! / Π part!."""
    total, result = 0, mpz(1)
    for part in parts:
        total += part
        result *= gmpy2.comb(total, part)
    return result


def hyper_catalan(m: Index) -> mpz:
    """Return C(m).

    >>> int(hyper_catalan((2, 1)))
    21
    """
    return multinomial((*m, weight(m))) // (weight(m) + 1)


def closed_form(m1: int, m2: int) -> mpz:
    """Return G(m1, m2) by the paper's Theorem 1.

    >>> int(closed_form(1, 1))
    16
    """
    n, w = m1 + m2, m1 + 2 * m2
    return multinomial((m1, m2, w + 2)) * (n + w + 3) // ((2 * n + 3) * (n + 1))


def bound_bits(m: Index) -> int:
    """Return b with G(m) < 2^b.

    G is never negative, so Σ G(m' − e_i) = C(m') gives G(m) ≤ C(m + e_a) for any a. The margin
    is a million times the rounding error of `lgamma`.
    """
    above = moved(m, min(support(m), default=1), 1)
    n, w = sum(above), weight(above)
    top = math.lgamma(n + w + 1)
    log = top - math.lgamma(w + 2) - sum(math.lgamma(entry + 1) for entry in above)
    return math.ceil((log + 1e-9 * top) / math.log(2)) + 1


def _compositions(total: int, parts: int) -> Iterator[Index]:
    if parts == 1:
        yield (total,)
        return
    for first in range(total + 1):
        for rest in _compositions(total - first, parts - 1):
            yield (first, *rest)


def hyper_catalan_polynomial(dim: int, degree: int) -> fmpz_mpoly:
    """Return P of the given degree in t1, …, t_dim."""
    terms = math.comb(degree + dim - 1, dim - 1)
    digits = terms * bound_bits((-(-degree // dim),) * dim) * 3 // 10
    if terms > MAX_POLYNOMIAL_TERMS or digits > MAX_POLYNOMIAL_DIGITS:
        raise InputError(
            f"the polynomial is past the limit of {MAX_POLYNOMIAL_TERMS:,} terms and "
            f"{MAX_POLYNOMIAL_DIGITS:,} digits; `value` computes one coefficient of any size"
        )
    ring = fmpz_mpoly_ctx.get([f"t{i}" for i in range(1, dim + 1)], "lex")
    return ring.from_dict({m: int(hyper_catalan(m)) for m in _compositions(degree, dim)})


def geode_polynomial(dim: int, degree: int) -> fmpz_mpoly:
    """Return Q, by exact division.

    >>> geode_polynomial(2, 2)
    5*t1^2 + 16*t1*t2 + 12*t2^2
    """
    p = hyper_catalan_polynomial(dim, degree + 1)
    return p / sum(p.context().gens())
