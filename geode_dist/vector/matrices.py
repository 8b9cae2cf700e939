"""Products of matrices of long integers: each entry is transformed once.

A matrix is an array of bytes, by row, column and byte. Its entries are little-endian two's
complement, all of one width. A product of r×r matrices takes 3·r² transforms, and r³ products at
each point, in place of r³ long products. Entries that are zero throughout take nothing.
"""

import math
from collections.abc import Sequence

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from geode_dist.vector import digits, scratch, sizes, tiles
from geode_dist.vector.iterate import Integers

Matrix = NDArray[np.uint8]
"""One matrix, or a stack of them."""

GROUP_BYTES = 4 * sizes.COEFFICIENT_BYTES
"""Every width is a multiple of this."""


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


def lengths(matrix: Matrix) -> Integers:
    """Return the bytes that each entry needs, with its sign. Zero needs none."""
    assert matrix.strides[-1] == 1 and matrix.shape[-1] >= 8
    found = tiles.addresses(matrix)
    digits.lengths().call(found.ctypes.data, found.size, matrix.shape[-1])
    return found


def product(
    a: Matrix,
    b: Matrix,
    limit: int | None = None,
    into: str | None = None,
    workspace: int = sizes.WORKSPACE_BYTES,
) -> Matrix:
    """Return a·b, or a matrix congruent to it modulo 256^limit. `into` names `scratch` for it.

    Stacks are multiplied in pairs, or each by the one matrix on the other side. The entries may
    have any length: what does not fit in `workspace` bytes is done in several steps.

    >>> a = from_integers([[2**100, -1], [0, 3]])
    >>> to_integers(product(a, a)) == [[2**200, -(2**100) - 3], [0, 9]]
    True
    """
    most = width(limit) if limit else None
    rows, columns = ((x if x.ndim == 4 else x[None])[..., :most] for x in (a, b.swapaxes(-3, -2)))
    count, terms = max(len(rows), len(columns)), a.shape[-2]
    assert b.shape[-3] == terms and {len(rows), len(columns)} <= {1, count}
    left, right = lengths(rows).max(axis=0), lengths(columns).max(axis=0)

    longest = int((left.max(axis=0) + right.max(axis=0)).max())
    size = width(longest + math.ceil(math.log(terms, 256)))
    size = min(size, most or size)
    extents = [max(int(x), 1) for x in (left.max(), right.max(), longest, size)]
    tiling = sizes.tiling((len(left), terms, len(right)), extents, workspace)
    size += -size % math.lcm(GROUP_BYTES, tiling.coefficient)

    shape = count, len(left), len(right), size
    result = scratch.take(into, math.prod(shape)).reshape(shape) if into else np.empty(shape, "u1")
    tiles.multiply(tiles.Factor(rows, left), tiles.Factor(columns, right), tiling, result)
    return result if 4 in (a.ndim, b.ndim) else result[0]
