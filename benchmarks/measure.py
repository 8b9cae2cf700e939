"""Times calls and whole commands, and prints tables."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

Result = TypeVar("Result")

COMMAND = (sys.executable, "-m", "geode_dist")
EARLIER = os.environ.get("GEODE_EARLIER")
"""The `geode-dist` of an earlier release, in an environment of its own, to compare with."""


def timed(function: Callable[[], Result], repeats: int = 3) -> tuple[float, Result]:
    """Return the best time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


@dataclass(frozen=True)
class Usage:
    seconds: float
    memory: int
    """The peak of the largest process, in bytes."""
    output: str


def process(*command: object) -> Usage:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start, peak = time.perf_counter(), 0
        child = psutil.Popen(list(map(str, command)), stdout=out, stderr=err)
        while True:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, *(p.memory_info().rss for p in [child, *child.children()]))
            with suppress(psutil.TimeoutExpired):
                status = child.wait(0.02)
                break
        seconds = time.perf_counter() - start
        out.seek(0), err.seek(0)
        if status:
            raise subprocess.SubprocessError(f"{command} failed: {err.read()}")
        return Usage(seconds, peak, out.read())


@contextmanager
def empty_store() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def job(arguments: str, command: Sequence[str] = COMMAND) -> Usage:
    """Run `submit` or `guess` from an empty store."""
    with empty_store() as store:
        return process(*command, *arguments.split(), "--store", store)


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is measured."""
    print(f"\n### {title}\n")
    for part in ([columns, ["---"] * len(columns)], rows):
        for row in part:
            print("|", " | ".join(map(str, row)), "|", flush=True)


def seconds(value: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)):
        if value >= size or unit == "ns":
            return f"{float(f'{value / size:.3g}'):,g} {unit}"
    raise AssertionError


def ratio(value: float) -> str:
    return f"{value:,.0f}×" if value >= 10 else f"{value:.2g}×"
