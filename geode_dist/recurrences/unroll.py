"""Terms from a recurrence, one after another, holding only the last few."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

import gmpy2
from flint import fmpz_poly, nmod_poly
from gmpy2 import mpz

from geode_dist.errors import ContradictionError, InputError, NoResultError
from geode_dist.numbers import exact
from geode_dist.numbers.checks import Checker
from geode_dist.numbers.primes import prime
from geode_dist.recurrences.recurrence import Recurrence

_CHECKED_AT_ONCE = 64


def open_terms(recurrence: Recurrence, first: int, last: int) -> list[int]:
    """Return the n from `first` to `last` at which the recurrence does not determine a(n).

    Two more first terms are included, on which a reader can test it.
    """
    order, p = recurrence.order, recurrence.modulus or prime(0)
    needed = set(range(first, max(first, recurrence.valid_from) + order + 2))
    leading = fmpz_poly(list(recurrence.coefficients[-1]))
    for root, _ in nmod_poly(leading // leading.content(), p).roots():
        n = first + (int(root) - first) % p
        if recurrence.modulus or (n <= last and leading(n) == 0):
            needed.add(n + order)
    return sorted(n for n in needed if n <= last)


def advance(recurrence: Recurrence, first: int, before: Sequence[mpz] = ()) -> Iterator[mpz]:
    """Yield a(first), a(first + 1), …, given the terms just `before`: `order` of them, or all."""
    *lower, leading = (fmpz_poly(list(c)) for c in recurrence.coefficients)
    order, p = recurrence.order, recurrence.modulus
    window = deque(before, maxlen=order)
    n = first
    while True:
        value, base = None, n - order
        if base >= recurrence.valid_from and len(window) == order:
            total = -sum((int(c(base)) * a for c, a in zip(lower, window, strict=True)), mpz(0))
            value = _quotient(total, mpz(int(leading(base))), p, n)
        if n in recurrence.terms:
            if value not in (None, recurrence.terms[n]):
                raise ContradictionError(f"the recurrence contradicts its own term a({n})")
            value = mpz(recurrence.terms[n])
        elif value is None:
            if recurrence.line is None:
                raise NoResultError(f"the recurrence does not determine a({n}); add it to `terms`")
            m = recurrence.line.at(n)
            value = exact.geode_modulo(m, p) if p else exact.geode(m)
        yield value
        window.append(value)
        n += 1


def _quotient(total: mpz, leading: mpz, p: int | None, n: int) -> mpz | None:
    if p:
        return total * gmpy2.invert(leading, p) % p if gmpy2.gcd(leading, p) == 1 else None
    if not leading:
        return None
    quotient, remainder = divmod(total, leading)
    if remainder:
        raise ContradictionError(f"the recurrence gives no integer for a({n})")
    return quotient


def unroll(recurrence: Recurrence, span: range) -> Iterator[mpz]:
    """Yield a(n) for n in `span`. A Geode number is first checked on fresh primes."""
    line = recurrence.line
    if not any(recurrence.coefficients[-1]):
        raise InputError("the recurrence's last coefficient is zero")
    if line is None and not recurrence.terms:
        raise InputError("the recurrence file has no `terms` to start from")
    origin = 0 if line else min(recurrence.terms)
    if span.start < origin:
        raise InputError(f"the sequence starts at n = {origin}")
    if line and span[-1] > line.last:
        raise InputError(f"n is past {line.last:,}, the limit on this line")
    values = islice(advance(recurrence, origin), span.start - origin, span.stop - origin)
    if line is None or recurrence.modulus:
        yield from values
        return
    checker = Checker()
    for lo in span[::_CHECKED_AT_ONCE]:
        batch = list(islice(values, _CHECKED_AT_ONCE))
        wrong = checker.first_wrong(line.over(range(lo, lo + len(batch))), batch)
        if wrong is not None:
            raise NoResultError(f"the recurrence gives a wrong {line} at n = {lo + wrong}")
        yield from batch
