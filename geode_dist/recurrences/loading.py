"""Reads recurrence files (docs/formats.md)."""

import os
from typing import Any

from geode_dist.arithmetic.integers import natural, shorten
from geode_dist.equations.recurrence import Recurrence
from geode_dist.errors import InputError
from geode_dist.formats import documents
from geode_dist.formats.relation import FORMAT
from geode_dist.recurrences.on_line import LineRecurrence
from geode_dist.recurrences.pure import PureRecurrence

MAX_ORDER = 10**4

AnyRecurrence = Recurrence | PureRecurrence


def read(path: str | os.PathLike[str]) -> AnyRecurrence:
    return from_json(documents.read(path))


def is_recurrence(data: Any) -> bool:
    """Tell a recurrence file from a certificate, which says less about itself."""
    return isinstance(data, dict) and any(key in data for key in ("valid_from", "order", "status"))


def from_json(data: Any) -> AnyRecurrence:
    """Read a recurrence file's content. Order and degree are taken from the coefficients."""
    if not isinstance(data, dict) or "coefficients" not in data:
        raise InputError("not a recurrence file: it has no `coefficients`")
    if "sequence" in data and not is_recurrence(data):
        raise InputError(
            "this is a certificate, and not a recurrence file. `check` reads it; this command "
            "reads what `guess --format json` writes"
        )
    if data.get("format") != FORMAT:
        version = shorten(repr(data.get("format")))
        raise InputError(f"the recurrence has format {version}; this release reads {FORMAT}")
    try:
        return _read(data)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"the recurrence is malformed ({type(error).__name__}: {error})") from None


def _read(data: dict[str, Any]) -> AnyRecurrence:
    rows = data["coefficients"]
    if not rows or not all(isinstance(c, list | documents.Monomials) for c in rows):
        raise InputError("`coefficients` must be a list with one list for each c_j")
    natural(len(rows) - 1, "the order", most=MAX_ORDER)
    common: dict[str, Any] = {
        "valid_from": natural(data["valid_from"], "`valid_from`", -(2**62), 2**62),
        "modulus": natural(data["modulus"], "`modulus`", 2, 2**64) if "modulus" in data else None,
        "evidence": dict(data.get("evidence", {})),
    }
    if "axis" in data:
        return PureRecurrence.from_json(data, **common)
    kind = LineRecurrence if "step" in data.get("sequence", {}) else Recurrence
    return kind.from_json(data, **common)
