"""From long integers to points, and back: the two ends of a product by transforms.

An integer is little-endian two's complement. It is cut into coefficients of b bits, each read with
a sign and with the sign bit of the one below added, so that |c| ≤ 2^(b − 1). A coefficient is two
*digits*. A coefficient of a sum of products is at most t·2^(2b − 2), for t products of
coefficients. With P the product of the primes, and y_i its residue over P/p_i modulo p_i, it is

    Σ y_i·P/p_i − P·round(Σ y_i/p_i),

provided that t ≤ MOST_TERMS: then it is below P/2 by far more than the rounding error of the sum.
"""

import math
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from geode_dist.vector import llvm, transform
from geode_dist.vector.code import Code, Register, Registers
from geode_dist.vector.sizes import COEFFICIENT_BITS, LANES, MOST_TERMS, POINT_BYTES
from geode_dist.vector.trace import MINUS_P, ROUNDER, Program, Value
from geode_dist.vector.transform import BACKWARD, BITS, FORWARD, PRIMES, REDUCED, ZEROS, moduli

MODULUS = math.prod(PRIMES)
assert MOST_TERMS << 2 * COEFFICIENT_BITS - 2 < MODULUS // 2 - (MODULUS >> 40)

_SCALED = 11 * 2 ** (BITS - 4)
"""The bound on a y_i."""
_MOST_QUOTIENT = round(LANES * _SCALED / min(PRIMES))
_FIRST_WEIGHT = _SCALED + _MOST_QUOTIENT * PRIMES[0]

_CHUNK = 128
"""So many coefficients go through each loop of `_join` in the first-level cache."""
SPARE_BYTES = _CHUNK * (POINT_BYTES + 16)
"""The memory that `_cut` and `_join` need for themselves."""


@cache
def compiled(width: int, size: int, forward: bool) -> llvm.Function:
    """Compile the stage from integers to points, or back. A coefficient has `size` bytes.

    A job has the addresses of an integer and of its points, and a length.
    """
    code = Code(width)
    stage, matrix = code.arguments(2)
    jobs, count, stride, spare, roots, passes, pass_count, *options = code.record(stage, 10)
    transformer = code.constant(transform.compiled(width, forward).address)

    def one(i: Register) -> None:
        entry, points, length = code.record(jobs + i * (8 * 3), 3)
        job = [spare, entry + matrix * stride, points, length, *options]
        if forward:
            _cut(code, size, job)
        code.call(transformer, points, roots, passes, pass_count)
        if not forward:
            _join(code, size, job)

    code.loop(count, one)
    return code.compile()


def _cut(code: Code, size: int, job: Registers) -> None:
    """Write the coefficients in `length` bytes as `count` points, and again `twin` bytes on.

    `inside` is 1 if lower bytes of the integer come before these.
    """
    spare, source, points, length, inside, count, twin = job
    width, bits, group_bytes = code.width, 4 * size, code.width * size
    program = Program(BITS)
    low, high = program.input(2**bits), program.input(2 ** (bits - 1))
    program.output(high * program.lift(2**bits) + low, FORWARD)

    # A coefficient is read as two words. So as not to read past the end, the last ones are copied.
    direct = (length - 8).intrinsic("smax", 0) // group_bytes
    sign = code.load(source + length - 1, "i8").cast("sext") >> 7
    for at in range(0, 2 * group_bytes + 8, 8):
        code.store(spare + at, sign)
    code.copy(spare, source + direct * group_bytes, length - direct * group_bytes)

    def put(j: Register, x: Register) -> None:
        code.store(points + j * (8 * width), x)
        code.store(points + j * (8 * width) + twin, x)

    def group(i: Register, state: Registers) -> Registers:
        start = i.test("slt", direct).choose(source, spare - direct * group_bytes) + i * group_bytes
        words = [code.load(start + k * size, "<2 x i64>") for k in range(width)]
        while len(words) > 2:
            lanes = range(4 * width // len(words))
            words = [
                code.shuffle(x, y, lanes) for x, y in zip(words[::2], words[1::2], strict=True)
            ]
        first, second = (code.shuffle(words[0], words[1], range(k, 2 * width, 2)) for k in (0, 1))
        high = (second << 128 - 2 * bits | first.above(2 * bits - 64)) >> 64 - bits
        signs = high.above(63)
        below = code.shuffle(state[0], signs, range(width - 1, 2 * width - 1))
        digits = code.to_doubles((first & 2**bits - 1) + below), code.to_doubles(high)
        inputs = []
        for k in range(LANES):
            spread = [(k * width + lane) // LANES for lane in range(width)]
            inputs.append([*moduli(code), *(code.shuffle(x, x, spread) for x in digits)])
        for k, (x,) in enumerate(code.apply(program, inputs)):
            put(i * LANES + k, x)
        return [signs]

    below = code.load(source - inside, "i8").above(7).cast("zext") & inside
    signs = code.emit(f"insertelement {code.words} poison, {below}, i64 {width - 1}", code.words)
    groups = (length + (group_bytes - 1)) // group_bytes
    code.fold(groups, group, [signs])
    code.loop((count // width - groups) * LANES, lambda j: put(groups * LANES + j, code.literal(0)))


@cache
def scale(points: int) -> NDArray[np.float64]:
    """Return the point that takes the result of a backward transform to the y_i."""
    doubled = 1 << points.bit_length() - 1
    return np.array(transform.point([pow(doubled * MODULUS // p, -1, p) for p in PRIMES]), float)


def weights() -> Program:
    """Trace y_0 − p_0·round(Σ y_i/p_i). A lane is a coefficient."""
    program = Program(BITS)
    y = [program.input(_SCALED) for _ in PRIMES]
    rounder, total = program.constant(ROUNDER), None
    for x, p in zip(y, PRIMES, strict=True):
        total = program.fma(x.register, program.constant(1 / p), total)
    assert total is not None
    quotient = program.add(program.add(total, rounder), rounder, -1)
    first = y[0] - Value(program, quotient, _MOST_QUOTIENT) * PRIMES[0]
    return _over_the_integers(program, [first], _FIRST_WEIGHT)


def columns(bits: int) -> Program:
    """Trace Σ y_i·P/p_i as five digits, not yet carried. A lane is a coefficient."""
    program, cofactors, half = Program(BITS), [MODULUS // p for p in PRIMES], 2 ** (bits - 1)
    y = [program.input(bound) for bound in (_FIRST_WEIGHT, _SCALED, _SCALED, _SCALED)]
    digits: list[Value] = []
    while any(cofactors):
        column = [(x + half) % (2 * half) - half for x in cofactors]
        cofactors = [(x - digit) >> bits for x, digit in zip(cofactors, column, strict=True)]
        high, low = program.wide(list(zip(y, map(program.lift, column), strict=True)), bits)
        digits += [low + digits.pop() if digits else low, high]
    # The digits of neighbouring coefficients overlap. Their sums must stay fit for `to_words`.
    assert all(sum(x.bound for x in digits[i::2]) < 2**51 for i in (0, 1))
    return _over_the_integers(program, digits, 2**51)


def _over_the_integers(program: Program, outputs: list[Value], bound: int) -> Program:
    for x in outputs:
        program.output(x, bound)
    assert all(MINUS_P not in operation[:3] for operation in program.operations)
    return program


def _by_prime(code: Code, vectors: Registers) -> list[Register]:
    """Turn four vectors of points into one vector for each prime."""
    width, (a, b, c, d) = code.width, vectors
    interleaved = [k + side for k in range(0, width, 2) for side in (0, width)]
    result = []
    for prime in range(LANES):
        lanes = [k + prime % 2 for k in interleaved]
        places = (divmod(j, width // LANES) for j in range(width))
        order = [i // 2 * width + part * LANES + (prime & 2) + i % 2 for i, part in places]
        result.append(code.shuffle(code.shuffle(a, b, lanes), code.shuffle(c, d, lanes), order))
    return result


def _join(code: Code, size: int, job: Registers) -> None:
    """Write `total` coefficients of the integer that `count` points hold, but for their `scale`.

    The integer in the first `kept` coefficients at the target is added.
    """
    spare, target, points, total, kept, count, factor = job
    width, bits, vector, zero = code.width, 4 * size, 8 * code.width, code.literal(0)
    lows, highs = spare + _CHUNK * POINT_BYTES, spare + _CHUNK * (POINT_BYTES + 8)
    scaling, scales = Program(BITS), code.repeated(factor, LANES)
    scaling.output(scaling.input(BACKWARD) * scaling.input(REDUCED), _SCALED)

    def places(start: Register) -> list[Register]:
        return [start + k * vector for k in range(LANES)]

    def weigh(first: Register, i: Register) -> None:
        j = first + i * width
        start = j.test("slt", count).choose(
            points + j * POINT_BYTES, code.constant(ZEROS.ctypes.data)
        )
        scaled = code.apply(scaling, [[*moduli(code), place, scales] for place in places(start)])
        y = _by_prime(code, [x for (x,) in scaled])
        (y[:1],) = code.apply(weights(), [[zero, zero, *y]])
        for place, x in zip(places(spare + i * (LANES * vector)), y, strict=True):
            code.store(place, x)

    def add(i: Register, earlier: Registers) -> Registers:
        (digits,) = code.apply(columns(bits), [[zero, zero, *places(spare + i * (LANES * vector))]])
        # Digits 2 and 3 belong to the next coefficient, and digit 4 to the one after it.
        for k, before, by in zip((2, 3, 4), earlier, (1, 1, 2), strict=True):
            moved = code.shuffle(before, digits[k], range(width - by, 2 * width - by))
            digits[k % 2] = code.add(digits[k % 2], moved)
        low, high = map(code.to_words, digits[:2])
        high += low >> bits
        code.store(lows + i * vector, low & 2**bits - 1 | high << bits)
        code.store(highs + i * vector, high >> 64 - bits)
        return digits[2:]

    def carry(first: Register, adding: bool, j: Register, state: Registers) -> Registers:
        (owed, below), address = state, target + (first + j) * size
        low, high = (code.load(words + j * 8).cast("zext", "i128") for words in (lows, highs))
        value = (low | high << 64) + owed.cast("sext", "i128")
        if adding:
            old = code.load(address, f"i{2 * bits}").cast("sext", "i128")
            value, below = value + old + below, old.above(127)
        code.store(address, value.cast("trunc", f"i{2 * bits}"))
        return [(value >> 2 * bits).cast("trunc"), below]

    def chunk(i: Register, state: Registers) -> Registers:
        first = i * _CHUNK
        length = (total - first).intrinsic("smin", _CHUNK)
        old = (kept - first).intrinsic("smax", 0).intrinsic("smin", length)
        groups = (length + (width - 1)) // width
        code.loop(groups, partial(weigh, first))
        # Three short loops overlap better in the CPU than one long one.
        overlap = code.fold(groups, add, state[:3])
        carried = code.fold(old, partial(carry, first, True), state[3:])
        rest = code.fold(length - old, lambda j, x: carry(first, False, old + j, x), carried)
        return [*overlap, *rest]

    nothing = [zero, zero, zero, code.constant(0), code.constant(0, "i128")]
    code.fold((total + (_CHUNK - 1)) // _CHUNK, chunk, nothing)


@cache
def lengths() -> llvm.Function:
    """Compile (addresses, count, width): replace each address by its integer's length in bytes.

    That is the least length with room for the sign, and 0 for zero.
    """
    code = Code(1)
    addresses, count, width = code.arguments(3)

    def one(i: Register) -> None:
        start = code.load(addresses + i * 8)
        sign = code.load(start + width - 8) >> 63
        (at,) = code.repeat(
            lambda at: code.load(start + at[0]).test("eq", sign) & at[0].test("sgt", 0),
            lambda at: [(at[0] - 8).intrinsic("smax", 0)],
            [width - 8],
        )
        top = code.load(start + at)
        unused = (top ^ sign).intrinsic("ctlz")
        code.store(addresses + i * 8, (at + 9 - (unused + 7 >> 3)) * (top | at).test("ne", 0))

    code.loop(count, one)
    return code.compile()
