"""A recurrence of G in one index, symbolic in all of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from geode_dist.errors import InputError
from geode_dist.numbers.index import Index, dimension, label, natural
from geode_dist.numbers.integers import decimal
from geode_dist.recurrences.export import Unknown
from geode_dist.recurrences.relation import Relation, inverse_of_leading, read_integer


@dataclass(frozen=True, kw_only=True, repr=False)
class PureRecurrence(Relation):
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

    @property
    def unknown(self) -> Unknown:
        return Unknown("G", self.axis)

    @classmethod
    def from_json(cls, data: dict[str, Any], **common: Any) -> Self:
        rows, sequence = data["coefficients"], data.get("sequence", {})
        dim = dimension(len(data["variables"]))
        sparse = tuple(
            {tuple(natural(k, "an exponent", most=10**4) for k in e): read_integer(x) for e, x in c}
            for c in rows
        )
        if any(len(e) != dim for c in sparse for e in c) or sequence.get("dimension", dim) != dim:
            raise InputError(f"the exponents and the dimension must match the {dim} variables")
        return cls(
            coefficients=sparse, dim=dim, axis=natural(data["axis"], "`axis`", 1, dim), **common
        )

    def _body(self) -> dict[str, Any]:
        return {
            "sequence": {"name": label(self.variables), "dimension": self.dim},
            "variables": self.variables,
            "axis": self.axis,
            "coefficients": [
                [[[*e], decimal(x)] for e, x in sorted(c.items())] for c in self.coefficients
            ],
        }

    def modulo(self, p: int) -> Self:
        top = self.coefficients[-1]
        scale = inverse_of_leading(
            next((top[e] for e in sorted(top, reverse=True) if top[e] % p), 0), p
        )
        reduced = tuple(
            {e: x * scale % p for e, x in c.items() if x % p} for c in self.coefficients
        )
        return replace(self, coefficients=reduced, modulus=p)
