"""Products by transforms on one core: at each vector width, beside GMP and FLINT, and long ones."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from unittest import mock

import gmpy2
import numpy as np
from flint import fmpz_mat
from gmpy2 import mpz

from benchmarks.kernel import product_limit
from benchmarks.measure import ratio, seconds, table, timed
from geode_dist.vector import cpu, matrices, scratch, sizes
from geode_dist.vector.matrices import Matrix

_WIDTHS = 4, 8
_MATRICES = (
    (256, 2, 2768),
    (256, 5, 2768),
    (16, 5, 45_000),
    (2, 14, 45_000),
    (1, 5, 720_000),
    (1, 5, 800_000),
    (1, 8, 1_440_000),
)
"""The matrices in a stack, their rows, and the bits of an entry."""
_INTEGERS = 2**18, 2**20, 2**23, 2**26
_LONG = (1, 10**8), (1, 5 * 10**8), (1, 2 * 10**9), (5, 3 * 10**7), (5, 7 * 10**7), (5, 3 * 10**8)
_CHECK = 2**61 - 1


def _random(count: int, size: int, bits: int, seed: int) -> Matrix:
    stack = np.zeros((count, size, size, matrices.width(bits // 8 + 1)), np.uint8)
    draw = np.random.default_rng(seed)
    for entry in stack.reshape(-1, stack.shape[-1]):
        entry[: bits // 8] = np.frombuffer(draw.bytes(bits // 8), np.uint8)
    return stack


def _by_gmp(a: list[list[mpz]], b: list[list[mpz]]) -> list[list[mpz]]:
    return [[sum(map(gmpy2.mul, row, column)) for column in zip(*b, strict=True)] for row in a]


def _at_each_width(function: Callable[[], object], check: Callable[[object], bool]) -> list[float]:
    times = []
    for width in _WIDTHS:
        with mock.patch.object(cpu, "width", return_value=width):
            time, result = timed(function, 7)
        assert check(result)
        times.append(time)
    return times


def _matrices(limit: float, count: int, size: int, bits: int) -> Sequence[object]:
    a, b = (_random(count, size, bits, seed) for seed in (0, 1))
    pair = [matrices.to_integers(stack[0]) for stack in (a, b)]
    by_gmp, expected = timed(partial(_by_gmp, *pair))
    x, y = (fmpz_mat([list(map(int, row)) for row in matrix]) for matrix in pair)
    by_flint = timed(lambda: x * y)[0]
    times = _at_each_width(
        partial(matrices.product, a, b, into="benchmark"),
        lambda stack: matrices.to_integers(stack[0]) == expected,
    )
    ours = times[_WIDTHS.index(cpu.width())] / count
    least = sizes.products(size, size, size, bits, bits) * limit
    ratios = (ratio(time / ours) for time in (by_gmp, by_flint))
    each = (seconds(time / count) for time in times)
    return f"{size}×{size}", f"{bits:,}", count, *each, ratio(ours / least), *ratios


def _integers(bits: int) -> Sequence[object]:
    x, y = (matrices.integer(_random(1, 1, bits - 8, seed)[0, 0, 0]) for seed in (0, 1))

    def multiply() -> mpz:
        a, b = (matrices.from_integers([[z]]) for z in (x, y))
        return matrices.integer(matrices.product(a, b)[0, 0])

    by_gmp, expected = timed(lambda: x * y)
    times = _at_each_width(multiply, expected.__eq__)
    return f"{bits:,}", *map(seconds, times), seconds(by_gmp)


def _residues(matrix: Matrix) -> list[list[mpz]]:
    return [[matrices.integer(entry) % _CHECK for entry in row] for row in matrix]


def _long(size: int, bits: int) -> Iterator[str]:
    a, b = (_random(1, size, bits, seed)[0] for seed in (0, 1))
    expected = [[x % _CHECK for x in row] for row in _by_gmp(_residues(a), _residues(b))]
    for workspace in (None, 2**32):
        time, result = timed(partial(matrices.product, a, b, None, "benchmark", workspace), 2)
        assert _residues(result) == expected
        yield seconds(time)
    scratch.release()


def main() -> None:
    limit, widths = product_limit(), [f"{64 * width}-bit vectors" for width in _WIDTHS]
    table(
        f"One product of matrices. A vector product alone takes {seconds(limit)} a lane",
        ("matrices", "bits an entry", "stack", *widths, "÷ limit", "GMP ÷ ours", "FLINT ÷ ours"),
        (_matrices(limit, *case) for case in _MATRICES),
    )
    columns = "bits", *widths, "GMP"
    table("One product of integers, with its conversions", columns, map(_integers, _INTEGERS))


def long() -> None:
    """This takes 9 GB."""
    rows = ((f"{size}×{size}", f"{bits:,}", *_long(size, bits)) for size, bits in _LONG)
    table("Long entries", ("matrices", "bits an entry", "by default", "in 4 GiB"), rows)
