"""Tables with more than an index and a term: further columns, rows for columns, labelled lines."""

import csv
import logging
import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from geode_dist.arithmetic.integers import shorten
from geode_dist.errors import InputError
from geode_dist.formats import pastes
from geode_dist.formats.pastes import Item, Line

log = logging.getLogger(__name__)

_NUMERIC = re.compile(r"[-+(]*+\.?\d[\d.,/\s']*+(?:[eE][-+]?\d++)?\)?")
_LABELLED = re.compile(r"(?:[^\W\d]|[)\]])\s*+[=:]\s*+-?\d")
_ARGUMENT = re.compile(r"[(\[](-?\d++)[)\]](?=\s*+[=:])")
_LOOSE_GAP = re.compile(r"(?:[-=]>|[\s=:;]|,(?!\d))++")
_WORDS = re.compile(r"|[^\W\d]\D*+")
_HEADING = re.compile(r"(?!(?i:nan|na|null|none|inf)$)[^\W\d][\w ]*+(?:\(\w\))?")
_INDEX_NAMES = {"n", "i", "k", "m", "index"}


class _Column(NamedTuple):
    name: str
    """Its heading, or else its number."""
    cells: list[Line]

    @property
    def numeric(self) -> bool:
        return any(_NUMERIC.fullmatch(cell) for _, cell in self.cells)


def read_table(lines: Sequence[Line], choice: str | None) -> list[list[Item]] | None:
    """Return a row for each term, with its index if there is one. None is for no such table."""
    columns = _columns([(number, x) for number, x in lines if not pastes.RULE.fullmatch(x)])
    numeric = [column for column in columns if column.numeric]
    chosen = None if choice is None else _chosen(columns, choice)
    others = [column for column in numeric if column is not chosen]
    counting = [column for column in others if _counts_up([cell for _, cell in column.cells])]
    named = [column for column in others if column.name.lower() in _INDEX_NAMES]
    index = next(iter(named + [x for x in counting if x is numeric[0]]), None)
    if not chosen:
        candidates = [column for column in numeric if column is not index]
        if not candidates or not _is_table(columns, index):
            return None
        if candidates[1:]:
            names = ", ".join(shorten(column.name) for column in candidates[:10])
            raise InputError(f"the columns {names} all hold numbers; choose one with --column")
        chosen = candidates[0]
    for column in columns:
        if column not in (index, chosen) and not column.name.isdigit():
            log.info("The column %r is passed over", shorten(column.name))
    while chosen.cells[1:] and not chosen.cells[-1][1]:  # it is shorter than the others
        chosen.cells.pop()
    read = [pastes.cells(column.cells[: len(chosen.cells)]) for column in (index, chosen) if column]
    return list(map(list, zip(*read, strict=True)))


def _is_table(columns: list[_Column], index: _Column | None) -> bool:
    """Tell a table from a list that is at fault."""
    words = [x for x in columns if not x.numeric and any(cell for _, cell in x.cells)]
    unnamed = (cell for column in words if column.name.isdigit() for _, cell in column.cells)
    if not all(map(_WORDS.fullmatch, unnamed)):  # they may be a part of the terms
        return False
    if not index:
        headed = all(_HEADING.fullmatch(x.name) for x in columns)
        return headed and sum(x.numeric for x in columns) == 1 and bool(words)
    in_a_row = index.cells[0][0] == index.cells[-1][0]
    return in_a_row or len(columns) > 2 or index is not columns[0]


def _columns(lines: list[Line]) -> list[_Column]:
    rows = [(number, cells) for number, cells in _split(lines) if any(cells)]
    start = next((i for i, row in enumerate(rows) if any(map(_NUMERIC.fullmatch, row[1]))), 0)
    heading, rows = rows[start - 1][1] if start else [], rows[start:]
    table = [[(number, cell) for cell in cells] for number, cells in rows]
    if rows[1:] and not _NUMERIC.fullmatch(rows[0][1][0]) and _counts_up(rows[0][1][1:]):
        heading = [row[0][1] for row in table]
        table = list(
            map(list, zip_longest(*(row[1:] for row in table), fillvalue=(rows[-1][0], "")))
        )
    if not table or len(heading) < len(table[0]):  # it was a title
        heading = [""] * len(table[0]) if table else []
    for row in table:
        if any(cell for _, cell in row[len(heading) :]):
            raise InputError(f"line {row[-1][0]} has more cells than the first line of the table")
        row += [(row[0][0], "")] * (len(heading) - len(row))
    return [_Column(x or str(i + 1), [row[i] for row in table]) for i, x in enumerate(heading)]


def _split(lines: list[Line]) -> list[tuple[int, list[str]]]:
    """Cut at the separator that the last line has, or else between all words and numbers."""
    last = re.sub(r'"[^"]*+"', "", lines[-1][1]) if lines else ""
    mark = next((x for x in "\t|&;," if x in last), "")
    if not mark or _LABELLED.search(last):
        return [(n, _LOOSE_GAP.split(_ARGUMENT.sub(r" \1", x).rstrip(".,;"))) for n, x in lines]
    cut = (csv.reader([x.strip("|")], delimiter=mark, skipinitialspace=True) for _, x in lines)
    try:
        return [
            (n, [x.strip(" $*") for x in next(row)]) for (n, _), row in zip(lines, cut, strict=True)
        ]
    except csv.Error as error:
        raise InputError(f"the table is past a limit: {error}") from None


def _counts_up(cells: Sequence[str]) -> bool:
    first = [int(cell) for cell in cells[:3] if re.fullmatch(r"-?[0-9]{1,18}", cell)]
    return len(first) == 3 and all(b == a + 1 for a, b in pairwise(first))


def _chosen(columns: list[_Column], choice: str) -> _Column:
    found = [column for column in columns if column.name.lower() == choice.strip().lower()]
    found = found or [column for i, column in enumerate(columns, 1) if str(i) == choice]
    if len(found) != 1:
        names = ", ".join(shorten(column.name) for column in columns[:20])
        raise InputError(
            f"--column must name one of the columns, or count from 1. They are: {names}"
        )
    return found[0]
