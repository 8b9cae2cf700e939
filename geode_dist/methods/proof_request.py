"""What the job of a proof computes. Only `prove` and `check` make such a request."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self


@dataclass(frozen=True)
class Proof:
    """The check of the certificate that the job holds."""

    about: str
    claim: str
    """A SHA-256 of all that the certificate says."""
    statement: str
    """The theorem, should the walk leave nothing."""
    identity: Mapping[str, Any] = field(default_factory=dict)
    """The fields of a `modular.Identity`."""

    @classmethod
    def stored(cls, options: Mapping[str, Any]) -> Self:
        """Read a job's request. An earlier release has other sizes in place of `identity`."""
        return cls(**{x.name: options[x.name] for x in fields(cls) if x.name in options})

    @property
    def id(self) -> str:
        text = f'{{"claim":"{self.claim}"}}'
        return f"proof-{hashlib.sha256(text.encode()).hexdigest()[:12]}"

    @property
    def alternatives(self) -> "list[Proof]":
        return [self]

    @property
    def options(self) -> dict[str, Any]:
        return {"command": "prove", **asdict(self)}

    def __str__(self) -> str:
        return f"the proof of the recurrence of {self.about}"
