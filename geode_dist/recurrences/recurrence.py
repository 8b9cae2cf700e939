"""Recurrences as values, and their JSON form (docs/formats.md)."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, SupportsIndex

from geode_dist.errors import InputError, NoResultError
from geode_dist.numbers.index import Index, Line, dimension, label, natural
from geode_dist.numbers.integers import Integer, decimal, parse

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class _Relation(ABC):
    valid_from: int = 0
    modulus: int | None = None
    """The prime that the recurrence is taken modulo, if any."""
    status: str = "guessed"
    """`proved` once a certificate has been checked. A file's own claim is never read."""
    evidence: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @property
    @abstractmethod
    def order(self) -> int: ...

    @property
    @abstractmethod
    def degree(self) -> int: ...

    @property
    @abstractmethod
    def name(self) -> str:
        """The sequence, such as `G(n,n,n)`."""

    @abstractmethod
    def _body(self) -> dict[str, Any]: ...

    def to_json(self) -> dict[str, Any]:
        """Return the recurrence file's content."""
        head = {"format": FORMAT, "order": self.order, "degree": self.degree}
        modulus = {} if self.modulus is None else {"modulus": self.modulus}
        claims = {"valid_from": self.valid_from, "status": self.status, **modulus}
        return head | claims | {"evidence": dict(self.evidence)} | self._body()

    def export(self, format: str = "text") -> str:
        """Return the recurrence as `text`, `json`, `maple`, `mathematica`, `sage` or `latex`."""
        from geode_dist.recurrences.export import export

        assert isinstance(self, Recurrence | PureRecurrence)
        return export(self, format)

    def __str__(self) -> str:
        return self.export()

    def __repr__(self) -> str:
        return (
            f"<{self.status} recurrence for {self.name}: order {self.order}, degree {self.degree}>"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Recurrence(_Relation):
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
        """Each c_j, as a map from exponents to coefficients."""
        return [{(e,): x for e, x in enumerate(c) if x} for c in self.coefficients]

    def _body(self) -> dict[str, Any]:
        sequence: dict[str, Any] = {"name": self.name}
        if line := self.line:
            sequence |= {"dimension": len(line.step), "start": [*line.start], "step": [*line.step]}
        return {
            "sequence": sequence,
            "terms": {str(n): decimal(value) for n, value in sorted(self.terms.items())},
            "coefficients": [list(map(decimal, c)) for c in self.coefficients],
        }

    def _modulo(self, p: int) -> Self:
        leading = next((x for x in reversed(self.coefficients[-1]) if x % p), 0)
        coefficients = dense([x * _inverse(leading, p) % p for x in c] for c in self.coefficients)
        terms = {n: value % p for n, value in self.terms.items()}
        return replace(self, coefficients=coefficients, terms=terms, modulus=p)


@dataclass(frozen=True, kw_only=True, repr=False)
class PureRecurrence(_Relation):
    """Σ_j c_j(m)·G(m + j·e_axis) = 0 for every m ≥ 0."""

    coefficients: tuple[Mapping[Index, int], ...]
    """c_j, as a map from exponents to coefficients."""
    dim: int
    axis: int

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def degree(self) -> int:
        return max((sum(e) for c in self.coefficients for e in c), default=0)

    @property
    def variables(self) -> list[str]:
        return [f"m{i}" for i in range(1, self.dim + 1)]

    @property
    def sparse(self) -> list[Mapping[Index, int]]:
        return list(self.coefficients)

    @property
    def name(self) -> str:
        return f"{label(self.variables)} in m{self.axis}"

    def _body(self) -> dict[str, Any]:
        return {
            "sequence": {"name": label(self.variables), "dimension": self.dim},
            "variables": self.variables,
            "axis": self.axis,
            "coefficients": [
                [[[*e], decimal(x)] for e, x in sorted(c.items())] for c in self.coefficients
            ],
        }

    def _modulo(self, p: int) -> Self:
        top = self.coefficients[-1]
        scale = _inverse(next((top[e] for e in sorted(top, reverse=True) if top[e] % p), 0), p)
        reduced = tuple(
            {e: x * scale % p for e, x in c.items() if x % p} for c in self.coefficients
        )
        return replace(self, coefficients=reduced, modulus=p)


AnyRecurrence = Recurrence | PureRecurrence


def reduced_modulo(recurrence: AnyRecurrence, p: int) -> AnyRecurrence:
    """Return the recurrence modulo p, with a monic last coefficient."""
    return recurrence._modulo(p)


def _inverse(leading: int, p: int) -> int:
    if not leading:
        raise NoResultError(f"{p} is an unlucky prime: it divides the leading coefficient")
    return pow(leading, -1, p)


def dense(polynomials: Iterable[Iterable[SupportsIndex]]) -> tuple[tuple[int, ...], ...]:
    """Return coefficient lists as a `Recurrence` holds them: without zeros at the top."""
    result = []
    for polynomial in polynomials:
        c: list[int] = list(map(Integer, polynomial))
        while len(c) > 1 and not c[-1]:
            c.pop()
        result.append(tuple(c or [0]))
    return tuple(result)


def load_json(text: str) -> Any:
    """Parse JSON whose integers may be of any length."""
    try:
        return json.loads(text, parse_int=lambda digits: Integer(parse(digits)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from None


def from_json(data: Any) -> AnyRecurrence:
    """Read a recurrence file's content. Order and degree are taken from the coefficients."""
    if not isinstance(data, dict) or "coefficients" not in data:
        raise InputError("not a recurrence file: it has no `coefficients`")
    if data.get("format") != FORMAT:
        raise InputError(
            f"the recurrence has format {data.get('format')!r}; this release reads {FORMAT}"
        )
    try:
        return _read(data)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"the recurrence is malformed ({type(error).__name__}: {error})") from None


def _read(data: dict[str, Any]) -> AnyRecurrence:
    def integer(x: Any, what: str = "a coefficient") -> int:
        return Integer(parse(x if isinstance(x, str) else repr(x), what))

    rows, sequence = data["coefficients"], data.get("sequence", {})
    if not rows or not all(isinstance(c, list) for c in rows):
        raise InputError("`coefficients` must be a list with one list for each c_j")
    common: dict[str, Any] = {
        "valid_from": natural(data["valid_from"], "`valid_from`", -(2**62), 2**62),
        "modulus": natural(data["modulus"], "`modulus`", 2) if "modulus" in data else None,
        "evidence": dict(data.get("evidence", {})),
    }
    if "axis" in data:
        dim = dimension(len(data["variables"]))
        sparse = tuple(
            {tuple(natural(k, "an exponent", most=10**4) for k in e): integer(x) for e, x in c}
            for c in rows
        )
        if any(len(e) != dim for c in sparse for e in c) or sequence.get("dimension", dim) != dim:
            raise InputError(f"the exponents and the dimension must match the {dim} variables")
        return PureRecurrence(
            coefficients=sparse, dim=dim, axis=natural(data["axis"], "`axis`", 1, dim), **common
        )
    line = Line.checked(sequence["start"], sequence["step"]) if "step" in sequence else None
    if line and sequence.get("dimension", len(line.step)) != len(line.step):
        raise InputError("the sequence's `dimension` does not match its `start` and `step`")
    terms = {int(n): integer(x, "a term") for n, x in data.get("terms", {}).items()}
    return Recurrence(
        coefficients=dense(map(integer, c) for c in rows), line=line, terms=terms, **common
    )
