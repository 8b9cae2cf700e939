"""The recurrence of a sequence in one variable."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, SupportsIndex

from geode_dist.errors import InputError
from geode_dist.numbers.index import Index, Line
from geode_dist.numbers.integers import Integer, decimal
from geode_dist.recurrences.export import Unknown
from geode_dist.recurrences.growth import describe_growth
from geode_dist.recurrences.relation import Relation, inverse_of_leading, read_integer


@dataclass(frozen=True, kw_only=True, repr=False)
class Recurrence(Relation):
    """Σ_j c_j(n)·a(n+j) = 0 for every n ≥ `valid_from`."""

    coefficients: tuple[tuple[int, ...], ...]
    """c_j by ascending power of n."""
    line: Line | None = None
    """a(n) is G at this line's n-th index. It is None for a user's own sequence."""
    terms: Mapping[int, int] = field(default_factory=dict)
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
        return Unknown("a", 1, self.terms, self._growth)

    def _growth(self) -> str | None:
        step = self.line.step if self.line else None
        return None if self.modulus else describe_growth(self.coefficients, step)

    @classmethod
    def from_json(cls, data: dict[str, Any], **common: Any) -> Self:
        sequence = data.get("sequence", {})
        line = Line.checked(sequence["start"], sequence["step"]) if "step" in sequence else None
        if line and sequence.get("dimension", len(line.step)) != len(line.step):
            raise InputError("the sequence's `dimension` does not match its `start` and `step`")
        terms = {int(n): read_integer(x, "a term") for n, x in data.get("terms", {}).items()}
        coefficients = dense(map(read_integer, c) for c in data["coefficients"])
        return cls(coefficients=coefficients, line=line, terms=terms, **common)

    def _body(self) -> dict[str, Any]:
        sequence: dict[str, Any] = {"name": self.name}
        if line := self.line:
            sequence |= {"dimension": len(line.step), "start": [*line.start], "step": [*line.step]}
        return {
            "sequence": sequence,
            "terms": {str(n): decimal(value) for n, value in sorted(self.terms.items())},
            "coefficients": [list(map(decimal, c)) for c in self.coefficients],
        }

    def modulo(self, p: int) -> Self:
        leading = next((x for x in reversed(self.coefficients[-1]) if x % p), 0)
        coefficients = dense(
            [x * inverse_of_leading(leading, p) % p for x in c] for c in self.coefficients
        )
        terms = {n: value % p for n, value in self.terms.items()}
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
