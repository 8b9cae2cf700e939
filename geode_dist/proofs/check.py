"""Checks a certificate: `python check.py CERTIFICATE.json`. It needs python-flint alone.

docs/mathematics/proofs.md proves that at each index m ≠ 0 there are numbers, the moments, that
satisfy the linear relations of `relations` below. Each relation gives one moment by earlier ones,
and its divisor is positive. They lead from G(m), and from the moments at m + e_i, to a few moments
at m.

So the checker writes down Σ c_j·G(m + j·step) and substitutes, from the highest index down to the
lowest. The recurrence is proved if nothing is left. All arithmetic is exact, on polynomials over
the integers. It uses no prime and no random point.
"""

import hashlib
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly
from flint.utils.flint_exceptions import DomainError

FORMAT, KEYS = 2, ("format", "sequence", "lowered", "coefficients")
"""Format 1 has reductions too. The proof needs none of them, and this file does not read them."""
MAX_ORDER, MAX_DEGREE, MAX_DIGITS, MAX_STEPS = 1000, 20_000, 100_000, 20_000
MAX_PRODUCTS, MAX_WORDS, MAX_WORK = 2 * 10**6, 10**8, 10**13
"""The products of a proof, the 64-bit words of a polynomial in it, and the two multiplied."""
FALSE = "the recurrence does not follow from the system"
_NUMBER = re.compile(rf"-?[1-9][0-9]{{0,{MAX_DIGITS - 1}}}")

Moment = tuple[Any, ...]
Sum = list[tuple[int, Moment]]
Relation = tuple[Any, Moment, list[tuple[Any, Sum]]]
"""divisor·moment = Σ factor·sum."""


class RejectedError(Exception):
    """The certificate proves nothing."""


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise RejectedError(reason)


def relations(m: dict[int, Any], up: int | None) -> Iterator[Relation]:
    """Yield the relations at the index m, and those that lead to m + e_up."""
    z, first, last = fmpz_poly([0, 1]), min(m), max(m)
    n, w = sum(m.values()), sum(i * x for i, x in m.items())
    phi = {f: fmpz_poly.cyclotomic(f) for f in range(2, last - first + 1)}
    lowest = {(f, j): min(i for i in m if (j - i) % f == 0) for f in phi for j in m}
    pairs = {(f, j): low for (f, j), low in lowest.items() if low < j}

    def applied(p: fmpz_poly, *moment: Any) -> Sum:
        """Return the moment with its series multiplied by p(z)."""
        *series, e = moment
        return [(int(c), (*series, e + t)) for t, c in enumerate(p.coeffs()) if c]

    def force(i: int, j: int, e: int) -> Sum:
        """Return the sum over f in F_i."""
        signs = ((f, x, sign) for f in phi if (i - j) % f == 0 for x, sign in ((i, 1), (j, -1)))
        return [(sign, ("o", f, x, e)) for f, x, sign in signs if (f, x) in pairs]

    for e in range(3, last + 3):  # (6)
        yield w + e, ("s", e), [(n + w + e - 1, [(1, ("s", e - 1))])]
    for e in range(2, last + 2):
        for f, j in pairs:  # (7)
            p = z * phi[f].derivative() - phi[f].degree() * phi[f]
            yield 1, ("o", f, j, e), [(1, applied(p, "b", f, j, e))]
        for i in m:
            yield 1, ("F", i, e), [(m[j], force(i, j, e)) for j in m if j != i]
        yield 1, ("T", first, e), [(1, [(1, ("s", e))])]
        for i, j in pairwise(m):  # (8)
            slope = sum(max(j, h) * x for h, x in m.items())
            mass = sum(x for h, x in m.items() if h < j)
            drive: Sum = [(j - i, ("T", i, e)), (1, ("F", j, e)), (-1, ("F", i, e))]
            yield slope + e, ("δ", j, e), [(1, drive)]
            yield 1, ("T", j, e), [(1, [(1, ("T", i, e))]), (mass, [(-1, ("δ", j, e))])]
        yield n, ("a", last, e), [(1, [(1, ("T", last, e))])]
        for j, i in pairwise(reversed(m)):
            yield 1, ("a", i, e), [(1, [(1, ("a", j, e)), (1, ("δ", j, e))])]
        for (f, j), low in pairs.items():  # (9)
            *lower, (_, top) = applied(phi[f], "b", f, j, e)
            negated = [(-c, moment) for c, moment in lower]
            yield 1, top, [(1, [(1, ("a", j, e)), (-1, ("a", low, e)), *negated])]

    readout = [(n * m[i], [(1, ("a", i, e)) for e in range(2, i + 2)]) for i in m]
    yield n + 1, ("G",), [(w + 2, [(1, ("s", 2))]), *readout]  # (10)
    if up is not None:  # (11)
        yield m[up] + 1, ("next", "s", 2), [(n + w + up + 2, [(1, ("s", up + 2))])]
        for (f, j), low in pairs.items():
            own, other = (z * (z**x - z**j) / (z - 1) for x in (up, low))
            for e in range(2, 2 + phi[f].degree()):
                shifted = applied(own, "b", f, j, e) + applied(other / phi[f], "a", low, e)
                yield m[up] + 1, ("next", "b", f, j, e), [(n, shifted)]


@dataclass
class Form:
    """Σ terms[moment]·moment, over the product of `scale`. No factor of that vanishes."""

    terms: dict[Moment, Any] = field(default_factory=dict)
    scale: list[Any] = field(default_factory=list)

    def substitute(self, divisor: Any, moment: Moment, parts: list[tuple[Any, Sum]]) -> None:
        if not (x := self.terms.pop(moment, 0)):
            return
        if divisor != 1:
            content, factors = divisor.factor()
            for factor in filter(lambda f: f != 1, (content, *(f**e for f, e in factors))):
                try:
                    x = x / factor
                except DomainError:  # it does not divide x, so all else is multiplied
                    self.scale.append(factor)
                    for other, y in self.terms.items():
                        self.terms[other] = y * factor
        for factor, summands in parts:
            product = x * factor if summands and factor != 1 else x
            for c, other in summands:
                y, term = self.terms.get(other), product if abs(c) == 1 else abs(c) * product
                if y is None:
                    self.terms[other] = term if c > 0 else -term
                else:
                    self.terms[other] = y + term if c > 0 else y - term

    def step_down(self, m: dict[int, Any], up: int | None, c: Any) -> None:
        """Rewrite a form at m + e_up as one at m, and add c·G(m)."""
        self.terms = {("next", *moment): x for moment, x in self.terms.items()}
        self.terms["G",] = math.prod(self.scale, start=c) if c else 0
        for relation in reversed(list(relations(m, up))):
            self.substitute(*relation)
        self.terms = {moment: x for moment, x in self.terms.items() if x}


@dataclass(frozen=True)
class Theorem:
    """The equation holds wherever all its variables are integers ≥ `valid_from`."""

    equation: str
    variables: tuple[str, ...]
    order: int
    degree: int
    valid_from: int
    sha256: str
    """Of the c_j, as compact JSON."""

    def __str__(self) -> str:
        return (
            f"Proved: for all integers {', '.join(self.variables)} >= {self.valid_from},\n"
            f"    {self.equation}\nof order {self.order} and degree {self.degree}.\n"
            f"The c_j are the certificate's `coefficients`, with SHA-256 {self.sha256}."
        )


def _natural(x: Any, least: int, most: int, what: str) -> int:
    whole = isinstance(x, int) and not isinstance(x, bool)
    require(whole and least <= x <= most, f"{what} must be an integer from {least} to {most:,}")
    return int(x)


def batches(terms: Iterable[Any], variables: int) -> Iterator[list[Any]]:
    """Yield a polynomial's [exponents, "coefficient"], some at a time, if they are well formed."""
    remaining = iter(terms)
    while batch := list(islice(remaining, 4096)):
        exponents, numbers = zip(*batch, strict=True)
        entries = list(chain(*exponents))
        require(set(map(len, exponents)) == {variables}, "a monomial is malformed")
        require(set(map(type, entries)) == {int} and min(entries) >= 0, "an exponent is malformed")
        require(max(map(sum, exponents)) <= MAX_DEGREE, f"a degree is above {MAX_DEGREE:,}")
        require(all(map(_NUMBER.fullmatch, numbers)), "a coefficient is malformed or too long")
        yield batch


def polynomial(terms: Iterable[Any], ring: fmpz_mpoly_ctx) -> fmpz_mpoly:
    listed = [(tuple(e), fmpz(x)) for batch in batches(terms, ring.nvars()) for e, x in batch]
    result = ring.from_dict(dict(listed))
    require(len(result) == len(listed), "a monomial comes twice")
    return result


class Digest(NamedTuple):
    """What one pass through the c_j finds."""

    sha256: str
    degree: int
    words: int
    """An estimate, for one weight of a form."""
    constants: list[fmpz]
    """Each c_j(0)."""


class Claim:
    """What a certificate says, and the walk of unit steps from its lowest index to its highest."""

    def __init__(self, certificate: dict[str, Any]) -> None:
        old = _natural(certificate["format"], 1, FORMAT, "the format, for this release,") == 1
        require(old or set(certificate) <= set(KEYS), "it has an unknown key")
        sequence, self.coefficients = certificate["sequence"], certificate["coefficients"]
        self.order = _natural(len(self.coefficients) - 1, 1, MAX_ORDER, "the order")
        k = _natural(sequence["dimension"], 1, 64, "the dimension")
        self.variables = tuple(f"m{i + 1}" for i in range(k)) if "axis" in sequence else ("n",)
        self.ring = fmpz_mpoly_ctx.get(self.variables, "lex")
        if "axis" in sequence:
            axis = _natural(sequence["axis"], 1, k, "the axis")
            self.m, self.step = self.ring.gens(), [int(i + 1 == axis) for i in range(k)]
        else:
            self.step = [_natural(s, 0, MAX_STEPS, "a step") for s in sequence["step"]]
            require(len(self.step) == k and any(self.step), "the line does not fit the dimension")
            start = (_natural(a, 0, 10**9, "a start") for a in sequence["start"])
            self.m = tuple(a + s * self.ring.gen(0) for a, s in zip(start, self.step, strict=True))
        self.path = [i for i, s in enumerate(self.step, 1) for _ in range(s)]

        self.lowest, self.below = {i: x for i, x in enumerate(self.m, 1) if x}, []
        for i in certificate.get("lowered", []):  # the walk starts where these entries are zero
            entry = self.lowest[_natural(i, 1, k, "a lowered position")]
            require(entry.total_degree() == 0, "a lowered entry is not fixed, or is zero")
            self.below += [i] * _natural(int(entry.coefficient(0)), 1, MAX_STEPS, "a lowered entry")
            self.lowest[i] = 0 * entry
        steps = len(self.below) + len(self.path) * self.order
        self.span = range(_natural(steps, 1, MAX_STEPS, "the number of unit steps") + 1)
        self.walk = self.below + self.path * self.order
        count, last = len(self.lowest), max(self.lowest)
        self.products = len(self.span) * (count * last) ** 2
        require(self.products <= MAX_PRODUCTS, f"the proof takes over {MAX_PRODUCTS:,} products")

    def index(self, t: int) -> dict[int, fmpz_mpoly]:
        return {i: x + self.walk[:t].count(i) for i, x in self.lowest.items()}

    def reduce(
        self,
        form: Form,
        span: range,
        weight: Callable[[int], Any] | None = None,
        value: Callable[[fmpz_mpoly], Any] = lambda x: x,
    ) -> Form:
        """Take a form down a span of the walk. `weight` and `value` may put in a point."""
        weight = weight or (lambda j: polynomial(self.coefficients[j], self.ring))
        for t in reversed(span):
            j, between = divmod(t - len(self.below), len(self.path))
            m = {i: value(x) for i, x in self.index(t).items()}
            up = self.walk[t] if t < len(self.walk) else None
            form.step_down(m, up, 0 if between or j < 0 else weight(j))
        return form

    def blocks(self, c: Any) -> Iterator[tuple[str, int, int, Any]]:
        """Yield a c_j in blocks: compact JSON, the degree, the most digits, the value at 0."""
        for batch in batches(c, len(self.variables)):
            yield (
                json.dumps(batch, separators=(",", ":"))[1:-1],
                max(sum(e) for e, _ in batch),
                max(len(x) for _, x in batch),
                sum(fmpz(x) for e, x in batch if not any(e)),
            )

    @cached_property
    def digest(self) -> Digest:
        """Read the c_j once, and refuse them if they are past a limit."""
        sha256, degree, digits, constants = hashlib.sha256(), 0, 0, []
        for j, c in enumerate(self.coefficients):
            sha256.update(b"],[" if j else b"[[")
            constants.append(fmpz(0))
            separator = b""
            for text, highest, longest, constant in self.blocks(c):
                sha256.update(separator + text.encode())
                separator, degree, digits = b",", max(degree, highest), max(digits, longest)
                constants[j] += constant
        require(bool(separator), "the recurrence is zero, or its last coefficient is")
        sha256.update(b"]]")
        growth = len(self.below) * len(self.lowest) * max(self.lowest)
        monomials = math.comb(degree + growth + len(self.variables), len(self.variables))
        words = monomials * (10 + (digits + 2 * growth) // 19)
        require(words <= MAX_WORDS, f"a polynomial of the proof may take over {MAX_WORDS:,} words")
        require(words * self.products <= MAX_WORK, f"the proof's work is above {MAX_WORK:,}")
        return Digest(sha256.hexdigest(), degree, words, constants)

    def _holds_at_origin(self) -> bool:
        origin, constants = [0] * len(self.variables), self.digest.constants
        if any(x(*origin) for x in self.lowest.values()):
            return True
        # The walk starts at m = 0, which has no relations. Stop at the unit vector, where s[2] = 1.
        span, number = self.span[1:], self.ring.constant
        form = self.reduce(
            Form(), span, lambda j: number(constants[j]), lambda x: number(x(*origin))
        )
        first = 0 if self.below else math.prod(form.scale, start=constants[0])  # c_0·G(0)
        return not form.terms.pop(("s", 2), 0) + first and not form.terms

    def theorem(self, left: Form) -> Theorem:
        """Return what is proved, given what is left at the end of the walk."""
        require(not left.terms, FALSE)
        sha256, degree, *_ = self.digest
        moves = ({0: "", 1: "+j"}.get(s, f"+{s}*j") for s in self.step)
        index = ",".join(f"{x}{move}" for x, move in zip(self.m, moves, strict=True))
        term = f"c_j({','.join(self.variables)})*G({index.replace(' ', '')})"
        valid_from = 0 if self._holds_at_origin() else 1
        equation = f"sum({term}, j = 0..{self.order}) = 0"
        return Theorem(equation, self.variables, self.order, degree, valid_from, sha256)


@contextmanager
def reading() -> Iterator[None]:
    """Reject a certificate that has the wrong shape."""
    try:
        yield
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        cause = f"{type(error).__name__}: {error}"[:200]
        raise RejectedError(f"a part is missing or malformed ({cause})") from None


def check(certificate: Any) -> Theorem:
    """Return the theorem that the certificate proves, or raise `RejectedError`."""
    with reading():
        claim = Claim(certificate)
        claim.digest  # noqa: B018 (the limits come first)
        return claim.theorem(claim.reduce(Form(), claim.span))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python check.py CERTIFICATE.json")
    try:
        with open(sys.argv[1], "rb") as file:  # noqa: PTH123
            print(check(json.load(file)))
    except (OSError, RecursionError, RejectedError, ValueError) as error:
        sys.exit(f"The certificate is rejected: {error}")
