"""Writes the loops, addresses and words around traced programs, as LLVM instructions."""

import itertools
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from geode_dist.vector import llvm
from geode_dist.vector.sizes import LANES
from geode_dist.vector.trace import ROUNDER, Program

WORDS = f"<{LANES} x i64>"

_ROUNDER_BITS = int.from_bytes(struct.pack(">d", ROUNDER))
_PAIRS = (0, 4, 2, 6), (1, 5, 3, 7)
_HALVES = (0, 1, 4, 5), (2, 3, 6, 7)


@dataclass(frozen=True)
class Word:
    """A signed integer of 64 bits, or an address. Or one integer in each lane."""

    code: "Code"
    name: str
    kind: str = "i64"

    def __str__(self) -> str:
        return self.name

    def _with(self, operation: str, other: "Word | int") -> "Word":
        operand = f"splat (i64 {other})" if isinstance(other, int) and self.kind == WORDS else other
        return self.code.word(f"{operation} {self.kind} {self}, {operand}", self.kind)

    def __add__(self, other: "Word | int") -> "Word":
        return self._with("add", other)

    def __sub__(self, other: "Word | int") -> "Word":
        return self._with("sub", other)

    def __mul__(self, other: "Word | int") -> "Word":
        return self._with("mul", other)

    def __and__(self, other: "Word | int") -> "Word":
        return self._with("and", other)

    def __or__(self, other: "Word | int") -> "Word":
        return self._with("or", other)

    def __xor__(self, other: "Word | int") -> "Word":
        return self._with("xor", other)

    def __lshift__(self, bits: int) -> "Word":
        return self._with("shl", bits)

    def __rshift__(self, bits: int) -> "Word":
        return self._with("ashr", bits)

    def test(self, relation: str, other: "Word | int") -> "Word":
        """Return 1 if the relation holds, such as LLVM's `eq` or `slt`, and else 0."""
        return self.code.word(f"zext i1 {self._with(f'icmp {relation}', other)} to i64")

    def above(self, bits: int) -> "Word":
        """Shift to the right, as a number without a sign."""
        return self._with("lshr", bits)


Vector = str
"""The name of `LANES` doubles."""
Inputs = list[Vector | Word]
"""A program's inputs. One that is an address is loaded when it is needed, which saves registers."""


class Code:
    """The body of one function. Its arguments are words.

    >>> import numpy as np
    >>> code, x = Code(), np.zeros(4, np.int64)
    >>> address, count = code.arguments(2)
    >>> code.loop(count, lambda i: code.write(address + i * 8, i * i))
    >>> code.compile().call(x.ctypes.data, 4)
    >>> x.tolist()
    [0, 1, 4, 9]
    """

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._arguments: list[str] = []
        self._names = (f"v{i}." for i in itertools.count())

    def arguments(self, count: int) -> list[Word]:
        self._arguments = [next(self._names) for _ in range(count)]
        return [Word(self, f"%{name}") for name in self._arguments]

    def compile(self) -> llvm.Function:
        body = "\n".join([*self._lines, "ret void"])
        return llvm.Function(dict.fromkeys(self._arguments, "i64"), body, LANES)

    def emit(self, instruction: str) -> str:
        name = f"%{next(self._names)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def word(self, instruction: str, kind: str = "i64") -> Word:
        return Word(self, self.emit(instruction), kind)

    def constant(self, value: int, kind: str = "i64") -> Word:
        return Word(self, f"splat (i64 {value})" if kind == WORDS else str(value), kind)

    def _at(self, address: Word) -> str:
        return f"ptr {self.emit(f'inttoptr i64 {address} to ptr')}, align 1"

    def read(self, address: Word, kind: str = "i64") -> Word:
        return self.word(f"load {kind}, {self._at(address)}", kind)

    def record(self, table: Word, number: Word, fields: int) -> list[Word]:
        """Read one row of a table of words."""
        row = table + number * (8 * fields)
        return [self.read(row + 8 * i) for i in range(fields)]

    def write(self, address: Word, x: Word) -> None:
        self._lines.append(f"store {x.kind} {x}, {self._at(address)}")

    def load(self, address: Word) -> Vector:
        return self.emit(f"load %V, {self._at(address)}")

    def store(self, address: Word, x: Vector) -> None:
        self._lines.append(f"store %V {x}, {self._at(address)}")

    def prefetch(self, address: Word) -> None:
        """Ask for a cache line. Any address will do."""
        pointer = self.emit(f"inttoptr i64 {address} to ptr")
        self._lines.append(f"call void @llvm.prefetch.p0(ptr {pointer}, i32 0, i32 2, i32 1)")

    def spread(self, x: Word) -> Word:
        """Return the word in every lane."""
        first = self.emit(f"insertelement {WORDS} poison, i64 {x}, i64 0")
        mask = f"<{LANES} x i32> zeroinitializer"
        return self.word(f"shufflevector {WORDS} {first}, {WORDS} poison, {mask}", WORDS)

    def doubles(self, x: Word) -> Vector:
        """Convert lanes below 2^51 in size. Next to ROUNDER, a double's bits count the integers."""
        shifted = self.emit(f"bitcast {WORDS} {x + _ROUNDER_BITS} to %V")
        return self.emit(f"fsub %V {shifted}, {llvm.literal(ROUNDER)}")

    def words(self, x: Vector) -> Word:
        """Undo `doubles`."""
        shifted = self.emit(f"fadd %V {x}, {llvm.literal(ROUNDER)}")
        return self.word(f"bitcast %V {shifted} to {WORDS}", WORDS) - _ROUNDER_BITS

    def lanes(self, x: Word) -> list[Word]:
        return [self.word(f"extractelement {WORDS} {x}, i64 {i}") for i in range(LANES)]

    def shuffle(self, x: Vector, y: Vector, lanes: Sequence[int]) -> Vector:
        """Pick lanes of x and y, numbered through both."""
        mask = ", ".join(f"i32 {lane}" for lane in lanes)
        return self.emit(f"shufflevector %V {x}, %V {y}, <{LANES} x i32> <{mask}>")

    def transposed(self, rows: Sequence[Vector]) -> list[Vector]:
        a, b, c, d = rows
        mixed = [(self.shuffle(a, b, lanes), self.shuffle(c, d, lanes)) for lanes in _PAIRS]
        return [self.shuffle(x, y, lanes) for lanes in _HALVES for x, y in mixed]

    def apply(
        self, program: Program, outputs: Sequence[int], copies: Sequence[Inputs]
    ) -> list[list[Vector]]:
        """Run a program on several sets of inputs, interleaved to hide its latency."""
        names, waiting = [next(self._names) for _ in copies], set(range(program.inputs))
        assert all(len(inputs) == program.inputs for inputs in copies)
        for operation, out in program.operations.items():
            for i in sorted(waiting.intersection(operation[:3])):
                waiting.remove(i)
                for name, inputs in zip(names, copies, strict=True):
                    vector = self.load(x) if isinstance(x := inputs[i], Word) else x
                    self._lines.append(f"%{name}{i} = bitcast %V {vector} to %V")
            self._lines.append(llvm.instructions(program, [(operation, out)], names))
        return [[f"%{name}{register}" for register in outputs] for name in names]

    def skip(self, start: Word, step: int, condition: Callable[[Word], Word]) -> Word:
        """Write `i = start; while condition(i): i += step`, and return i."""
        name = next(self._names)
        i = Word(self, f"%{name}")
        self._lines += [
            f"br label %{name}enter\n{name}enter:\nbr label %{name}test\n{name}test:",
            f"{i} = phi i64 [{start}, %{name}enter], [{i}next, %{name}test]",
            f"{i}next = add i64 {i}, {step}",
        ]
        more = self.emit(f"icmp ne i64 {condition(i)}, 0")
        self._lines.append(f"br i1 {more}, label %{name}test, label %{name}done\n{name}done:")
        return i

    def loop(self, count: Word, body: Callable[[Word], object]) -> None:
        """Write `for i in range(count): body(i)`."""
        self.fold(count, lambda i, _: (body(i), [])[1], [])

    def fold(
        self,
        count: Word,
        body: Callable[[Word, list[Any]], Sequence[Word | Vector]],
        state: Sequence[Word | Vector],
    ) -> list[Any]:
        """Write `for i in range(count): state = body(i, state)`, and return the last state."""
        name, outer, self._lines = next(self._names), self._lines, []
        now: list[Any] = [f"%{next(self._names)}" for _ in state]
        now = [
            Word(self, y, x.kind) if isinstance(x, Word) else y
            for x, y in zip(state, now, strict=True)
        ]
        following = body(Word(self, f"%{name}"), now)
        carried = [
            (str(x), str(first), str(y), x.kind if isinstance(x, Word) else "%V")
            for x, first, y in zip(now, state, following, strict=True)
        ]
        self._lines = [*outer, llvm.loop(name, str(count), "\n".join(self._lines), carried)]
        return now
