"""Iterates a traced map on many lanes. Each lane has its own prime, parameters and step count."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from geode_dist.vector import cpu, llvm
from geode_dist.vector.trace import MINUS_P, ONE_OVER_P, Fma, Program, Value

Integers = NDArray[np.int64]

WIDTH = 16
"""The most lanes in a block."""

MAX_STEPS = 2**31

# A long program runs from a table, which is up to ten times slower than its own code. It gets that
# code once it has run for as long as LLVM would take, unless it would not fit the CPU's caches.
_ALWAYS_INLINE, _EVER_INLINE = 600, 20_000
_STEPS_WORTH_COMPILING = 60_000

_GROUP_BYTES = 2**24
_ARGUMENTS = {"memory": "ptr", "counts": "ptr", "blocks": "i64", "table": "ptr"}


def aligned(*shape: int) -> NDArray[np.float64]:
    """Return zeros that start on a cache line."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + size].reshape(shape)


class Iteration:
    """state ← step(state, r, parameters) for r = 1, 2, …, modulo primes of `bits` bits.

    `bounds` has the largest size of each parameter, or None for a residue.

    >>> factorial = Iteration(lambda x, r, _: [x[0] * r], bits=7, size=1)
    >>> factorial(np.array([101, 103]), np.array([4, 5]), [1]).tolist()
    [24, 17]
    """

    def __init__(
        self,
        step: Callable[[list[Value], Value, list[Value]], Sequence[Value | int]],
        bits: int,
        size: int,
        bounds: Sequence[int | None] = (),
    ) -> None:
        program = self._program = Program(bits)
        r = program.input(MAX_STEPS)
        state = [program.input() for _ in range(size)]
        parameters = [program.input(bound) for bound in bounds]
        self._bounds = [x.bound for x in (*state, *parameters)]
        self._counter, self._result = r.register, state[-1].register
        self._next = {
            x.register: program.output(y)
            for x, y in zip(state, step(state, r, parameters), strict=True)
        }
        self._next[r.register] = (r + 1).register
        self.products = len(program.products)
        """The number of modular products in one step."""

        self._slots, self._table = program.inputs, np.zeros((0, 5), np.int64)
        self._constants: dict[int, float] = {}
        self._steps_run = 0
        if len(program.operations) > _ALWAYS_INLINE:
            self._interpreted = self._compile(self._tabulate(), WIDTH)

    @cached_property
    def _inlined(self) -> llvm.Function:
        return self._compile(self._inline(), cpu.lanes())

    def _function(self, steps: int) -> llvm.Function:
        """Return the code for so many more steps of WIDTH lanes."""
        self._steps_run += steps
        length, worn = len(self._program.operations), self._steps_run > _STEPS_WORTH_COMPILING
        return (
            self._inlined
            if length <= (_EVER_INLINE if worn else _ALWAYS_INLINE)
            else self._interpreted
        )

    def _compile(self, body: str, width: int) -> llvm.Function:
        block = f"""
            %offset = mul i64 %block, {self._slots}
            %base = getelementptr %V, ptr %memory, i64 %offset
            {llvm.load("count", "i64", "%counts", "%block")}
            {body}
        """
        return llvm.Function(_ARGUMENTS, llvm.loop("block", "%blocks", block) + "ret void", width)

    def _inline(self) -> str:
        """Return the steps as straight-line code, with the state in the CPU's registers."""
        program, varying = self._program, set(self._next)
        once: list[tuple[Fma, int]] = []
        always: list[tuple[Fma, int]] = []
        for operation, out in program.operations.items():
            if varying.isdisjoint(operation[:3]):
                once.append((operation, out))
            else:
                varying.add(out)
                always.append((operation, out))
        loads = (
            llvm.load(f"first{i}" if i in self._next else f"r{i}", "%V", "%base", i)
            for i in range(program.inputs)
        )
        carried = [(f"%r{i}", f"%first{i}", f"%r{out}") for i, out in self._next.items()]
        steps = llvm.loop("step", "%count", llvm.instructions(program, always), carried)
        stores = (f"store %V %r{i}, ptr %first{i}.at, align 8" for i in self._next)
        return "\n".join([*loads, llvm.instructions(program, once), steps, *stores])

    def _tabulate(self) -> str:
        """Put the operations in a table, and return its interpreter. Dead slots are used again."""
        program = self._program
        one, zero = program.constant(1), program.constant(0)
        slot = {
            register: i
            for i, register in enumerate([*range(program.inputs), *program.constants.values()])
        }
        self._constants = {slot[register]: value for value, register in program.constants.items()}
        self._slots = len(slot)
        kept = {*slot, *self._next.values()}
        last_use = {x: out for operation, out in program.operations.items() for x in operation[:3]}
        free: list[int] = []
        rows = []
        for (a, b, c, sign), out in program.operations.items():
            free += [slot[x] for x in {a, b, c} if last_use[x] == out and x not in kept]
            if not free:
                free.append(self._slots)
                self._slots += 1
            slot[out] = free.pop()
            rows.append((slot[out], slot[a], slot[b], slot[c], sign))
        assert self._next.keys().isdisjoint(self._next.values()), "the copies below would collide"
        rows += [(i, slot[out], slot[one], slot[zero], 1) for i, out in self._next.items()]
        self._table = np.array(rows, np.int64)

        fields = ("out", "a", "b", "c", "sign")
        operation = f"""
            %row = getelementptr [5 x i64], ptr %table, i64 %operation
            {"".join(llvm.load(f"{name}.field", "i64", "%row", i) for i, name in enumerate(fields))}
            {"".join(llvm.load(name, "%V", "%base", f"%{name}.field") for name in fields[:4])}
            %subtract = icmp slt i64 %sign.field, 0
            %minus = fneg %V %c
            %addend = select i1 %subtract, %V %minus, %V %c
            %result = call %V @FMA(%V %a, %V %b, %V %addend)
            store %V %result, ptr %out.at, align 8
        """
        return llvm.loop("step", "%count", llvm.loop("operation", str(len(rows)), operation))

    def __call__(
        self, primes: Integers, steps: Integers, inputs: Sequence[Integers | int]
    ) -> Integers:
        """Return each lane's last state entry. `inputs` is the first state, then the parameters."""
        assert ((primes >> (self._program.bits - 1)) == 1).all() and (steps < MAX_STEPS).all()
        assert all(np.abs(x).max() <= bound for x, bound in zip(inputs, self._bounds, strict=True))
        # Lanes of similar length share a block. The last lane is repeated to fill the last block.
        order = np.argsort(steps, kind="stable")
        function = self._function(int(steps[order[::-WIDTH]].sum()))
        result, run, width = np.empty_like(primes), function.call, function.width
        blocks = np.pad(order, (0, -len(order) % width), mode="edge").reshape(-1, width)
        group = max(1, _GROUP_BYTES // (8 * width * self._slots))
        for first in range(0, len(blocks), group):
            lanes = blocks[first : first + group]
            memory = aligned(len(lanes), self._slots, width)
            memory[:, MINUS_P], memory[:, ONE_OVER_P] = -primes[lanes], 1 / primes[lanes]
            for i, x in enumerate([1, *inputs], self._counter):
                memory[:, i] = x if isinstance(x, int) else x[lanes]
            for i, value in self._constants.items():
                memory[:, i] = value
            for lane, counts in enumerate(np.diff(steps[lanes], prepend=0).T.copy()):
                if counts.any():
                    run(memory.ctypes.data, counts.ctypes.data, len(lanes), self._table.ctypes.data)
                result[lanes[:, lane]] = memory[:, self._result, lane]
        return result % primes
