"""The planner's estimates beside real jobs, and the method that `auto` takes beside the best."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from benchmarks.measure import empty_store, job, ratio, seconds, table
from geode_dist.coordinator.launch import make_plan
from geode_dist.coordinator.planner import Plan
from geode_dist.errors import InputError
from geode_dist.methods.request import METHODS, from_options
from geode_dist.store.jobs import Store

_GRID = [
    *({"dim": 3, "n": n} for n in (1000, 20_000, 100_000)),
    *({"dim": 4, "n": n} for n in (10_000, 50_000)),
    *({"dim": 5, "n": n} for n in (10_000, 40_000)),
    {"dim": 8, "n": 5000},
    {"dim": 3, "from": 0, "n": 3000},
    {"dim": 4, "from": 0, "n": 500},
    {"dim": 4, "from": 0, "n": 2000},
    {"dim": 5, "from": 0, "n": 1000},
]
_HOPELESS = 5
"""A method is not run if its estimate is this many times the least. Estimates are good to 2."""


def _plan(options: dict[str, object], folder: Path) -> Plan | None:
    with suppress(InputError):  # it does not fit in memory
        return make_plan(from_options(options), Store.at(folder), None, None)
    return None


def _row(options: dict[str, int]) -> Iterator[object]:
    with empty_store() as folder:
        auto, *plans = (_plan(options | {"method": x}, folder) for x in ("auto", *METHODS))
    yield f"`{(flags := ' '.join(f'--{key} {x}' for key, x in options.items()))}`"
    times, outputs = {}, set()
    for plan in plans:
        if plan is None or plan.seconds > _HOPELESS * auto.seconds:
            yield ""
            continue
        used = job(f"submit {flags} --method {plan.name}")
        times[plan.name] = used.seconds
        outputs.add(used.output)
        errors = ratio(plan.seconds / used.seconds), ratio(plan.memory / used.memory)
        yield f"{seconds(used.seconds)} ({', '.join(errors)})"
    assert len(outputs) == 1, "the methods disagree"
    yield f"{auto.name}, {ratio(times[auto.name] / min(times.values()))}"


def main() -> None:
    rows: Iterator[Sequence[object]] = (list(_row(options)) for options in _GRID)
    title = "Real times. In brackets: the estimated time and memory ÷ the real ones"
    table(title, ("job", *METHODS, "`auto` ÷ best"), rows)
