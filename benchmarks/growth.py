"""How the time and the memory of a whole job grow with n, the dimension and the workers."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path

import dask.system

from benchmarks.measure import Usage, job, ratio, seconds, table, timed
from geode_dist.arithmetic.primes import prime
from geode_dist.numbers import kernel
from geode_dist.units import quantity

Curves = dict[str, dict[int, Usage]]

_SIZES = {"crt": (10**3, 10**4, 3 * 10**4, 10**5), "split": (10**3, 10**4, 10**5, 3 * 10**5)}
_ONE_MINUTE = "submit --dim 4 --n 125000 --method crt"


def _rows(curves: Curves) -> Iterator[Sequence[object]]:
    for name, curve in curves.items():
        first = next(iter(curve.values()))
        for x, used in curve.items():
            relative = ratio(used.seconds / first.seconds)
            yield name, f"{x:,}", seconds(used.seconds), relative, quantity(used.memory)


def _bare_gain() -> float:
    """Return what this machine's second core is worth. Turns even out the drift of its speed."""
    work = partial(kernel.residues, [(10**6,) * 4], [prime(i) for i in range(64)])
    one = two = 0.0
    with ThreadPoolExecutor(2) as pool:
        for _ in range(8):
            one += timed(work, 1)[0]
            two += timed(lambda: wait([pool.submit(work), pool.submit(work)]), 1)[0]
    return 2 * one / two


def _draw(panels: dict[tuple[str, str], Curves], chart: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5), layout="constrained")
    columns = figure.subplots(2, len(panels), sharex="col").T
    for (top, bottom), ((title, variable), curves) in zip(columns, panels.items(), strict=True):
        for name, curve in curves.items():
            top.plot(list(curve), [used.seconds for used in curve.values()], "o-", label=name)
            bottom.plot(list(curve), [used.memory / 1e6 for used in curve.values()], "o-")
        top.set(title=title, ylabel="seconds", ylim=(0, 1.3 * top.get_ylim()[1]))
        bottom.set(
            xlabel=variable, ylabel="largest process, MB", ylim=(0, 1.3 * bottom.get_ylim()[1])
        )
        if variable == "n":
            top.set(xscale="log", yscale="log", ylim=(1, None))
        else:
            bottom.set_xticks(list(curve))
        top.legend()
    chart.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(chart, dpi=90)


def main(chart: Path) -> None:
    workers = [2**i for i in range(max(dask.system.CPU_COUNT, 2).bit_length())]
    panels = {
        ("G(n,n,n,n)", "n"): {
            method: {n: job(f"submit --dim 4 --n {n} --method {method}") for n in sizes}
            for method, sizes in _SIZES.items()
        },
        ("n = 10,000", "dimension"): {
            "auto": {dim: job(f"submit --dim {dim} --n 10000") for dim in (3, 4, 5, 6, 8)}
        },
        ("4D, n = 125,000", "workers"): {
            "crt": {count: job(f"{_ONE_MINUTE} --workers {count}") for count in workers}
        },
    }
    for (title, variable), curves in panels.items():
        table(title, ("method", variable, "time", "÷ first", "largest process"), _rows(curves))
    one, two, *_ = list(panels.values())[-1]["crt"].values()
    print(f"\nTwo workers are {one.seconds / two.seconds:.2f} times as fast as one.")
    print(f"Two bare threads of the kernel are {_bare_gain():.2f} times as fast as one.")
    _draw(panels, chart)
    print(f"The chart is in {chart}.")
