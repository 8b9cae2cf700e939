"""Products of matrices of long integers: each entry is transformed once.

A matrix is an array of bytes, by row, column and byte. Its entries are little-endian two's
complement, all of one width. A product of r×r matrices takes 3·r² transforms, and r³ products at
each point, in place of r³ long products. Entries that are zero throughout take nothing.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from geode_dist.vector import convolution, scratch, transform
from geode_dist.vector.iterate import Integers
from geode_dist.vector.sizes import (
    COEFFICIENT_BYTES,
    LANES,
    MOST_TERMS,
    POINT_BYTES,
    SHORTEST,
    transform_sizes,
)

Matrix = NDArray[np.uint8]
"""One matrix, or a stack of them."""

GROUP_BYTES = LANES * COEFFICIENT_BYTES
"""Every width is a multiple of this."""

_GAP = 6
"""Spare points before each entry's: three cache lines, so that entries fall into different sets."""
_PREFETCHED = 2000
"""With more entries, their next tiles would push the present ones out of the cache."""


def width(length: int) -> int:
    """Return the width for entries of so many bytes."""
    return max(-(-length // GROUP_BYTES), 1) * GROUP_BYTES


def from_integers(rows: Sequence[Sequence[mpz | int]]) -> Matrix:
    size = width(max(x.bit_length() for row in rows for x in row) // 8 + 1)
    data = b"".join(x.to_bytes(size, "little", signed=True) for row in rows for x in row)
    return np.frombuffer(data, np.uint8).reshape(len(rows), -1, size)


def integer(entry: NDArray[np.uint8]) -> mpz:
    return mpz.from_bytes(entry.tobytes(), "little", signed=True)


def to_integers(matrix: Matrix) -> list[list[mpz]]:
    return [list(map(integer, row)) for row in matrix]


def stacked(parts: Sequence[NDArray[np.uint8]], size: int | None = None) -> Matrix:
    """Join arrays of integers along their first axis, at one width: by default, one that fits."""
    size = size or width(max(part.shape[-1] for part in parts))
    whole, first = np.empty((sum(map(len, parts)), *parts[0].shape[1:-1], size), np.uint8), 0
    for part in parts:
        place, length = whole[first : first + len(part)], part.shape[-1]
        place[..., :length], place[..., length:] = part[..., :size], (part[..., -1:] >> 7) * 255
        first += len(part)
    return whole


def _offsets(array: NDArray[np.generic]) -> Integers:
    """Return where each entry starts, in bytes from the first."""
    offsets = np.zeros((), np.int64)
    for count, stride in zip(array.shape[:-1], array.strides, strict=False):
        offsets = np.add.outer(offsets, np.arange(count) * stride)
    return offsets


def lengths(matrix: Matrix) -> Integers:
    """Return the bytes that each entry needs, with its sign. Zero needs none."""
    assert matrix.strides[-1] == 1 and matrix.shape[-1] % GROUP_BYTES == 0
    found = np.ascontiguousarray(matrix.ctypes.data + _offsets(matrix))
    convolution.lengths().bound(found, found.size, matrix.shape[-1])()
    return found


def product(a: Matrix, b: Matrix, limit: int | None = None, into: str | None = None) -> Matrix:
    """Return a·b, or a matrix congruent to it modulo 256^limit. `into` names `scratch` for it.

    Stacks are multiplied in pairs, or each by the one matrix on the other side.

    >>> a = from_integers([[2**100, -1], [0, 3]])
    >>> to_integers(product(a, a)) == [[2**200, -(2**100) - 3], [0, 9]]
    True
    """
    most = width(limit) if limit else None
    left, right = (
        _Factor((x if x.ndim == 4 else x[None])[..., :most]) for x in (a, b.swapaxes(-3, -2))
    )
    count, terms = max(len(left.stack), len(right.stack)), a.shape[-2]
    assert b.shape[-3] == terms and {len(left.stack), len(right.stack)} <= {1, count}
    longest = int((left.bytes.max(axis=0) + right.bytes.max(axis=0)).max())
    size = width(longest + math.ceil(math.log(terms, 256)))
    shape = count, a.shape[-3], b.shape[-2], min(size, most or size)
    result = scratch.take(into, math.prod(shape)).reshape(shape) if into else np.empty(shape, "u1")
    used = left.used @ right.used.T
    result[:, ~used] = 0
    if used.any():
        _multiply(left, right, used, result)
    return result if 4 in (a.ndim, b.ndim) else result[0]


class _Factor:
    """A stack of matrices, whose rows are to be multiplied by the rows of the other factor."""

    def __init__(self, stack: Matrix) -> None:
        self.stack, self.addresses = stack, _addresses(stack)
        # A long row is cut into equal runs, each of which is one wide sum. Zeros fill the last.
        self.runs = -(-stack.shape[2] // convolution.WIDE_TERMS)
        padding = (0, 0), (0, -stack.shape[2] % self.runs)
        self.bytes = np.pad(lengths(stack).max(axis=0), padding)
        self._offsets = np.pad(_offsets(stack[0]), padding)
        self.used, self.coefficients = self.bytes > 0, -(-self.bytes // COEFFICIENT_BYTES)
        self.longest = int(self.coefficients.max())

    def forward(self, space: Integers, points: int, first: int, count: int) -> Callable[..., None]:
        """Return what transforms `count` coefficients of the matrix at an address."""
        groups = -(-np.clip(self.coefficients - first, 0, count) // LANES)
        jobs = _table(self._offsets + first * COEFFICIENT_BYTES, groups, space)[self.used]
        blocks = 2 if 2 * LANES * groups.max() <= points else 1
        period, plan = points // blocks, transform.plan(points, blocks)
        twin = (points - period) * POINT_BYTES
        return convolution.forward().bound(jobs, len(jobs), first > 0, period, twin, *plan)


def _table(*fields: Integers | int) -> Integers:
    return np.stack(np.broadcast_arrays(*fields), axis=-1).astype(np.int64)


def _addresses(stack: NDArray[np.uint8]) -> list[int]:
    first, stride = stack.ctypes.data, stack.strides[0]
    return [first + i * stride for i in range(len(stack))]


def _sizes(short: _Factor, long: _Factor) -> tuple[int, int]:
    """Return the points of a transform, and how many coefficients of the long factor it takes."""
    tops = short.coefficients.max(axis=0), long.coefficients.max(axis=0)
    assert np.minimum(*tops).sum() <= MOST_TERMS, "the primes would not determine the result"
    needed = max(int(np.add(*tops).max()) - 1, long.longest)  # its partners may be zero
    return transform_sizes(short.longest, long.longest, needed)


def _dots(a: _Factor, b: _Factor, space: list[Integers], zero: int) -> Integers:
    """Return the jobs of `pointwise`: each run that is not zero is added to its entry's sum."""
    runs_a, runs_b = (x.used.reshape(len(x.used), x.runs, -1).swapaxes(0, 1) for x in (a, b))
    wanted, (rows, columns, sums) = runs_a @ runs_b.swapaxes(1, 2), space
    run, i, j = np.nonzero(wanted)
    k = run * runs_a.shape[2]
    earlier = np.where(wanted.cumsum(axis=0)[wanted] > 1, sums[i, j], zero)
    # The factor with fewer rows stays in the cache, while the other goes by two rows at a time.
    order = np.lexsort((j, i // 2, run) if len(a.used) > len(b.used) else (i, j // 2, run))
    return _table(rows[i, k], columns[j, k], earlier, sums[i, j])[order]


def _multiply(a: _Factor, b: _Factor, used: NDArray[np.bool_], result: Matrix) -> None:
    """Fill in the `used` entries. The long factor goes in blocks, whose products are added up."""
    short, long = sorted((a, b), key=lambda factor: factor.longest)
    points, block = _sizes(short, long)

    # The points of a zero, of each entry of a, b and the result, and room for one more point.
    gap, pitch = _GAP * POINT_BYTES, (_GAP + points) * POINT_BYTES
    memory = scratch.take("points", (a.used.size + b.used.size + used.size + 2) * pitch)
    memory = memory.reshape(-1, pitch)
    memory[np.flatnonzero(~np.concatenate([[False], a.used.flat, b.used.flat]))] = 0
    places = memory.ctypes.data + gap + _offsets(memory[:-1])
    zero, entries = int(places[0]), places[1:]
    parts = np.split(entries, [a.used.size, -used.size])
    space = [x.reshape(shape.shape) for x, shape in zip(parts, (a.used, b.used, used), strict=True)]

    dots, joins = _dots(a, b, space, zero), _table(space[2], _offsets(result[0]))[used]
    few = len(entries) <= _PREFETCHED
    tiles, ahead = (1, -(-len(entries) // len(dots))) if few else (SHORTEST // convolution.TILE, 0)
    pointwise = convolution.pointwise(a.used.shape[1] // a.runs, a.runs > 1)
    sweeps = points // (tiles * convolution.TILE)
    multiply = pointwise.bound(dots, len(dots), pitch, sweeps, tiles, zero + pitch, ahead)
    scales, plan = convolution.scales(points), transform.plan(points)
    backward = convolution.backward().bound(joins, len(joins), points, scales, *plan)

    take_short, written = short.forward(space[short is b], points, 0, short.longest), 0
    for first in range(0, long.longest, block):
        take_long, start = long.forward(space[long is b], points, first, block), first // LANES
        groups = min(points // LANES + 1, result.shape[-1] // GROUP_BYTES - start)
        kept, written = max(written - start, 0), start + groups
        for k, target in enumerate(_addresses(result)):
            if k < len(short.stack) and (first == 0 or len(short.stack) > 1):
                take_short(short.addresses[k])
            if k < len(long.stack):
                take_long(long.addresses[k])
            multiply()
            backward(target + start * GROUP_BYTES, kept, groups)
    assert written * GROUP_BYTES == result.shape[-1]
