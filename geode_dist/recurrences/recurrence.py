"""The recurrence of a sequence in one variable."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, Self, SupportsIndex, overload

from geode_dist.errors import InputError
from geode_dist.numbers.index import Index, Line, natural
from geode_dist.numbers.integers import Integer, decimal, parse
from geode_dist.recurrences.export import Unknown
from geode_dist.recurrences.growth import describe_growth
from geode_dist.recurrences.rationals import as_term, residue, term_text, to_python
from geode_dist.recurrences.relation import Relation, inverse_of_leading, read_integer
from geode_dist.recurrences.unroll import as_span, unroll

# The limits of a recurrence file.
MAX_ORDER = 10**4
MAX_DEGREE = 10**6
MAX_TERMS = 2 * 10**6


@dataclass(frozen=True, kw_only=True, repr=False)
class Recurrence(Relation):
    """Σ_j c_j(n)·a(n+j) = 0 for every n ≥ `valid_from`."""

    coefficients: tuple[tuple[int, ...], ...]
    """c_j by ascending power of n."""
    line: Line | None = None
    """a(n) is G at this line's n-th index. It is None for a user's own sequence."""
    terms: Mapping[int, int | Fraction] = field(default_factory=dict)
    """The first terms, and those that a zero of the leading coefficient leaves open."""

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def degree(self) -> int:
        return max(map(len, self.coefficients)) - 1

    @property
    def name(self) -> str:
        return str(self.line or "a(n)")

    @property
    def variables(self) -> list[str]:
        return ["n"]

    @property
    def sparse(self) -> list[Mapping[Index, int]]:
        return [{(e,): x for e, x in enumerate(c) if x} for c in self.coefficients]

    @property
    def unknown(self) -> Unknown:
        return Unknown("a", 1, self.terms, partial(describe_growth, self))

    @overload
    def unroll(self, n: SupportsIndex) -> int | Fraction: ...
    @overload
    def unroll(self, n: SupportsIndex, *, first: SupportsIndex) -> list[int | Fraction]: ...
    def unroll(
        self, n: SupportsIndex, *, first: SupportsIndex | None = None
    ) -> int | Fraction | list[int | Fraction]:
        """Return a(n), or the list of the terms from `first` to n."""
        values = list(map(to_python, unroll(self, as_span(first, n))))
        return values[0] if first is None else values

    @classmethod
    def from_json(cls, data: dict[str, Any], **common: Any) -> Self:
        sequence = data.get("sequence", {})
        line = Line.checked(sequence["start"], sequence["step"]) if "step" in sequence else None
        if line and sequence.get("dimension", len(line.step)) != len(line.step):
            raise InputError("the sequence's `dimension` does not match its `start` and `step`")
        rows, given = data["coefficients"], data.get("terms", {})
        natural(len(rows) - 1, "the order", most=MAX_ORDER)
        natural(max(map(len, rows)) - 1, "the degree", -1, MAX_DEGREE)
        natural(len(given), "the number of `terms`", most=MAX_TERMS)
        terms = {
            natural(parse(n, "an index"), "an index", -(2**62), 2**62): as_term(x)
            for n, x in given.items()
        }
        if p := common["modulus"]:
            terms = {n: residue(x, p) for n, x in terms.items()}
        terms = {n: to_python(x) for n, x in terms.items()}
        coefficients = dense(map(read_integer, c) for c in rows)
        return cls(coefficients=coefficients, line=line, terms=terms, **common)

    def _body(self) -> dict[str, Any]:
        sequence: dict[str, Any] = {"name": self.name}
        if line := self.line:
            sequence |= {"dimension": len(line.step), "start": [*line.start], "step": [*line.step]}
        return {
            "sequence": sequence,
            "terms": {str(n): term_text(value) for n, value in sorted(self.terms.items())},
            "coefficients": [list(map(decimal, c)) for c in self.coefficients],
        }

    def modulo(self, p: int) -> Self:
        leading = next((x for x in reversed(self.coefficients[-1]) if x % p), 0)
        coefficients = dense(
            [x * inverse_of_leading(leading, p) % p for x in c] for c in self.coefficients
        )
        terms = {n: Integer(residue(value, p)) for n, value in self.terms.items()}
        return replace(self, coefficients=coefficients, terms=terms, modulus=p)


def dense(polynomials: Iterable[Iterable[SupportsIndex]]) -> tuple[tuple[int, ...], ...]:
    """Return coefficient lists as a `Recurrence` holds them: without zeros at the top."""
    result = []
    for polynomial in polynomials:
        c: list[int] = list(map(Integer, polynomial))
        while len(c) > 1 and not c[-1]:
            c.pop()
        result.append(tuple(c or [0]))
    return tuple(result)
