"""`formula` on a file of sequences, beside `guess`, and beside FriCAS if that is installed.

The file is a JSON list of entries such as
{"kind": "any", "offset": 0, "terms": ["1", "1", "2", …], "more": ["58786", …]}.
A guesser sees `terms`. Its first answer is true if it gives all of `more`.
"""

import json
import resource
import shutil
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import factorial
from pathlib import Path

import geode_dist
from benchmarks.measure import seconds, table

_FRICAS_SECONDS = 10
"""Of CPU time, for one entry."""
_FRICAS_GUESSERS = (
    ("guessPRec", False),
    ("guessAlg", False),
    ("guessHolo", False),
    ("guessADE", True),
    ("guessADE", False),
    ("guessRec", False),
)
"""In the order of their turns, each with whether it gets the terms over n!."""


@dataclass(frozen=True)
class Entry:
    kind: str
    offset: int
    terms: list[int]
    more: list[int]


def read(path: Path) -> list[Entry]:
    return [
        Entry(x["kind"], x["offset"], list(map(int, x["terms"])), list(map(int, x["more"])))
        for x in json.loads(path.read_text("utf-8"))
    ]


def _formula(entry: Entry) -> str:
    with suppress(geode_dist.NoResultError):
        found = geode_dist.formula(entry.terms, offset=entry.offset, next=len(entry.more))
        return "true" if found.next == entry.more else found.strength
    return "none"


def _guess(entry: Entry) -> str:
    first = entry.offset + len(entry.terms)
    with suppress(geode_dist.NoResultError):
        found = geode_dist.guess(entry.terms, offset=entry.offset)
        following = found.unroll(first + len(entry.more) - 1, first=first)
        return "true" if following == entry.more else found.evidence["strength"]
    return "none"


def _fricas(entry: Entry) -> str:
    """FriCAS does not grade its answers. One that it cannot evaluate counts as none."""
    lines = [")set message autoload off", ")set output algebra off", ")set message type off"]
    for guesser, exponential in _FRICAS_GUESSERS:
        every = [0] * entry.offset * exponential + entry.terms + entry.more
        values = ",".join(f"{a}/{factorial(n * exponential)}" for n, a in enumerate(every))
        given = len(every) - len(entry.more)
        agree = f"[zero?(eval(r.1, n = k) - a.(k + 1)) for k in {given}..{len(every) - 1}]"
        lines += [
            ")clear all",
            f"a : List Fraction Integer := [{values}];",
            f"r := {guesser}(first(a, {given}));",
            f'if #r > 0 then (t := reduce(_and, {agree}); PRINT(if t then "=true" else "=false")'
            "$Lisp; FINISH_-OUTPUT()$Lisp; QUIT()$Lisp)",
        ]
    limit = ("sh", "-c", f"ulimit -t {_FRICAS_SECONDS}; exec fricas -nosman")
    script = "\n".join([*lines, ")quit", ""])
    output = subprocess.run(limit, input=script, capture_output=True, text=True, check=False).stdout
    return next((x for x in ("true", "false") if f'\n"={x}"' in output), "none")


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _row(name: str, guesser: Callable[[Entry], str], entries: list[Entry]) -> Sequence[object]:
    outcomes, true, times = Counter[str](), dict.fromkeys(sorted({x.kind for x in entries}), 0), []
    for entry in entries:
        start = _cpu_seconds()
        outcomes[outcome := guesser(entry)] += 1
        true[entry.kind] += outcome == "true"
        times.append(_cpu_seconds() - start)
    false = outcomes["false"] or f"{outcomes['strong']} strong, {outcomes['weak']} weak"
    cost = seconds(sum(times) / len(times)), seconds(max(times))
    return name, outcomes["true"], *true.values(), false, *cost


def _rows(entries: list[Entry]) -> Iterator[Sequence[object]]:
    yield _row("`formula`", _formula, entries)
    yield _row("`guess`", _guess, entries)
    if shutil.which("fricas"):
        yield _row("FriCAS", _fricas, entries)


def main(path: Path | None, part: str) -> None:
    if path is None:
        print("\nThe section `formula` needs --sequences FILE.")
        return
    first, step = map(int, part.split("/"))
    entries = read(path)[first::step]
    kinds = (f"of {n} {kind}" for kind, n in sorted(Counter(x.kind for x in entries).items()))
    columns = ("guesser", "true", *kinds, "false", "mean CPU time", "slowest")
    table(f"{len(entries)} entries of {path.name}", columns, _rows(entries))
