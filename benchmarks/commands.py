"""Short commands as whole processes, beside the start-up that they cannot avoid."""

import sys
from collections.abc import Iterator, Sequence

import geode_dist
from benchmarks.measure import COMMAND, Usage, job, process, ratio, seconds, table, timed
from geode_dist.units import quantity

_EMPTY_CLUSTER = """
from distributed import Client, LocalCluster
where = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0")
with LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster, Client(cluster):
    pass
"""


def _best(measure, *arguments: object) -> Usage:
    return min((measure(*arguments) for _ in range(3)), key=lambda usage: usage.seconds)


def _jobs() -> Iterator[Sequence[object]]:
    empty = _best(process, sys.executable, "-c", _EMPTY_CLUSTER)
    yield "an empty cluster of two workers", seconds(empty.seconds), "", quantity(empty.memory)
    for command in (
        "submit --dim 4 --n 1000",
        "submit --dim 5 --n 1000",
        "submit --dim 3 --n 100000",
        "guess --dim 3",
        "guess --dim 3 --axis 3",
        "guess --dim 4",
    ):
        used = _best(job, command)
        relative = ratio(used.seconds / empty.seconds)
        yield f"`{command}`", seconds(used.seconds), relative, quantity(used.memory)


def _quick() -> Iterator[Sequence[object]]:
    yield "`geode((1000, 1000, 1000))`", seconds(timed(lambda: geode_dist.geode((1000,) * 3))[0])
    yield "`python -c pass`", seconds(_best(process, sys.executable, "-c", "pass").seconds)
    for command in ("--help", "value 1000 1000 1000 1000 1000"):
        yield f"`{command}`", seconds(_best(process, *COMMAND, *command.split()).seconds)


def main() -> None:
    table("Jobs from an empty store", ("", "time", "÷ empty cluster", "largest process"), _jobs())
    table("Without a cluster", ("", "time"), _quick())
