"""Guesses through the system, and proofs on two workers beside an earlier release.

With GEODE_RECURRENCES set to recurrence files, separated as in PATH, only those are proved.
"""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.measure import COMMAND, EARLIER, Usage, empty_store, job, ratio, seconds, table

FLAGS = ("--dim 5", "--dim 6", "--dim 4 --axis 1", "--dim 4 --axis 4")
COLUMNS = ("recurrence", "`guess`", "`prove`", "`prove --least`", "memory", "earlier release")


def _prove(file: Path, flags: str = "", command: Sequence[str] = COMMAND) -> Usage:
    with empty_store() as folder:
        return job(f"prove {file} {flags} --workers 2 --output {folder / 'cert.json'}", command)


def _proofs(file: Path) -> list[str]:
    ours, least, earlier = _prove(file), _prove(file, "--least"), "-"
    assert least.output.startswith(ours.output) and "least order" in least.output
    if EARLIER:
        theirs = _prove(file, command=[EARLIER])
        assert theirs.output == ours.output  # which has the SHA-256 of the c_j
        earlier = f"{seconds(theirs.seconds)}, {ratio(theirs.seconds / ours.seconds)}"
    return [seconds(ours.seconds), seconds(least.seconds), f"{ours.memory / 1e9:.1f} GB", earlier]


def _rows() -> Iterator[Sequence[str]]:
    if files := os.environ.get("GEODE_RECURRENCES"):
        yield from ([file.name, "-", *_proofs(file)] for file in map(Path, files.split(os.pathsep)))
        return
    for flags in FLAGS:
        with empty_store() as folder:
            guess = job(f"guess {flags} --format json --output {folder / 'rec.json'}")
            yield [f"`{flags}`", seconds(guess.seconds), *_proofs(folder / "rec.json")]


def main() -> None:
    table("Guess and prove", COLUMNS, _rows())
