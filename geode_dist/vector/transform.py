"""Number-theoretic transforms modulo four primes at once, one in each lane.

A *point* is a vector of four residues. Block i of a level holds a polynomial modulo x^(2h) − w_i²,
and a butterfly (x, y) → (x + w_i·y, x − w_i·y) splits it into blocks 2i and 2i + 1 of the next.
The roots w_i are in bit-reversed order, so one table serves every length and is read in order.

The way back is the transposed network, (x, y) → (x + y, w_i·(x − y)), on the same table. It leaves
n times coefficient j at place −j modulo n. The tracer proves each pass exact, and that its outputs
are within the bound that the next pass assumes.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from geode_dist.vector import llvm
from geode_dist.vector.code import Code, Inputs, Vector, Word
from geode_dist.vector.iterate import Integers, aligned
from geode_dist.vector.sizes import POINT_BYTES, SHORTEST
from geode_dist.vector.trace import Program, Value

BITS = 49
"""One bit below the tracer's limit, which saves most reductions."""
LONGEST = 2**24
PRIMES = tuple(2**BITS - k * LONGEST + 1 for k in (5, 26, 40, 47))
"""The largest below 2^BITS that are 1 modulo LONGEST."""

REDUCED = 2 ** (BITS - 1) + 4
"""The bound on a point of a finished transform."""
FORWARD, BACKWARD = 9 * 2 ** (BITS - 2), 13 * 2 ** (BITS - 4)
"""The bounds between passes, which need one and two reductions for four points."""

_CACHED_POINTS = 512
"""A block this short stays in the first-level cache for all its passes."""

_KINDS = (1, False), (2, False), (2, True)
"""A pass takes one level or two, and may be the one next to the single points."""


def lanes(values: list[int]) -> NDArray[np.float64]:
    """Return a point with these residues, between −p/2 and p/2."""
    return np.array([(x + p // 2) % p - p // 2 for x, p in zip(values, PRIMES, strict=True)], float)


@cache
def roots(points: int) -> NDArray[np.float64]:
    """Return the w_i for transforms of this length: w_(h + i) = w_i·ω, with ω of order 4h."""
    table = aligned(points // 2, len(PRIMES))
    if points == 2:
        table[0] = 1
        return table
    lower, p = roots(points // 2), np.array(PRIMES)
    nonresidues = (next(g for g in range(2, q) if pow(g, q // 2, q) != 1) for q in PRIMES)
    omega = lanes([pow(g, q // points, q) for g, q in zip(nonresidues, PRIMES, strict=True)])
    quotients = (lower * omega / p).astype(np.int64)  # off by at most 2, so the wrapping cancels
    products = lower.astype(np.int64) * omega.astype(np.int64) - quotients * p
    table[: points // 4], table[points // 4 :] = lower, (products + p // 2) % p - p // 2
    return table


@cache
def schedule(points: int, blocks: int) -> Integers:
    """Return the passes from so many blocks on, depth first: kind, first block, blocks, points."""

    def passes(first: int, count: int, size: int) -> Iterator[tuple[int, int, int, int]]:
        levels = 2 if size.bit_length() % 2 else 1
        if size > _CACHED_POINTS and count > 1:
            for block in range(first, first + count):
                yield from passes(block, 1, size)
        elif size > 1:
            yield _KINDS.index((levels, size == 4)), first, count, size
            yield from passes(first << levels, count << levels, size >> levels)

    assert SHORTEST <= points <= LONGEST and points.bit_count() == 1
    return np.array(list(passes(0, blocks, points // blocks)), np.int64)


def plan(points: int, blocks: int = 1) -> tuple[NDArray[np.float64], Integers, int]:
    """Return the arguments of a compiled `transform`."""
    passes = schedule(points, blocks)
    return roots(points), passes, len(passes)


def butterflies(levels: int, last: bool, forward: bool) -> tuple[Program, list[int]]:
    """Trace one pass. Its inputs are the points, and then the roots level by level."""
    program, size = Program(BITS), 1 << levels
    bound = FORWARD if forward else BACKWARD
    x: list[Value] = [program.input(bound) for _ in range(size)]
    w = [program.input(REDUCED) for _ in range(size - 1)]
    if forward and not last:
        x[0] = x[0].reduced()  # no product touches it
    for level in range(levels) if forward else reversed(range(levels)):
        half = size >> level + 1
        for i in (i for i in range(size) if not i & half):
            root, a, b = w[(1 << level) - 1 + i // (2 * half)], x[i], x[i + half]
            if forward:
                b = program.lift(b * root)
                x[i], x[i + half] = a + b, a - b
            else:
                x[i], x[i + half] = a + b, program.lift((a - b) * root)
    return program, [program.output(y, REDUCED if forward and last else bound) for y in x]


def moduli() -> list[Vector]:
    """Return the first two inputs of a traced program."""
    return [llvm.literal(*(-p for p in PRIMES)), llvm.literal(*(1 / p for p in PRIMES))]


def transform(code: Code, data: Word, planned: Sequence[Word], forward: bool) -> None:
    """Write a transform of `data`. The function takes a `plan` as arguments."""
    table, passes, count = planned

    def one_block(levels: int, last: bool, first: Word, size: Word, i: Word) -> None:
        block, quarter = first + i, code.constant(1) if last else size >> levels
        numbers = ((block << level) + k for level in range(levels) for k in range(1 << level))
        twiddles = [code.load(table + number * POINT_BYTES) for number in numbers]
        start = data + block * (1 << levels) * quarter * POINT_BYTES

        def one(j: Word) -> None:
            places = [start + (quarter * k + j) * POINT_BYTES for k in range(1 << levels)]
            inputs: Inputs = [*moduli(), *places, *twiddles]
            (points,) = code.apply(*butterflies(levels, last, forward), [inputs])
            for place, point in zip(places, points, strict=True):
                code.store(place, point)

        if last:
            one(code.constant(0))
        else:
            code.loop(quarter, one)

    def one_pass(i: Word) -> None:
        kind, first, blocks, size = code.record(passes, i if forward else count - i - 1, 4)
        for number, (levels, last) in enumerate(_KINDS):
            chosen = blocks * kind.test("eq", number)
            code.loop(chosen, partial(one_block, levels, last, first, size))

    code.loop(count, one_pass)
