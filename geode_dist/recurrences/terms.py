"""Reads a sequence from text: an OEIS b-file, one term a line, or a separated list."""

import logging
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from gmpy2 import mpz

from geode_dist.errors import InputError
from geode_dist.numbers.index import integer, natural
from geode_dist.numbers.integers import parse, shorten

log = logging.getLogger(__name__)

_MAX_TITLES = 3
_MAX_OFFSET = 10**12
_MINUS = str.maketrans(dict.fromkeys("−–‒﹣", "-") | dict.fromkeys("\ufeff\u200b\x1a"))
_WRAPPING = str.maketrans(dict.fromkeys("[]{}()\"'", " "))
_NAMED_LIST = re.compile(r"[^\W\d][^:=]*(?::=|[:=])(?=\s*[\[{(]|(?:\s*[+-]?\d+\s*,){2})")
_TITLE = re.compile(r"[\W_]*[^\W\d]")


class _Row(NamedTuple):
    number: int
    fields: list[str]
    comma: bool
    """Whether commas or semicolons separate the fields."""
    continues: bool
    """Whether a separator ends the line."""
    continued: bool
    """Whether a separator starts the line."""


def read_terms(text: str) -> tuple[int | None, list[mpz]]:
    """Return the first index, if the text gives one, and the terms.

    >>> read_terms("# a b-file\\n3 5\\n4 −14\\n")
    (3, [mpz(5), mpz(-14)])
    >>> read_terms("[1, 1, 2,\\n 5]")
    (None, [mpz(1), mpz(1), mpz(2), mpz(5)])
    """
    rows = _rows(text)
    if not rows:
        raise InputError("the file has no terms")
    values = [[parse(field, f"line {row.number}: a term") for field in row.fields] for row in rows]
    if len(rows) > 1 and len(values[0]) == 2 and not _wrapped(rows, values):
        return _indexed(rows, values)
    if any(len(row.fields) > 1 for row in rows):
        # A list goes on over a line break only at a separator. Else 1,234 could pass for two terms.
        for row, following in pairwise(rows):
            if not (row.continues or following.continued):
                odd = next(
                    (r for r in rows if len(r.fields) > 1 and r.number >= row.number), following
                )
                raise InputError(
                    f"line {odd.number}: expected one term a line, an index and a term on every "
                    "line, or a list with a comma at each line break"
                )
    return None, [value for row in values for value in row]


def as_terms(terms: Any, offset: Any) -> tuple[list[mpz], int]:
    """Validate integers, or read text. Return the terms and the index of the first."""
    if offset is not None:
        offset = natural(offset, "the offset", -_MAX_OFFSET, _MAX_OFFSET)
    if isinstance(terms, str):
        own, values = read_terms(terms)
        if None not in (own, offset) and own != offset:
            raise InputError(f"the file's own indices start at {own}, not at the offset {offset}")
        return values, own or offset or 0
    if not isinstance(terms, Iterable):
        raise InputError("the terms must be a sequence of integers; for a diagonal of G, give dim=")
    values = [mpz(integer(x, f"term {i}")) for i, x in enumerate(terms, offset or 0)]
    if not values:
        raise InputError("there are no terms")
    return values, offset or 0


def _wrapped(rows: list[_Row], values: list[list[mpz]]) -> bool:
    """Tell a list that wraps after two terms from a table whose lines end in an empty cell."""
    counts_up = all(len(b) == 2 and b[0] == a[0] + 1 for a, b in pairwise(values[:3]))
    return rows[0].comma and (rows[0].continues or rows[1].continued) and not counts_up


def _indexed(rows: list[_Row], values: list[list[mpz]]) -> tuple[int, list[mpz]]:
    offset = values[0][0]
    if abs(offset) > _MAX_OFFSET:
        raise InputError(
            f"line {rows[0].number}: the first index is past the limit of {_MAX_OFFSET:,}"
        )
    for expected, (row, pair) in enumerate(zip(rows, values, strict=True), int(offset)):
        if len(pair) != 2:
            raise InputError(
                f"line {row.number}: expected an index and a term, as on the lines before"
            )
        if pair[0] != expected:
            raise InputError(
                f"line {row.number}: expected the index {expected}, not {shorten(row.fields[0])}"
            )
    return int(offset), [term for _, term in values]


def _rows(text: str) -> list[_Row]:
    if not text.isascii():
        text = text.translate(_MINUS)
    rows: list[_Row] = []
    titles, pending = 0, ""
    for number, raw in enumerate(text.splitlines(), 1):
        line, pending = pending + raw.partition("#")[0].strip(), ""
        if line.startswith("```"):
            continue
        if line.endswith("\\"):  # as Maple and Mathematica break a long number
            pending = line[:-1]
            continue
        if not rows:
            if named := _NAMED_LIST.match(line):
                line = line[named.end() :]
            elif _TITLE.match(line) and titles < _MAX_TITLES:
                log.info("Line %d is taken as a title: %r", number, shorten(line))
                titles += 1
                continue
        if bracketed := re.search(r"(?<!\w)\(\d+\)", line):  # a spreadsheet's negative number
            raise InputError(f"line {number}: write {shorten(bracketed[0])} with a sign, or bare")
        line = re.sub(r"(\.\.\.|…)$", "", line.translate(_WRAPPING).strip()).strip()
        comma = "," in line or ";" in line
        body = line.strip(",; \t")
        fields = [field.strip() for field in re.split("[,;]", body)] if comma else body.split()
        if body:
            rows.append(_Row(number, fields, comma, line[-1] in ",;", line[0] in ",;"))
    if pending:
        raise InputError("the last line ends in a backslash, so its term is cut short")
    return rows
