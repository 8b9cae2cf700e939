"""What the two kinds of recurrence share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from geode_dist.errors import InputError, NoResultError
from geode_dist.formats import export, summary
from geode_dist.formats.export import Unknown

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Relation(ABC):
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

    @property
    @abstractmethod
    def variables(self) -> list[str]: ...

    @property
    @abstractmethod
    def sparse(self) -> list[Mapping[tuple[int, ...], int]]:
        """Each c_j, as a map from exponents to coefficients."""

    @property
    @abstractmethod
    def unknown(self) -> Unknown: ...

    @abstractmethod
    def modulo(self, p: int) -> Self:
        """Return the recurrence modulo p, with a monic last coefficient."""

    @abstractmethod
    def _body(self) -> dict[str, Any]: ...

    def content(self) -> dict[str, Any]:
        """Return what `to_json` does, except that each c_j may be an iterator."""
        head = {"format": FORMAT, "order": self.order, "degree": self.degree}
        modulus = {} if self.modulus is None else {"modulus": self.modulus}
        claims = {"valid_from": self.valid_from, "status": self.status, **modulus}
        return head | claims | {"evidence": dict(self.evidence)} | self._body()

    def to_json(self) -> dict[str, Any]:
        """Return the recurrence file's content."""
        content = self.content()
        return content | {"coefficients": list(map(list, content["coefficients"]))}

    def lines(self, format: str = "text") -> Iterator[str]:
        """Yield `export` line by line, which takes little memory however long it is."""
        writers = {"text": summary.text, **export.WRITERS}
        if format not in writers:
            raise InputError(f"the format must be one of {', '.join(writers)}, not {format!r}")
        return writers[format](self)

    def export(self, format: str = "text") -> str:
        """Return the recurrence in one of the formats of `guess --format`."""
        return "\n".join(self.lines(format))

    def to_sympy(self) -> Any:
        """Return the equation in the function `a` or `G`, with plain symbols. It needs sympy."""
        return export.to_sympy(self)

    def _repr_latex_(self) -> str:
        return summary.typeset(self)

    def __str__(self) -> str:
        return self.export()

    def __repr__(self) -> str:
        return (
            f"<{self.status} recurrence for {self.name}: order {self.order}, degree {self.degree}>"
        )


def inverse_of_leading(leading: int, p: int) -> int:
    if not leading:
        raise NoResultError(f"{p} is an unlucky prime: it divides the leading coefficient")
    return pow(leading, -1, p)
