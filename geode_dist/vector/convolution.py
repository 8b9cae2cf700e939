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

_MOST_QUOTIENT = round(LANES * BACKWARD / min(PRIMES))
_FIRST_WEIGHT = BACKWARD + _MOST_QUOTIENT * PRIMES[0]

WIDE_TERMS = 15
"""So many products of points fit in one wide sum."""
TILE = 4
"""Points that are multiplied side by side, to hide the latency of a wide sum."""
_TILE_BYTES, _LINE_BYTES = TILE * POINT_BYTES, 64
_ZERO = "zeroinitializer"


def _digits(first: Word, second: Word, below: Word) -> tuple[Word, Word, Word]:
    """Return the two digits and the sign bit of a coefficient, from its words and the bit below."""
    return (first & _DIGIT - 1) + below, second >> 64 - _DIGIT_BITS, second.above(63)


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

    A job has an offset from `source`, a number of groups of four coefficients, and the address of
    its points. `inside` is 1 if these are not the lowest coefficients. They are padded to `period`
    points, and written again `twin` bytes on: that is the first level, if the upper half is empty.
    """
    program = Program(BITS)
    low, high = program.input(_DIGIT), program.input(_DIGIT // 2)
    residue = program.output(high * program.lift(_DIGIT) + low, FORWARD)

    code = Code()
    jobs, count, inside, period, twin, *plan, source = code.arguments(9)

    def one(job: Word) -> None:
        offset, groups, points = code.record(jobs, job, 3)
        start = source + offset

        def put(j: Word, point: Vector) -> None:
            code.store(points + j * POINT_BYTES, point)
            code.store(points + j * POINT_BYTES + twin, point)

        def cut(group: Word, state: list[Word]) -> list[Word]:
            (below,), numbers = state, [group * LANES + k for k in range(LANES)]
            inputs: list[Inputs] = []
            for address in (start + j * COEFFICIENT_BYTES for j in numbers):
                first, second = (code.spread(code.read(address + at)) for at in (0, _OVERLAP))
                low, high, below = _digits(first, second, below)
                inputs.append([*moduli(), code.doubles(low), code.doubles(high)])
            for j, (point,) in zip(numbers, code.apply(program, [residue], inputs), strict=True):
                put(j, point)
            return [below]

        code.fold(groups, cut, [code.spread(code.read(start - inside * 8).above(63) & inside)])
        code.loop(period - groups * LANES, lambda j: put(groups * LANES + j, _ZERO))
        transform(code, points, plan, forward=True)

    code.loop(count, one)
    return code.compile()


def dot(terms: int, adding: bool) -> tuple[Program, list[int]]:
    """Trace Σ x_k·y_k, at four operations a term.

    The inputs are 2^BITS modulo p, a sum so far that counts if `adding`, and x_0, y_0, x_1, ….
    """
    program = Program(BITS)
    unit, earlier = program.input(2**BITS - min(PRIMES)), program.input(BACKWARD)
    pairs = [(program.input(REDUCED), program.input(REDUCED)) for _ in range(terms)]
    high, low = program.wide(pairs, BITS)
    return program, [program.output(high * unit + (low + earlier if adding else low), BACKWARD)]


@cache
def pointwise(terms: int, adding: bool) -> llvm.Function:
    """Compile (jobs, count, pitch, sweeps, tiles, entries, ahead).

    A job has the addresses of a row, a column, a sum so far and the new sum. Entries are `pitch`
    bytes apart. Each sweep over the jobs takes so many tiles. No CPU follows that many streams by
    itself, so each job fetches the next sweep's first tile of `ahead` of the `entries`.
    """
    code, unit = Code(), llvm.literal(*lanes([2**BITS] * LANES))
    jobs, count, pitch, sweeps, tiles, entries, ahead = code.arguments(7)

    def one(sweep: Word, job: Word) -> None:
        addresses = code.record(jobs, job, 4)

        def prefetch(i: Word) -> None:
            tile = entries + (job * ahead + i) * pitch + (sweep + 1) * tiles * _TILE_BYTES
            for line in range(0, _TILE_BYTES, _LINE_BYTES):
                code.prefetch(tile + line)

        def multiply(tile: Word) -> None:
            row, column, earlier, total = (
                x + (sweep * tiles + tile) * _TILE_BYTES for x in addresses
            )
            places = [earlier, *(x + pitch * k for k in range(terms) for x in (row, column))]
            offsets = range(0, _TILE_BYTES, POINT_BYTES)
            inputs: list[Inputs] = [[*moduli(), unit, *(x + at for x in places)] for at in offsets]
            for at, (point,) in zip(offsets, code.apply(*dot(terms, adding), inputs), strict=True):
                code.store(total + at, point)

        code.loop(ahead, prefetch)
        code.loop(tiles, multiply)

    code.loop(sweeps, lambda sweep: code.loop(count, partial(one, sweep)))
    return code.compile()


def scales(points: int) -> NDArray[np.float64]:
    """Return the point that takes the result of `points` points to the y_i."""
    return lanes([pow(points * MODULUS // p, -1, p) for p in PRIMES])


def weights() -> tuple[Program, list[int]]:
    """Trace the y_i, with p_0·round(Σ y_i/p_i) taken from y_0. A lane is a coefficient."""
    program = Program(BITS)
    y = [program.input(BACKWARD) for _ in PRIMES]
    rounder = program.constant(ROUNDER)
    total = program.fma(y[0].register, program.constant(1 / PRIMES[0]))
    for x, p in zip(y[1:], PRIMES[1:], strict=True):
        total = program.fma(x.register, program.constant(1 / p), total)
    quotient = program.add(program.add(total, rounder), rounder, -1)
    first = y[0] - Value(program, quotient, _MOST_QUOTIENT) * PRIMES[0]
    return _over_the_integers(program, [first], _FIRST_WEIGHT)


def columns() -> tuple[Program, list[int]]:
    """Trace Σ y_i·P/p_i as five digits, not yet carried. A lane is a coefficient."""
    program, cofactors = Program(BITS), [MODULUS // p for p in PRIMES]
    y = [program.input(bound) for bound in (_FIRST_WEIGHT, BACKWARD, BACKWARD, BACKWARD)]
    digits: list[Value] = []
    while any(cofactors):
        column = [(x + _DIGIT // 2) % _DIGIT - _DIGIT // 2 for x in cofactors]
        cofactors = [(x - digit) >> _DIGIT_BITS for x, digit in zip(cofactors, column, strict=True)]
        high, low = program.wide(list(zip(y, map(program.lift, column), strict=True)), _DIGIT_BITS)
        digits += [low + digits.pop() if digits else low, high]
    # The digits of neighbouring coefficients overlap. Their sums must stay fit for `Code.words`.
    assert all(sum(x.bound for x in digits[i::2]) < 2**51 for i in (0, 1))
    return _over_the_integers(program, digits, 2**51)


def _over_the_integers(
    program: Program, outputs: list[Value], bound: int
) -> tuple[Program, list[int]]:
    registers = [program.output(x, bound) for x in outputs]
    assert all(MINUS_P not in operation[:3] for operation in program.operations)
    return program, registers


@cache
def backward() -> llvm.Function:
    """Compile (jobs, count, points, scales, *plan, target, kept, groups).

    A job has the address of its points, and an offset from `target`. There `groups` times four
    coefficients are written, and the integer in the first `kept` groups is added. Three points
    before each job's are overwritten, and the one after them.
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
        for k in range(LANES):
            code.store(points - k * POINT_BYTES, _ZERO)

        # Three short loops, each in place, overlap better in the CPU than one long one.
        def places(group: Word) -> list[Word]:
            return [top - (group * LANES + k) * POINT_BYTES for k in range(LANES)]

        def weigh(group: Word) -> None:
            inputs: list[Inputs] = [[*moduli(), place, scale] for place in places(group)]
            y = code.transposed([x for (x,) in code.apply(scaling, [scaled], inputs)])
            (y[:1],) = code.apply(*weights(), [[_ZERO, _ZERO, *y]])
            for place, x in zip(places(group), y, strict=True):
                code.store(place, x)

        def add(group: Word, earlier: list[Vector]) -> list[Vector]:
            (digits,) = code.apply(*columns(), [[_ZERO, _ZERO, *places(group)]])
            # Digits 2 and 3 belong to the next coefficient, and digit 4 to the one after it.
            for i, before, by in zip((2, 3, 4), earlier, (1, 1, 2), strict=True):
                moved = code.shuffle(before, digits[i], range(LANES - by, 2 * LANES - by))
                digits[i % 2] = code.emit(f"fadd %V {digits[i % 2]}, {moved}")
            for place, x in zip(places(group), digits[:2], strict=False):
                code.write(place, code.words(x))
            return digits[2:]

        def carry(adding: bool, first: Word | int, i: Word, state: list[Word]) -> list[Word]:
            (owed, below), (lows, highs, *_) = state, places(i + first)
            for k in range(LANES):
                low, high = code.read(lows + 8 * k), code.read(highs + 8 * k)
                address = target + offset + ((i + first) * LANES + k) * COEFFICIENT_BYTES
                if adding:
                    *old, below = _digits(code.read(address), code.read(address + _OVERLAP), below)
                    low, high = low + old[0], high + old[1]
                low += owed
                high += low >> _DIGIT_BITS
                low, owed = low & _DIGIT - 1, high >> _DIGIT_BITS
                code.write(address, low | high << _DIGIT_BITS)
                code.write(address + _OVERLAP, low >> 8 * _OVERLAP | high << 64 - _DIGIT_BITS)
            return [owed, below]

        code.loop(groups, weigh)
        code.fold(groups, add, [_ZERO] * 3)
        state = code.fold(kept, partial(carry, True, 0), [code.constant(0)] * 2)
        code.fold(groups - kept, partial(carry, False, kept), state)

    code.loop(count, one)
    return code.compile()
