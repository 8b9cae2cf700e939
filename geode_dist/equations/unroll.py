"""Terms from a recurrence, one after another, holding only the last few."""

import heapq
import logging
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Protocol, SupportsIndex

import gmpy2
from flint import fmpz, fmpz_mod_poly_ctx, fmpz_poly
from gmpy2 import mpz

from geode_dist.arithmetic.integers import MAX_DIGITS, integer
from geode_dist.arithmetic.primes import prime
from geode_dist.arithmetic.rationals import Term, as_term, height, quotient
from geode_dist.errors import ContradictionError, InputError

log = logging.getLogger(__name__)

MAX_STEPS = 10**8
MAX_DIGITS_IN_ALL = 10**13
"""Of all the terms up to the last one asked for. So many take an hour or more."""

Report = Callable[[float], None]
"""Is told the share of the work that is done."""

_REPORTED_STEPS = 64
_SAMPLE_TERMS, _SAMPLE_BITS = 256, 2**20
_STEP_DIGITS = 10**4
"""The Python around a step takes as long as the arithmetic on a term of this length."""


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
    if not modulus:
        leading //= leading.content()
    progressions = []
    for p, _ in fmpz(modulus or prime(0)).factor():
        reduced = fmpz_mod_poly_ctx(p)(leading)
        if reduced.is_zero():
            progressions.append(range(first, last + 1))
            continue
        for root, _ in reduced.roots():
            progressions.append(range(first + (int(root) + order - first) % p, last + 1, p))
    return (n for n in heapq.merge(*progressions) if modulus or not leading(n - order))


def open_terms(recurrence: Unrollable, first: int, last: int) -> list[int]:
    """Return the n from `first` to `last` at which the recurrence does not determine a(n).

    Two more first terms are included, on which a reader can test it.
    """
    regular = max(first, recurrence.valid_from) + len(recurrence.coefficients) + 1
    later = singular(recurrence, regular, last, recurrence.modulus)
    return sorted({*range(first, min(regular, last + 1)), *later})


def advance(recurrence: Unrollable, first: int, before: Sequence[Term] = ()) -> Iterator[Term]:
    """Yield a(first), a(first + 1), …, given the terms just `before`: `order` of them, or all."""
    *lower, leading = (fmpz_poly(list(c)) for c in recurrence.coefficients)
    order, p = len(lower), recurrence.modulus
    window = deque(before, maxlen=order)
    n = first
    while True:
        value, base = None, n - order
        if base >= recurrence.valid_from and len(window) == order:
            total = -sum((int(c(base)) * a for c, a in zip(lower, window, strict=True)), mpz(0))
            value = _divided(total, mpz(int(leading(base))), p)
        if n in recurrence.terms:
            own = as_term(recurrence.terms[n])
            if value not in (None, own):
                raise ContradictionError(f"the recurrence contradicts its own term a({n})")
            value = own
        elif value is None:
            value = recurrence.open_term(n)
        if recurrence.integral and value.denominator != 1:
            raise ContradictionError(f"the recurrence gives no integer for a({n})")
        yield value
        window.append(value)
        n += 1


def _divided(total: Term, leading: mpz, p: int | None) -> Term | None:
    if p:
        return total * gmpy2.invert(leading, p) % p if gmpy2.gcd(leading, p) == 1 else None
    if not leading:
        return None
    if isinstance(total, mpz):
        whole, remainder = divmod(total, leading)
        if not remainder:
            return whole
    return quotient(total, leading)


def as_span(first: SupportsIndex | None, n: SupportsIndex) -> range:
    last = integer(n, "n")
    span = range(last if first is None else integer(first, "--from"), last + 1)
    if not span:
        raise InputError("--from must not be greater than --n")
    return span


def unroll(
    recurrence: Unrollable, origin: int, span: range, progress: Report | None = None
) -> Iterator[Term]:
    """Return a(n) for n in `span`, of the sequence that starts at `origin`, or refuse at once."""
    if not any(recurrence.coefficients[-1]):
        raise InputError("the recurrence's last coefficient is zero")
    if span.start < origin:
        raise InputError(f"the sequence starts at n = {origin}")
    steps = span.stop - origin
    pace = _within_reach(recurrence, origin, steps)

    def work(count: int) -> float:
        return count * (_STEP_DIGITS + pace * count / 2)

    def values() -> Iterator[Term]:
        whole = all(x.denominator == 1 for x in recurrence.terms.values())
        for n, value in zip(range(origin, span.stop), advance(recurrence, origin), strict=False):
            if whole and value.denominator != 1:
                whole = False
                log.warning("a(%d) is a fraction, though the recurrence starts from integers", n)
            if progress and n % _REPORTED_STEPS == 0:
                progress(work(n - origin) / work(steps))
            if n >= span.start:
                yield value

    return values()


def _within_reach(recurrence: Unrollable, origin: int, steps: int) -> float:
    """Return the digits that a term gains in a step, as the first terms show, or else refuse."""
    advice = "; `submit` goes further" if recurrence.integral else ""
    if steps > MAX_STEPS + 1:
        raise InputError(f"n is past the limit of {MAX_STEPS:,} steps from the first term{advice}")
    sizes = [0]
    for value in islice(advance(recurrence, origin), min(steps, _SAMPLE_TERMS)):
        sizes.append(max(sizes[-1], height(value)))
        if sizes[-1] > _SAMPLE_BITS and len(sizes) > len(recurrence.coefficients) + 2:
            break
    half = len(sizes) // 2
    pace = 0.3 * (sizes[-1] - sizes[-1 - half]) / half
    if pace * steps > MAX_DIGITS or pace * steps**2 / 2 > MAX_DIGITS_IN_ALL:
        raise InputError(
            f"the term has some {pace * steps:,.0f} digits. Unrolling has a limit of "
            f"{MAX_DIGITS:,} for one term, and {MAX_DIGITS_IN_ALL:,} for all on the way" + advice
        )
    return pace
