"""The values of integer polynomials at 0, 1, 2, …, from their differences at 0, by additions alone.

A step is Δ^j ← Δ^j + Δ^(j+1) for every j. Each lane has one polynomial. Its numbers are limbs of 56
bits, modulo a power of two that exceeds every value. A step at most doubles a limb, so seven steps
fit in a word. They are taken at once, in registers, and only then is a carry passed on.
"""

import math
from functools import cache, partial

import numpy as np

from geode_dist.vector import cpu, llvm, matrices, scratch
from geode_dist.vector.code import Code, Register, Registers
from geode_dist.vector.matrices import Matrix

_LIMB_BYTES = 7
_LIMB_BITS = 8 * _LIMB_BYTES
_STEPS = 7
assert (2**_LIMB_BITS + 2**8) << _STEPS < 2**64


def values(differences: Matrix, count: int, into: str) -> Matrix:
    """Return `count` rows of values, in the `scratch` of this name. Row j of the input is Δ^j.

    >>> squares = values(matrices.from_integers([[0], [1], [2]]), 5, "example")
    >>> [int(x) for (x,) in matrices.to_integers(squares)]
    [0, 1, 4, 9, 16]
    """
    size, columns, _ = differences.shape
    lanes = cpu.width()
    # The value at t is Σ binom(t, j)·Δ^j.
    lengths = matrices.lengths(differences).max(axis=1).tolist()
    bound = sum(math.comb(count - 1, j) << 8 * length for j, length in enumerate(lengths))
    width = matrices.width(max(bound.bit_length() // 8 + 1, *lengths))
    limbs, groups, rounds = -(-width // _LIMB_BYTES), -(-columns // lanes), -(-count // _STEPS)

    table = np.zeros((size, groups * lanes, limbs, 8), np.uint8)
    cut = matrices.stacked([differences], limbs * _LIMB_BYTES)
    table[:, :columns, :, :_LIMB_BYTES] = cut.reshape(size, columns, limbs, _LIMB_BYTES)
    words = table.view("<u8").reshape(size, groups, lanes, limbs)[::-1].transpose(1, 3, 0, 2)

    shape = rounds * _STEPS, groups * lanes, limbs * _LIMB_BYTES + 1
    result = scratch.take(into, math.prod(shape)).reshape(shape)
    state = scratch.take("differences", (limbs + 1) * size * 8 * lanes).view(np.uint64)
    run = partial(
        _stepping(lanes).call, state.ctypes.data, size, limbs, rounds, *result.strides[:2]
    )
    for group in range(groups):
        state[size * lanes :] = words[group].flat
        run(result[0, group * lanes].ctypes.data)
    return result[:count, :columns, :width]


@cache
def _stepping(lanes: int) -> llvm.Function:
    """Compile (state, size, limbs, rounds, step's stride, lane's stride, target).

    The state has room for `size` carries. Then come as many differences for each limb, the highest
    difference and the lowest limb first.
    """
    code, vector = Code(lanes), 8 * lanes
    state, size, limbs, rounds, down, across, target = code.arguments(7)
    zeros = [code.constant(0, code.words)] * _STEPS

    def difference(column: Register, j: Register, above: Registers) -> Registers:
        """Take the steps, given the next higher difference before each of them."""
        carry, address = state + j * vector, column + j * vector
        history = [code.load(address, code.words)]
        for x in above:
            history.append(history[-1] + x)
        last = history.pop()
        code.store(address, (last & 2**_LIMB_BITS - 1) + code.load(carry, code.words))
        code.store(carry, last.above(_LIMB_BITS))
        return history

    def limb(first: Register, i: Register, carries: Registers) -> Registers:
        column = state + (i + 1) * size * vector
        lowest = code.fold(size, partial(difference, column), zeros)
        sums = [x + carry for x, carry in zip(lowest, carries, strict=True)]
        for step, x in enumerate(sums):
            for lane in range(lanes):
                word = code.emit(f"extractelement {x}, i64 {lane}")
                code.store(first + down * step + across * lane + i * _LIMB_BYTES, word)
        return [x.above(_LIMB_BITS) for x in sums]

    def one_round(i: Register) -> None:
        code.loop(size, lambda j: code.store(state + j * vector, zeros[0]))
        code.fold(limbs, partial(limb, target + i * down * _STEPS), zeros)

    code.loop(rounds, one_round)
    return code.compile()
