"""Short commands as whole processes, beside an earlier release and the imports they need."""

import sys
from collections.abc import Iterator, Sequence

import geode_dist
from benchmarks.measure import COMMAND, EARLIER, Usage, job, process, ratio, seconds, table, timed
from geode_dist.units import quantity

_IMPORTS = "import distributed, flint, gmpy2, llvmlite.binding, typer, zarr"


def _best(measure, *arguments: object) -> Usage:
    return min((measure(*arguments) for _ in range(3)), key=lambda usage: usage.seconds)


def _jobs() -> Iterator[Sequence[object]]:
    for command in (
        "submit --dim 4 --n 1000",
        "submit --dim 5 --n 1000",
        "submit --dim 3 --n 100000",
        "guess --dim 3",
        "guess --dim 3 --axis 3",
        "guess --dim 4",
    ):
        commands = [COMMAND, [EARLIER]] if EARLIER else [COMMAND]
        turns = [[job(command, one) for one in commands] for _ in range(3)]
        used, *earlier = (min(runs, key=lambda x: x.seconds) for runs in zip(*turns, strict=True))
        assert "guess" in command or all(x.output == used.output for x in earlier)
        compared = "".join(
            f"{seconds(x.seconds)}, {ratio(x.seconds / used.seconds)}" for x in earlier
        )
        yield f"`{command}`", seconds(used.seconds), quantity(used.memory), compared


def _quick() -> Iterator[Sequence[object]]:
    yield "`geode((1000, 1000, 1000))`", seconds(timed(lambda: geode_dist.geode((1000,) * 3))[0])
    yield "`python -c pass`", seconds(_best(process, sys.executable, "-c", "pass").seconds)
    yield "importing the libraries", seconds(_best(process, sys.executable, "-c", _IMPORTS).seconds)
    for command in ("--help", "value 1000 1000 1000 1000 1000"):
        yield f"`{command}`", seconds(_best(process, *COMMAND, *command.split()).seconds)


def main() -> None:
    table("Jobs from an empty store", ("", "time", "largest process", "earlier release"), _jobs())
    table("Without a cluster", ("", "time"), _quick())
