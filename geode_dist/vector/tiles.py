"""Takes a product of matrices through a bounded workspace, in the steps of `convolution.py`.

A `Tiling` cuts the result into tiles of rows and columns, and every entry into blocks of bytes.
Block s of a tile is the sum of a[rows, terms, block i]·b[terms, columns, block s − i], over all i
and all spans of terms. Each of these products is one step, and their sum is kept as points. The
last step takes it back, and adds it to the part of block s − 1 that reaches so far.

Most products are one tile of one block, and so one step. That step then takes a whole stack.
"""

import itertools
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geode_dist.vector import convolution, cpu, digits, scratch, transform
from geode_dist.vector.convolution import GAP_BYTES, RUN
from geode_dist.vector.iterate import Integers
from geode_dist.vector.sizes import POINT_BYTES, Tiling

Bytes = NDArray[np.uint8]

_MOST_FETCHED = 1000
"""With more slots, the strips fetched ahead would push the present ones out of the cache."""
_OVERHANG = 2
"""The integer of a sum has at most so many more coefficients than its transform has points."""


class Factor(NamedTuple):
    """A stack of matrices, whose rows are to be multiplied by the rows of the other factor."""

    stack: Bytes
    lengths: Integers
    """The bytes of each entry, in the matrix where it is longest."""


class _Part(NamedTuple):
    """What a step takes of a factor."""

    rows: slice
    terms: slice
    block: int


class _Target(NamedTuple):
    """Where a step writes its sums. An integer of `kept` bytes is there already, to be added."""

    stack: Bytes
    kept: int


def addresses(array: Bytes) -> Integers:
    """Return where each entry starts."""
    found = np.array(array.ctypes.data)
    for count, stride in zip(array.shape[:-1], array.strides, strict=False):
        found = found[..., None] + np.arange(count) * stride
    return found


def multiply(a: Factor, b: Factor, tiling: Tiling, result: Bytes) -> None:
    if tiling.steps > 1 and len(result) > 1:
        for k, one in enumerate(result):
            pair = (Factor(x.stack[k % len(x.stack), None], x.lengths) for x in (a, b))
            multiply(next(pair), next(pair), tiling, one[None])
        return
    used = (a.lengths > 0) @ (b.lengths > 0).T
    result[:, ~used] = 0
    workspace = _Workspace(a, b, tiling)
    for rows, columns in itertools.product(_spans(a, tiling.rows), _spans(b, tiling.columns)):
        if used[rows, columns].any():
            _tile(workspace, rows, columns, used[rows, columns], result[:, rows, columns])


def _spans(factor: Factor, step: int, axis: int = 0) -> list[slice]:
    return [slice(i, i + step) for i in range(0, factor.lengths.shape[axis], step)]


def _tile(
    workspace: "_Workspace", rows: slice, columns: slice, used: NDArray[np.bool_], result: Bytes
) -> None:
    """Fill in the `used` entries of one tile, from the lowest block to the highest."""
    tiling, width = workspace.tiling, result.shape[-1]
    left, right = (-(-int(x.lengths.max()) // tiling.block) for x in workspace.factors)
    blocks, written = min(left + right - 1, -(-width // tiling.block)), 0
    for s in range(blocks):
        start = s * tiling.block
        reach = start + (tiling.points + _OVERHANG) * tiling.coefficient
        end = width if s == blocks - 1 else min(reach, width)
        steps = [
            (_Part(rows, terms, i), _Part(columns, terms, s - i))
            for i in range(max(s - right + 1, 0), min(s + 1, left))
            for terms in _spans(workspace.factors[0], tiling.terms, axis=1)
        ]
        target = _Target(result[..., start:end], kept=max(written - start, 0))
        for number, parts in enumerate(steps):
            workspace.step(parts, used, number > 0, target if parts is steps[-1] else None)
        written = end


class _Workspace:
    """Slots for a part of the left factor, then for one of the right, and last for the sums."""

    def __init__(self, a: Factor, b: Factor, tiling: Tiling) -> None:
        self.factors, self.tiling = (a, b), tiling
        self._width, self._pitch = cpu.width(), tiling.points * POINT_BYTES + GAP_BYTES
        self._held: list[_Part | None] = [None, None]
        self._memory = (
            scratch.take("spare", convolution.SPARE_BYTES),
            scratch.take("points", tiling.slots * self._pitch)[GAP_BYTES:],
            transform.roots(tiling.points, self._width, forward=True),
            transform.roots(tiling.points, self._width, forward=False),
            digits.scale(tiling.points),
        )

    def step(
        self,
        parts: tuple[_Part, _Part],
        used: NDArray[np.bool_],
        adding: bool,
        target: _Target | None,
    ) -> None:
        """Set the `used` sums to the product of two parts, or add it. Then write them, if asked."""
        tiling, cuts, schedules, patterns = self.tiling, [_table(*[0] * 8)[None][:0]], [], []
        first_slots = 0, tiling.rows * tiling.terms, tiling.slots - used.size
        for side, (factor, part) in enumerate(zip(self.factors, parts, strict=True)):
            first = part.block * tiling.block
            lengths = np.minimum(factor.lengths[part.rows, part.terms] - first, tiling.block)
            patterns.append((nonzero := lengths > 0).tobytes())
            if part == self._held[side] or not nonzero.any():
                continue
            self._held[side] = part
            count, passes = transform.forward_plan(
                tiling.points, -(-int(lengths.max()) // tiling.coefficient)
            )
            schedules.append(passes)
            stack = factor.stack[:, part.rows, part.terms, first:]
            where = _places(stack, first_slots[side])
            cuts.append(_table(*where, lengths, first > 0, count, *_counted(passes))[nonzero])

        dots = _dots(patterns[0], patterns[1], used.tobytes(), used.shape, first_slots, adding)
        joins = cuts[0]
        if target:
            counts = (x // tiling.coefficient for x in (target.stack.shape[-1], target.kept))
            joins = _table(*_places(target.stack, first_slots[2]), *counts)[used]
        all_cuts, passes = transform.joined(*cuts), transform.backward_passes(tiling.points)
        fetched = -(-tiling.slots // max(len(dots), 1)) if tiling.slots <= _MOST_FETCHED else 0
        spare, slots, roots, inverse_roots, scale = (x.ctypes.data for x in self._memory)
        arguments = convolution.Step(
            len(target.stack) if target else 1, spare, slots, self._pitch, tiling.points, roots,
            inverse_roots, *_counted(all_cuts), *_counted(dots), fetched, *_counted(joins),
            *_counted(passes), scale,
        )  # fmt: skip
        convolution.compiled(self._width, tiling.coefficient).call(*arguments)


def _counted(table: Integers) -> tuple[int, int]:
    assert table.flags.c_contiguous
    return table.ctypes.data, len(table)


def _places(stack: Bytes, first_slot: int) -> tuple[Integers, int, Integers]:
    """Return the address of each entry, the stride to the next matrix, and the entry's slot."""
    found = addresses(stack[0])
    slots = np.arange(first_slot, first_slot + found.size).reshape(found.shape)
    return found, stack.strides[0] if len(stack) > 1 else 0, slots


def _table(*fields: ArrayLike) -> Integers:
    table = np.empty((*np.shape(fields[0]), len(fields)), np.int64)
    for i, field in enumerate(fields):
        table[..., i] = field
    return table


@lru_cache(maxsize=32)
def _dots(
    left: bytes,
    right: bytes,
    used: bytes,
    shape: tuple[int, int],
    slots: tuple[int, int, int],
    adding: bool,
) -> Integers:
    """Return the dots for parts and sums whose entries are not zero where these bytes are 1."""
    a, b = (
        np.frombuffer(x, bool).reshape(rows, -1)
        for x, rows in zip((left, right), shape, strict=True)
    )
    terms = a.shape[1]
    starts, bits = np.arange(0, terms, RUN), 1 << np.arange(terms) % RUN
    rows, columns = (np.add.reduceat(x * bits, starts, axis=1).T for x in (a, b))
    common = rows[:, :, None] & columns[:, None, :]
    wanted = common > 0
    if not adding:  # every sum must be set, if only to zero
        wanted[0] = np.frombuffer(used, bool).reshape(shape)
    run, i, j = np.nonzero(wanted)
    runs = slots[0] + i * terms + starts[run], slots[1] + j * terms + starts[run]
    table = _table(*runs, common[wanted], slots[2] + i * shape[1] + j, adding | (run > 0))
    # The factor with fewer rows stays in the cache, while the other goes by two rows at a time.
    return table[np.lexsort((j, i // 2, run) if len(a) > len(b) else (i, j // 2, run))]
