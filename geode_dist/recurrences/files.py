"""Reads recurrence files (docs/formats.md)."""

import json
import os
from typing import Any

from geode_dist.errors import InputError
from geode_dist.numbers.index import natural
from geode_dist.numbers.integers import Integer, parse
from geode_dist.recurrences.pure import PureRecurrence
from geode_dist.recurrences.recurrence import Recurrence
from geode_dist.recurrences.relation import FORMAT
from geode_dist.text import read_text

AnyRecurrence = Recurrence | PureRecurrence


def read(path: str | os.PathLike[str]) -> AnyRecurrence:
    return from_json(load_json(read_text(path)))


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
    rows = data["coefficients"]
    if not rows or not all(isinstance(c, list) for c in rows):
        raise InputError("`coefficients` must be a list with one list for each c_j")
    common: dict[str, Any] = {
        "valid_from": natural(data["valid_from"], "`valid_from`", -(2**62), 2**62),
        "modulus": natural(data["modulus"], "`modulus`", 2) if "modulus" in data else None,
        "evidence": dict(data.get("evidence", {})),
    }
    return (PureRecurrence if "axis" in data else Recurrence).from_json(data, **common)
