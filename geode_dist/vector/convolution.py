"""The three compiled stages of a product of integer matrices: there, point by point, and back.

An integer is little-endian two's complement. It is cut into coefficients of 88 bits, each read
with a sign and with the sign bit of the one below added, so that |c| ≤ 2^87. A coefficient of a
sum of products is then at most t·2^174, for t products of coefficients. With P the product of the
primes, and y_i its residue over P/p_i modulo p_i, it is

    Σ y_i·P/p_i − P·round(Σ y_i/p_i),

provided that t ≤ MOST_TERMS: then it is below P/2 by far more than the rounding error of the sum.
"""

import math
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geode_dist.vector import llvm
from geode_dist.vector.code import Code, Inputs, Vector, Word
from geode_dist.vector.sizes import (
    COEFFICIENT_BITS,
    COEFFICIENT_BYTES,
    LANES,
    MOST_TERMS,
    POINT_BYTES,
)
from geode_dist.vector.trace import MINUS_P, ROUNDER, Program, Value
from geode_dist.vector.transform import (
    BACKWARD,
    BITS,
    FORWARD,
    PRIMES,
    REDUCED,
    lanes,
    moduli,
    transform,
)

_DIGIT_BITS = COEFFICIENT_BITS // 2
"""A coefficient is two digits."""
_DIGIT = 1 << _DIGIT_BITS
_OVERLAP = COEFFICIENT_BYTES - 8
"""A coefficient is read and written as two words, the second so many bytes on."""

MODULUS = math.prod(PRIMES)
assert MOST_TERMS * (_DIGIT**2 // 2) ** 2 < MODULUS // 2 - (MODULUS >> 40)

_WIDE_TERMS = 15
"""So many products of points fit in one wide sum."""
_TILE = 4
"""The points of every entry that are multiplied before the next, while they are in the cache."""
_ZERO = "zeroinitializer"


def _digits(code: Code, address: Word, below: Word) -> tuple[Word, Word, Word]:
    """Read a coefficient. Return its digits, and its sign bit for the one above."""
    first, second = code.read(address), code.read(address + _OVERLAP)
    return (first & _DIGIT - 1) + below, second >> 64 - _DIGIT_BITS, second.top


@cache
def lengths() -> llvm.Function:
    """Compile (addresses, count, width): replace each address by its integer's length in bytes.

    That is the least length with room for the sign, and 0 for zero.
    """
    code = Code()
    addresses, count, width = code.arguments(3)

    def one(i: Word) -> None:
        start = code.read(addresses + i * 8)
        sign = code.read(start + width - 8) >> 63

        def spare(at: Word) -> Word:
            return code.read(start + at).test("eq", sign) & at.test("sgt", 0)

        at = code.skip(width - 8, -4, spare)  # the width is a multiple of 4
        top = code.read(start + at)
        unused = code.word(f"call i64 @llvm.ctlz.i64(i64 {top ^ sign}, i1 0)")
        code.write(addresses + i * 8, (at + 9 - (unused + 7 >> 3)) * (top | at).test("ne", 0))

    code.loop(count, one)
    return code.compile()


@cache
def forward() -> llvm.Function:
    """Compile (jobs, count, inside, period, twin, *plan, source).

    A job has an offset from `source`, a number of coefficients, and the address of its points.
    `inside` is 1 if these are not the lowest coefficients. They are padded to `period` points, and
    written again `twin` bytes on: that is the first level, if the upper half is empty.
    """
    program = Program(BITS)
    low, high = program.input(_DIGIT), program.input(_DIGIT // 2)
    residue = program.output(high * program.lift(_DIGIT) + low, FORWARD)

    code = Code()
    jobs, count, inside, period, twin, *plan, source = code.arguments(9)

    def one(job: Word) -> None:
        offset, length, points = code.record(jobs, job, 3)
        start = source + offset

        def put(j: Word, point: Vector) -> None:
            code.store(points + j * POINT_BYTES, point)
            code.store(points + j * POINT_BYTES + twin, point)

        def cut(j: Word, below: list[Word]) -> list[Word]:
            *digits, sign = _digits(code, start + j * COEFFICIENT_BYTES, below[0])
            inputs: Inputs = [*moduli(), *map(code.broadcast, digits)]
            ((point,),) = code.apply(program, [residue], [inputs])
            put(j, point)
            return [sign]

        code.fold(length, cut, [code.read(start - inside * 8).top & inside])
        code.loop(period - length, lambda j: put(length + j, _ZERO))
        transform(code, points, plan, forward=True)

    code.loop(count, one)
    return code.compile()


def dot(terms: int) -> tuple[Program, list[int]]:
    """Trace Σ x_k·y_k, from the inputs x_0, y_0, x_1, …. A term takes four operations."""
    program = Program(BITS)
    pairs = [(program.input(REDUCED), program.input(REDUCED)) for _ in range(terms)]
    unit = program.input(2**BITS - min(PRIMES))
    total: Value | int = pairs[0][0] * pairs[0][1] if terms == 1 else 0
    for first in range(0, terms if terms > 1 else 0, _WIDE_TERMS):
        high, low = program.wide(pairs[first : first + _WIDE_TERMS], BITS)
        total = high * unit + low + total
    return program, [program.output(total, BACKWARD)]


@cache
def pointwise(terms: int) -> llvm.Function:
    """Compile (jobs, count, points, pitch, entries, ahead).

    A job has the addresses of a row, a column and their product. Entries are `pitch` bytes apart.
    No CPU follows so many streams by itself, so each job fetches the next tile of `ahead` entries.
    """
    code, unit = Code(), llvm.literal(*lanes([2**BITS] * LANES))
    jobs, count, points, pitch, entries, ahead = code.arguments(6)

    def one(tile: Word, job: Word) -> None:
        start = tile * (_TILE * POINT_BYTES)
        row, column, product = (x + start for x in code.record(jobs, job, 3))

        def prefetch(i: Word) -> None:
            following = entries + (job * ahead + i) * pitch + start + _TILE * POINT_BYTES
            for line in range(0, _TILE * POINT_BYTES, 64):
                code.prefetch(following + line)

        code.loop(ahead, prefetch)
        factors = [x + pitch * k for k in range(terms) for x in (row, column)]
        offsets = range(0, _TILE * POINT_BYTES, POINT_BYTES)
        inputs: list[Inputs] = [[*moduli(), *(x + at for x in factors), unit] for at in offsets]
        for at, (total,) in zip(offsets, code.apply(*dot(terms), inputs), strict=True):
            code.store(product + at, total)

    code.loop(points >> _TILE.bit_length() - 1, lambda tile: code.loop(count, partial(one, tile)))
    return code.compile()


def scales(points: int) -> NDArray[np.float64]:
    """Return the point that takes the result of `points` points to the y_i."""
    return lanes([pow(points * MODULUS // p, -1, p) for p in PRIMES])


def remaindering() -> tuple[Program, list[int]]:
    """Trace the way from y_0, …, y_3 to five digits, not yet carried. A lane is a coefficient."""
    program = Program(BITS)
    y = [program.input(BACKWARD) for _ in PRIMES]
    fraction = None
    for x, p in zip(y, PRIMES, strict=True):
        fraction = program.fma(x.register, program.constant(1 / p), fraction)
    assert fraction is not None
    rounder = program.constant(ROUNDER)
    quotient = program.add(program.add(fraction, rounder), rounder, -1)
    y[0] -= Value(program, quotient, len(PRIMES) * BACKWARD // min(PRIMES) + 1) * PRIMES[0]

    cofactors = [MODULUS // p for p in PRIMES]
    digits: list[Value] = []
    while any(cofactors):
        column = [(x + _DIGIT // 2) % _DIGIT - _DIGIT // 2 for x in cofactors]
        cofactors = [(x - digit) >> _DIGIT_BITS for x, digit in zip(cofactors, column, strict=True)]
        high, low = program.wide(list(zip(y, map(program.lift, column), strict=True)), _DIGIT_BITS)
        digits += [low + digits.pop() if digits else low, high]
    assert all(MINUS_P not in operation[:3] for operation in program.operations)
    return program, [x.register for x in digits]


@cache
def backward() -> llvm.Function:
    """Compile (jobs, count, points, scales, *plan, target, kept, groups).

    A job has the address of its points, and an offset from `target`. There `groups` times four
    coefficients are written, and the integer in the first `kept` groups is added. The four points
    before each job's must be zero, and the one after them is overwritten.
    """
    scaling = Program(BITS)
    scaled = scaling.output(scaling.input(BACKWARD) * scaling.input(REDUCED), BACKWARD)

    code = Code()
    jobs, count, size, factors, *plan, target, kept, groups = code.arguments(10)
    scale = code.load(factors)

    def one(job: Word) -> None:
        points, offset = code.record(jobs, job, 2)
        transform(code, points, plan, forward=False)
        top = points + size * POINT_BYTES  # coefficient j is then j points below the top
        code.store(top, code.load(points))
        code.store(points, _ZERO)

        def join(adding: bool, first: Word | int, i: Word, state: list[Any]) -> list[Any]:
            numbers = [(i + first) * LANES + k for k in range(LANES)]
            inputs: list[Inputs] = [
                [*moduli(), code.load(top - j * POINT_BYTES), scale] for j in numbers
            ]
            y = code.transposed([x for (x,) in code.apply(scaling, [scaled], inputs)])
            (digits,) = code.apply(*remaindering(), [[_ZERO, _ZERO, *y]])
            carry, below, *earlier = state
            # Digits 2 and 3 belong to the next coefficient, and digit 4 to the one after it.
            moved = [
                code.shuffle(before, now, range(LANES - by, 2 * LANES - by))
                for before, now, by in zip(earlier, digits[2:], (1, 1, 2), strict=True)
            ]
            lows = code.emit(f"fadd %V {code.emit(f'fadd %V {digits[0]}, {moved[0]}')}, {moved[2]}")
            highs = code.emit(f"fadd %V {digits[1]}, {moved[1]}")
            for j, low, high in zip(numbers, code.words(lows), code.words(highs), strict=True):
                address = target + offset + j * COEFFICIENT_BYTES
                if adding:
                    old_low, old_high, below = _digits(code, address, below)
                    low, high = low + old_low, high + old_high
                low += carry
                high += low >> _DIGIT_BITS
                low, carry = low & _DIGIT - 1, high >> _DIGIT_BITS
                code.write(address, low | high << _DIGIT_BITS)
                code.write(address + _OVERLAP, low >> 8 * _OVERLAP | high << 64 - _DIGIT_BITS)
            return [carry, below, *digits[2:]]

        state = code.fold(kept, partial(join, True, 0), [code.constant(0)] * 2 + [_ZERO] * 3)
        code.fold(groups - kept, partial(join, False, kept), state)
        code.store(top, _ZERO)

    code.loop(count, one)
    return code.compile()
