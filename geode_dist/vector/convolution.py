"""One compiled step of a product of matrices: cut and transform, multiply the points, go back.

An entry that is held as points takes a *slot* of the workspace. Three tables say what a step does:

- a *cut* puts some bytes of an entry of a factor into a slot, as transformed points;
- a *dot* adds up the products of a run of slots with another run, point by point;
- a *join* takes a slot back, and writes it to an entry of the result.

The dots take a few points of every slot at a time, a *strip*. They write one strip lower than they
read, so a sum may share its slot with a factor.
"""

from functools import cache, partial
from typing import NamedTuple

from geode_dist.vector import digits, llvm, transform
from geode_dist.vector.code import Code, Register, Registers
from geode_dist.vector.sizes import LANES, POINT_BYTES
from geode_dist.vector.trace import ROUNDER, Program
from geode_dist.vector.transform import BACKWARD, BITS, PRIMES, REDUCED, moduli

RUN = 15
"""So many products of points fit in one wide sum."""
GAP_BYTES = 8 * POINT_BYTES
"""The room below each slot: for one strip, and so that the slots fall into different cache sets."""

_STRIP_VECTORS = 4
"""They are multiplied side by side, to hide the latency of a wide sum."""
_LINE_BYTES = 64
_AHEAD = 2
"""No CPU follows so many streams by itself, so the strips this far on are fetched."""

SPARE_BYTES = GAP_BYTES + digits.SPARE_BYTES
"""A strip of zeros comes first."""


class Step(NamedTuple):
    """The arguments of the compiled step. Each table is followed by its number of rows."""

    matrices: int
    """The step is repeated for each matrix of a stack. Tables have the strides that lead there."""
    spare: int
    slots: int
    pitch: int
    points: int
    roots: int
    inverse_roots: int
    cuts: int
    """Rows of (address, stride, slot, bytes, 1 if others come before, points, passes, count)."""
    cut_count: int
    dots: int
    """Rows of (slot of one run, of the other, a bit for each term, slot of the sum, 1 to add)."""
    dot_count: int
    fetched: int
    """So many slots are fetched ahead for each dot."""
    joins: int
    """Rows of (address, stride, slot, coefficients, those of them that are there to add)."""
    join_count: int
    passes: int
    pass_count: int
    scale: int


def dot_term() -> Program:
    """Trace one more term of a wide sum, in four operations: (total, low, x, y) → (total, low)."""
    program = Program(BITS)
    total, low, x, y = (program.input(REDUCED) for _ in range(4))
    after, dropped = program.wide_term(total.register, x, y)
    program.outputs += [after, program.add(low.register, dropped)]
    return program


def dot_end() -> Program:
    """Trace the end of the sum: (total, low, an earlier sum, 2^BITS modulo p) → a point."""
    program = Program(BITS)
    total, low, earlier = (program.input(BACKWARD) for _ in range(3))
    unit = program.input(2**BITS - min(PRIMES))
    high, low = program.wide_sum(total.register, low.register, [REDUCED**2] * RUN, BITS)
    program.output(high * unit + (low + earlier), BACKWARD)
    return program


def _multiply(code: Code, step: dict[str, Register], strip: Register, number: Register) -> None:
    """Write one dot on one strip."""
    vector, pitch, zero = 8 * code.width, step["pitch"], code.literal(0)
    strip_bytes = _STRIP_VECTORS * vector
    offsets, start = range(0, strip_bytes, vector), step["slots"] + strip * strip_bytes
    *runs, terms, slot, adding = code.record(step["dots"] + number * (8 * 5), 5)
    row, column = (start + first * pitch for first in runs)

    def prefetch(i: Register) -> None:
        later = start + (number * step["fetched"] + i) * pitch + _AHEAD * strip_bytes
        for line in range(0, strip_bytes, _LINE_BYTES):
            code.prefetch(later + line)

    def term(state: Registers) -> Registers:
        bits, *sums = state
        at = bits.intrinsic("cttz") * pitch
        inputs = (
            [zero, zero, *sums[2 * k : 2 * k + 2], row + at + offset, column + at + offset]
            for k, offset in enumerate(offsets)
        )
        return [bits & bits - 1, *(x for pair in code.apply(dot_term(), inputs) for x in pair)]

    code.loop(step["fetched"], prefetch)
    empty = [code.literal(ROUNDER << BITS), zero] * _STRIP_VECTORS
    _, *sums = code.repeat(lambda state: state[0], term, [terms, *empty])
    target, unit = start + slot * pitch - GAP_BYTES, code.literal(*(2**BITS - p for p in PRIMES))
    earlier = adding.choose(target, step["spare"])
    inputs = (
        [*moduli(code), *sums[2 * k : 2 * k + 2], earlier + offset, unit]
        for k, offset in enumerate(offsets)
    )
    for offset, (x,) in zip(offsets, code.apply(dot_end(), inputs), strict=True):
        code.store(target + offset, x)


@cache
def compiled(width: int, size: int) -> llvm.Function:
    """Compile a `Step`, for coefficients of `size` bytes."""
    code = Code(width)
    step = dict(zip(Step._fields, code.arguments(len(Step._fields)), strict=True))
    points, spare = step["points"], step["spare"] + GAP_BYTES

    def cut(matrix: Register, i: Register) -> None:
        row = code.record(step["cuts"] + i * (8 * 8), 8)
        address, stride, slot, length, inside, count, *passes = row
        data, twin = step["slots"] + slot * step["pitch"], (points - count) * POINT_BYTES
        digits.cut(
            code, size, spare, address + matrix * stride, [length, inside, data, count, twin]
        )
        code.call(transform.compiled(width, True), data, step["roots"], *passes)

    def strip(i: Register) -> None:
        code.loop(step["dot_count"], partial(_multiply, code, step, i))

    def join(matrix: Register, i: Register) -> None:
        address, stride, slot, *counts = code.record(step["joins"] + i * (8 * 5), 5)
        data = step["slots"] + slot * step["pitch"] - GAP_BYTES
        passes = step["inverse_roots"], step["passes"], step["pass_count"]
        code.call(transform.compiled(width, False), data, *passes)
        job = [data, points, step["scale"], *counts]
        digits.join(code, size, spare, address + matrix * stride, job)

    def one(matrix: Register) -> None:
        code.loop(step["cut_count"], partial(cut, matrix))
        code.loop(points // (_STRIP_VECTORS * width // LANES), strip)
        code.loop(step["join_count"], partial(join, matrix))

    code.loop(step["matrices"], one)
    return code.compile()
