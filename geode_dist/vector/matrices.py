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
    transform_sizes,
)

Matrix = NDArray[np.uint8]
"""One matrix, or a stack of them."""

GROUP_BYTES = LANES * COEFFICIENT_BYTES
"""Every width is a multiple of this."""

_GAP = 6
"""Zero points before each entry's: three cache lines, so that entries fall into different sets."""
_PREFETCHED = 2000
"""With more entries, their next points would push the present ones out of the cache."""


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


def stacked(parts: Sequence[NDArray[np.uint8]]) -> Matrix:
    """Join arrays of integers along their first axis, whatever their widths."""
    size = width(max(part.shape[-1] for part in parts))
    whole, first = np.empty((sum(map(len, parts)), *parts[0].shape[1:-1], size), np.uint8), 0
    for part in parts:
        place, length = whole[first : first + len(part)], part.shape[-1]
        place[..., :length], place[..., length:] = part, (part[..., -1:] >> 7) * 255
        first += len(part)
    return whole


def _offsets(array: NDArray[np.generic]) -> Integers:
    """Return where each entry starts, in bytes from the first."""
    return np.tensordot(array.strides[:-1], np.indices(array.shape[:-1], np.int64), 1)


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
        self.bytes = lengths(stack).max(axis=0)
        self.used, self.coefficients = self.bytes > 0, -(-self.bytes // COEFFICIENT_BYTES)
        self.longest = int(self.coefficients.max())

    def forward(self, space: Integers, points: int, first: int, count: int) -> Callable[..., None]:
        """Return what transforms `count` coefficients of the matrix at an address."""
        counts = np.clip(self.coefficients - first, 0, count)
        jobs = _table(_offsets(self.stack[0]) + first * COEFFICIENT_BYTES, counts, space)[self.used]
        blocks = 2 if 2 * counts.max() <= points else 1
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
    return transform_sizes(short.longest, long.longest, int(np.add(*tops).max()) - 1)


def _multiply(a: _Factor, b: _Factor, used: NDArray[np.bool_], result: Matrix) -> None:
    """Fill in the `used` entries. The long factor goes in blocks, whose products are added up."""
    short, long = sorted((a, b), key=lambda factor: factor.longest)
    points, block = _sizes(short, long)

    gap, pitch = _GAP * POINT_BYTES, (_GAP + points) * POINT_BYTES
    zero = np.flatnonzero(~np.concatenate([a.used.flat, b.used.flat]))
    memory = scratch.take("points", (a.used.size + b.used.size + used.size + 1) * pitch)
    memory = memory.reshape(-1, pitch)
    memory[:, :gap] = memory[zero] = 0
    entries = np.array(_addresses(memory[:-1, gap:]))
    rows, columns, sums = np.split(entries, [a.used.size, -used.size])
    space = {a: rows.reshape(a.used.shape), b: columns.reshape(b.used.shape)}

    # The factor with fewer rows stays in the cache, while the other goes by two rows at a time.
    i, j = np.nonzero(used)
    order = np.lexsort((j, i // 2) if len(a.used) > len(b.used) else (i, j // 2))
    sums = sums.reshape(used.shape)
    dots = _table(space[a][:, :1], space[b][:, 0], sums)[used][order]
    joins = _table(sums, _offsets(result[0]))[used]
    ahead = -(-len(entries) // len(dots)) if len(entries) <= _PREFETCHED else 0
    pointwise = convolution.pointwise(a.used.shape[1])
    multiply = pointwise.bound(dots, len(dots), points, pitch, memory[0, gap:], ahead)
    scales, plan = convolution.scales(points), transform.plan(points)
    backward = convolution.backward().bound(joins, len(joins), points, scales, *plan)

    take_short, written = short.forward(space[short], points, 0, short.longest), 0
    for first in range(0, long.longest, block):
        take_long, start = long.forward(space[long], points, first, block), first // LANES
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
