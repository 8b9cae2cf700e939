"""A recurrence of G in one index, symbolic in all of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from geode_dist.arithmetic.integers import natural
from geode_dist.arithmetic.sparse import Sparse, Terms, is_large, json_lines
from geode_dist.equations.relation import Relation, inverse_of_leading
from geode_dist.errors import InputError
from geode_dist.formats.export import Unknown
from geode_dist.numbers.index import Index, dimension, label

# The limits of a recurrence file.
MAX_ORDER = 10**4
MAX_DEGREE = 10**4


@dataclass(frozen=True, kw_only=True, repr=False)
class PureRecurrence(Relation):
    """Σ_j c_j(m)·G(m + j·e_axis) = 0 for every m ≥ 0."""

    coefficients: tuple[Sparse, ...]
    """c_j, as a map from exponents to coefficients."""
    dim: int
    axis: int

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def degree(self) -> int:
        return max(c.degree for c in self.coefficients)

    @property
    def variables(self) -> list[str]:
        return [f"m{i}" for i in range(1, self.dim + 1)]

    @property
    def sparse(self) -> list[Mapping[Index, int]]:
        return list(self.coefficients)

    @property
    def name(self) -> str:
        return f"{label(self.variables)} in m{self.axis}"

    @property
    def unknown(self) -> Unknown:
        return Unknown("G", self.axis)

    @classmethod
    def from_json(cls, data: dict[str, Any], **common: Any) -> Self:
        rows, sequence = data["coefficients"], data.get("sequence", {})
        dim = dimension(len(data["variables"]))
        natural(len(rows) - 1, "the order", most=MAX_ORDER)
        sparse = tuple(Sparse(Terms.checked(c)) for c in rows)
        natural(max(c.degree for c in sparse), "the degree", most=MAX_DEGREE)
        if {sequence.get("dimension", dim), *(len(next(iter(c))) for c in sparse if c)} != {dim}:
            raise InputError(f"the exponents and the dimension must match the {dim} variables")
        return cls(
            coefficients=sparse, dim=dim, axis=natural(data["axis"], "`axis`", 1, dim), **common
        )

    def _body(self) -> dict[str, Any]:
        return {
            "sequence": {"name": label(self.variables), "dimension": self.dim},
            "variables": self.variables,
            "axis": self.axis,
            "coefficients": [c.terms for c in self.coefficients],
        }

    def lines(self, format: str = "text") -> Iterator[str]:
        content = self.content()
        if format == "json" and is_large(content["coefficients"]):
            return json_lines(content)
        return super().lines(format)

    def modulo(self, p: int) -> Self:
        top = reversed(self.coefficients[-1].terms.numbers)
        scale = inverse_of_leading(next((x for x in top if x % p), 0), p)
        reduced = (
            Terms(c.terms.exponents, tuple(x * scale % p for x in c.terms.numbers))
            for c in self.coefficients
        )
        return replace(self, coefficients=tuple(map(Sparse, reduced)), modulus=p)
