"""Method `split`: one product of matrices, whole jobs beside their limit, and its rates."""

import random
from collections.abc import Iterator, Sequence
from functools import partial

import gmpy2
from flint import fmpz_mat
from geode_dist.numbers.leaves import Leaves
from geode_dist.numbers.ranges import Ranges
from geode_dist.numbers.splitting import Splitting
from gmpy2 import mpz

from benchmarks.kernel import product_limit
from benchmarks.measure import EARLIER, job, ratio, seconds, table, timed
from geode_dist.arithmetic import truncated
from geode_dist.numbers import split_costs
from geode_dist.vector import convolution, differences, matrices

_JOBS = (10**6,) * 4, (200_000, 200_000, 0, 200_000, 200_000), (30_000,) * 6
_WORKERS = 2


def _random(size: int, bits: int) -> list[list[mpz]]:
    draw = random.Random(bits)
    return [
        [mpz(draw.getrandbits(bits) - 2 ** (bits - 1)) for _ in range(size)] for _ in range(size)
    ]


def _by_gmp(a: list[list[mpz]]) -> list[list[mpz]]:
    return [[sum(map(gmpy2.mul, row, column)) for column in zip(*a, strict=True)] for row in a]


def _matrices(limit: float) -> Iterator[Sequence[object]]:
    for size, bits in ((8, 2500), (8, 20_000), (8, 328_000), (8, 1_300_000), (24, 20_000)):
        a = _random(size, bits)
        packed, flint = matrices.from_integers(a), fmpz_mat([list(map(int, row)) for row in a])
        ours, product = timed(partial(matrices.product, packed, packed), 5)
        by_gmp, expected = timed(partial(_by_gmp, a), 1)
        by_flint = timed(partial(flint.__mul__, -flint), 1)[0]
        assert matrices.to_integers(product) == expected
        least = split_costs.Product(size, size, size, bits, bits).products * limit
        rivals = (f"{seconds(time)}, {ratio(time / ours)}" for time in (by_gmp, by_flint))
        yield f"{size}×{size}", f"{bits:,}", seconds(ours), ratio(ours / least), *rivals


def _one_product(x: mpz, y: mpz) -> mpz:
    a, b = (matrices.from_integers([[z]]) for z in (x, y))
    return matrices.integer(matrices.product(a, b)[0, 0])


def _integers() -> Iterator[Sequence[object]]:
    for bits in (truncated.GMP_BITS << shift >> 2 for shift in (0, 1, 2, 3, 5, 7)):
        x, y = _random(2, bits)[0]
        (ours, found), (gmp, expected) = (
            timed(partial(f, x, y), 5) for f in (_one_product, gmpy2.mul)
        )
        assert found == expected
        yield f"{bits:,}", seconds(ours), f"{seconds(gmp)}, {ratio(gmp / ours)}"


def _jobs(limit: float) -> Iterator[Sequence[object]]:
    for m in _JOBS:
        command = f"submit --index {','.join(map(str, m))} --workers {_WORKERS}"
        ours, least, earlier = job(command), split_costs.cut(m).products * limit / _WORKERS, ""
        if EARLIER:
            theirs = job(command, [EARLIER])
            assert theirs.output == ours.output
            earlier = f"{seconds(theirs.seconds)}, {ratio(theirs.seconds / ours.seconds)}"
        yield m, seconds(ours.seconds), seconds(least), ratio(ours.seconds / least), earlier


def measured_rates() -> Iterator[tuple[str, float]]:
    """Yield the rates of the transforms."""
    for compiled in (convolution.forward, convolution.pointwise, convolution.backward):
        compiled.cache_clear()
    small = matrices.from_integers(_random(8, 100))
    yield "TRANSFORM_START", timed(partial(matrices.product, small, small), 1)[0]
    cut = split_costs.cut(_JOBS[0])
    steps = matrices.from_integers([_random(8, cut.leaf_bits)[0] * 8] * cut.leaf)
    time, values = timed(partial(differences.values, steps, 1000, "benchmark"))
    yield "ADDED_BIT", time / (cut.leaf * 8 * values.size)
    square = timed(partial(Ranges(cut.m).product, 2, 2 + cut.square))[0]
    yield "TRANSFORM_PRODUCT", square / cut.square_products(cut.square)
    cut, six = split_costs.cut(_JOBS[-1]), Splitting(_JOBS[-1])
    entries = six.first.nrows() ** 2
    yield "TRACED_ENTRY", timed(partial(Splitting, cut.m))[0] / entries
    yield (
        "TABLE_ENTRY",
        timed(partial(Leaves, six, cut.leaf, cut.leaf_bits))[0] / entries / cut.leaf,
    )


def products() -> None:
    limit = product_limit()
    table(
        f"Matrices on one core. A vector product alone takes {seconds(limit)} a lane",
        ("matrices", "bits an entry", "time", "÷ limit", "GMP", "FLINT"),
        _matrices(limit),
    )
    table("One product of integers, with its conversions", ("bits", "time", "GMP"), _integers())


def jobs() -> None:
    columns = "index", "time", "limit", "÷ limit", "earlier release"
    table(f"Whole jobs on {_WORKERS} workers", columns, _jobs(product_limit()))
