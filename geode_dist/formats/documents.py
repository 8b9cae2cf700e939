"""Reads the JSON of recurrences and certificates, within stated limits.

Python's objects for a term [exponents, "coefficient"] take several times its text. So a large file
is read a block at a time, each run of terms becomes `Terms`, and only what is left is parsed whole.
"""

import codecs
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from geode_dist.arithmetic.integers import Integer, natural, parse
from geode_dist.arithmetic.sparse import Terms
from geode_dist.errors import InputError
from geode_dist.text import MAX_BYTES, read_text

MAX_TERMS = 2 * 10**7
MAX_OTHER_VALUES = 10**7

_BLOCK, _SHORT_DIGITS = 2**22, 20
_SPACE = r"[ \t\r\n]*+"
_EXPONENT = r"(?:0|[1-9][0-9]{0,8}+)"
_TERM = rf'\[ \[ {_EXPONENT} (?:, {_EXPONENT} )*+\] , "-?[1-9][0-9]*+" \]'
_RUN = re.compile(rf"{_TERM}(?: , {_TERM})*+".replace(" ", _SPACE))
_MARK = "\0"
"""A run is replaced by {_MARK: its number}."""


class MalformedError(InputError):
    """The file could be read, but is no JSON within the limits."""


def read(path: str | os.PathLike[str]) -> Any:
    """Return a file's JSON. Its integers may be of any length, and a list may come as `Terms`."""
    blocks = _blocks(path)
    first = next(blocks, "")
    try:
        return _parsed(chain([first], blocks))
    except InputError as error:
        raise MalformedError(str(error)) from None
    except (IndexError, RecursionError, TypeError, ValueError) as error:
        raise MalformedError(f"not valid JSON: {error}") from None


def _parsed(blocks: Iterator[str]) -> Any:
    runs: list[Terms] = []
    rest: list[str] = []
    terms = others = 0

    def condensed(run: re.Match[str]) -> str:
        nonlocal terms
        runs.append(Terms.parsed(run[0]))
        terms = natural(terms + len(runs[-1]), "the number of terms in the file", most=MAX_TERMS)
        return json.dumps({_MARK: len(runs) - 1})

    for block in blocks:
        if not rest and re.match(r"\s*(Recurrence|# |% |\(\* )", block):
            raise InputError(
                "this is a recurrence in words or in a program's syntax. Write it with "
                "`guess --format json` for this command to read"
            )
        large = rest or len(block) >= _BLOCK // 2
        rest.append(_RUN.sub(condensed, block) if large else block)
        others += sum(map(rest[-1].count, ",[{"))
        natural(others, "the number of values in the file", most=MAX_OTHER_VALUES)
    data = json.loads("".join(rest), parse_int=_integer)
    return _expanded(data, runs) if runs else data


def _integer(digits: str) -> int:
    return int(digits) if len(digits) < _SHORT_DIGITS else Integer(parse(digits))


def _blocks(path: str | os.PathLike[str]) -> Iterator[str]:
    """Yield the text in blocks. A term that is cut in two is in no run, and is joined later."""
    begun = False
    with suppress(OSError):  # which `read_text` puts into words
        if path != "-" and _BLOCK < Path(path).stat().st_size <= MAX_BYTES:
            with Path(path).open("rb") as file:
                if begun := file.peek(2)[:2] in (b'{"', b"{\n", b"{\r", b"{ "):
                    data = iter(lambda: file.read(_BLOCK), b"")
                    yield from codecs.iterdecode(data, "utf-8", "replace")
    if not begun:
        text = read_text(path)
        yield from (text[first : first + _BLOCK] for first in range(0, len(text), _BLOCK))


def _expanded(node: Any, runs: list[Terms]) -> Any:
    """Put the runs back. A list of nothing but runs becomes one `Terms`."""
    if isinstance(node, dict):
        return {key: _expanded(x, runs) for key, x in node.items()}
    if not isinstance(node, list):
        return node
    parts = [runs[x[_MARK]] if isinstance(x, dict) and _MARK in x else x for x in node]
    if not any(isinstance(x, Terms) for x in parts):
        return [_expanded(x, runs) for x in node]
    return Terms.joined([x if isinstance(x, Terms) else Terms.checked([x]) for x in parts])
