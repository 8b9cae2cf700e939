"""Terms from a recurrence, one after another, holding only the last few."""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Protocol

import gmpy2
from flint import fmpz, fmpz_mod_poly_ctx, fmpz_poly
from gmpy2 import mpz

from geode_dist.arithmetic.rationals import Term, as_term, quotient, residue
from geode_dist.errors import ContradictionError

_SMOOTH_BITS = 24


class Unrollable(Protocol):
    """What unrolling reads of a recurrence."""

    @property
    def coefficients(self) -> Sequence[Sequence[int]]: ...
    @property
    def valid_from(self) -> int: ...
    @property
    def modulus(self) -> int | None: ...
    @property
    def terms(self) -> Mapping[int, Term]: ...
    @property
    def integral(self) -> bool: ...
    def open_term(self, n: int) -> Term: ...


def singular(
    recurrence: Unrollable, first: int, last: int, modulus: int | None = None
) -> Iterator[int]:
    """Yield the n from `first` to `last` at which the coefficient of a(n) has no inverse."""
    order = len(recurrence.coefficients) - 1
    leading = fmpz_poly(list(recurrence.coefficients[-1]))
    if modulus and gmpy2.gcd(int(leading.content()), modulus) > 1:
        return iter(range(first, last + 1))
    if leading.degree() < 1:
        return iter(())
    primes = _prime_factors(modulus) if modulus else [int(gmpy2.next_prime(abs(last - first)))]
    progressions = (
        range(first + (int(root) + order - first) % p, last + 1, p)
        for p in primes
        for root, _ in fmpz_mod_poly_ctx(p)(leading // leading.content()).roots()
    )
    return (n for n in heapq.merge(*progressions) if modulus or not leading(n - order))


def _prime_factors(m: int) -> list[int]:
    """Return all of them up to 2^64. Of a larger number, return those that are quickly found."""
    factors = fmpz(m).factor() if m <= 2**64 else fmpz(m).factor_smooth(_SMOOTH_BITS)
    return [int(p) for p, _ in factors if p.is_probable_prime()]


def open_terms(recurrence: Unrollable, first: int, last: int) -> list[int]:
    """Return the n from `first` to `last` at which the recurrence does not determine a(n).

    Two more first terms are included, on which a reader can test it.
    """
    regular = max(first, recurrence.valid_from) + len(recurrence.coefficients) + 1
    later = singular(recurrence, regular, last, recurrence.modulus)
    return sorted({*range(first, min(regular, last + 1)), *later})


def advance(
    recurrence: Unrollable, first: int, before: Iterable[Term] = (), modulus: int | None = None
) -> Iterator[Term]:
    """Yield a(first), a(first + 1), …, given the terms just `before`: `order` of them, or all."""
    *lower, leading = (fmpz_poly(list(c)) for c in recurrence.coefficients)
    order, p = len(lower), modulus or recurrence.modulus
    used = [(j, c) for j, c in enumerate(lower) if c]
    window = deque(before, maxlen=order)
    n = first
    while True:
        value, base = None, n - order
        if base >= recurrence.valid_from and len(window) == order:
            total = -sum((int(c(base)) * window[j] for j, c in used), mpz(0))
            value = divided(total, mpz(int(leading(base))), p)
        if n in recurrence.terms:
            own = as_term(recurrence.terms[n])
            own = mpz(residue(own, p)) if p else own
            if value not in (None, own):
                raise ContradictionError(f"the recurrence contradicts its own term a({n})")
            value = own
        elif value is None:
            value = recurrence.open_term(n) % p if p else recurrence.open_term(n)
        if recurrence.integral and value.denominator != 1:
            raise ContradictionError(f"the recurrence gives no integer for a({n})")
        yield value
        window.append(value)
        n += 1


def divided(total: Term, leading: mpz, p: int | None) -> Term | None:
    """Return the quotient, or None if there is no one quotient."""
    if p:
        return total * gmpy2.invert(leading, p) % p if gmpy2.gcd(leading, p) == 1 else None
    if not leading:
        return None
    if isinstance(total, mpz):
        whole, remainder = divmod(total, leading)
        if not remainder:
            return whole
    return quotient(total, leading)
