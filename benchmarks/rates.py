"""The constants of `geode_dist/rates.py`, measured here, beside their stated values."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from timeit import timeit

import numpy as np
from gmpy2 import mpz

from benchmarks import splitting, system
from benchmarks.measure import empty_store, job, ratio, table, timed
from geode_dist import rates
from geode_dist.arithmetic import crt
from geode_dist.arithmetic.primes import PRIME_BITS, prime
from geode_dist.cluster import connection
from geode_dist.cluster.pool import Pool
from geode_dist.cluster.tasks import TaskContext
from geode_dist.cluster.workers import Workers
from geode_dist.numbers import costs, kernel
from geode_dist.store.files import Files
from geode_dist.store.jobs import Store
from geode_dist.store.zarr_arrays import Array

Measured = Iterator[tuple[str, float]]


def _best(function: Callable[..., object], *arguments: object) -> float:
    return timed(partial(function, *arguments), 5)[0]


def _kernel() -> Measured:
    primes = [prime(i) for i in range(costs.LANES)]

    def product(m: tuple[int, ...]) -> float:
        return _best(kernel.residues, [m], primes) / (len(primes) * sum(m) * costs.products(m))

    def compilation(dim: int) -> float:
        kernel.compiled.cache_clear()
        return timed(partial(kernel.residues, [(1,) * dim], primes), 1)[0]

    four, ten = (10**5,) * 4, (10**5,) * 10
    yield "LANE_PRODUCT", (inline := product(four))
    yield "REGISTER_PRODUCTS", kernel.compiled((1, 2, 3, 4), (0,) * 4, PRIME_BITS).products
    yield "SPILL", math.log(product(ten) / inline, costs.products(ten) / costs.products(four))
    yield "TABLE_PRODUCT", product((20,) * 40)
    yield "LANE", _best(kernel.residues, [(1, 1, 1, 1)] * 256, primes) / (256 * len(primes))
    yield "COMPILATION", compilation(2)
    yield "COMPILED_PRODUCT", compilation(10) / costs.products(ten)


def _integers() -> Measured:
    def product(bits: int) -> float:
        x, count = mpz(3) ** int(bits / math.log2(3)), 10**6 // bits + 1
        y = x + 1
        return _best(timeit, lambda: x * y, "pass", time.perf_counter, count) / count

    yield "CALL", product(10)
    yield "SCHOOLBOOK", product(2000) / 2000**2
    yield "TOOM", product(10**5) / 1e5**1.4
    yield "FFT", (long := product(10**7)) / (1e7 * math.log2(1e7) ** 2)
    yield "TREE_LEVEL", _best(str, mpz(2) ** 10**7 - 1) / long / math.log2(1e7)
    yield "PRIME", _best(lambda: crt.ProductTree([prime(i) for i in range(4096)])) / 4096
    yield "OBJECT_BYTES", sys.getsizeof(prime(0)) + 8


def _write(files: Files) -> None:
    files.write("task", b"")


def _jobs() -> Measured:
    with empty_store() as folder, connection.local(1) as client:
        (store := Store.at(folder)).create()
        array = Array(store.files, "table", (16, 16), (16, 16))
        array.write(0, 0, np.zeros((16, 16), np.int64))
        yield "CHUNK", _best(array.read, 0, 0)
        pool = Pool(Workers(client), TaskContext(store.files, "zarr.json"))

        def tasks(count: int) -> None:
            list(pool.map("tasks", _write, [store.files] * count, lambda: None))

        yield "TASK", _best(tasks, 1)
        yield "TASKS_PER_SECOND", 300 / _best(tasks, 300)
    short, on_processes = (job(f"submit --index 1,1,1 {flag}") for flag in ("", "--workers 2"))
    yield "START", short.seconds
    yield "PROCESS_START", on_processes.seconds - short.seconds
    yield "PROCESS_BYTES", on_processes.memory


def _rows() -> Iterator[Sequence[object]]:
    others = splitting.measured_rates(), system.measured_rates().items()
    for measured in (_kernel(), _integers(), _jobs(), *others):
        for name, value in measured:
            stated = getattr(rates, name)
            yield f"`{name}`", f"{stated:.3g}", f"{value:.3g}", ratio(value / stated)


def main() -> None:
    table("The planner's rates", ("rate", "stated", "here", "here ÷ stated"), _rows())
