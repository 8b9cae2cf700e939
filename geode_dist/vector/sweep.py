"""Applies a traced function to every entry of some rows of a matrix, modulo one prime."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from geode_dist.vector import llvm
from geode_dist.vector.trace import MINUS_P, ONE_OVER_P, Program, Value

WIDTH = 16
_ARGUMENTS = {
    "x": "ptr", "rows": "i64", "stride": "i64", "y": "ptr", "s": "ptr", "lo": "i64", "hi": "i64",
    "prime": "ptr",
}  # fmt: skip


class Sweep:
    """x[i, c] ← f(x[i, c], y[c], s[i]), on doubles. Each result is below p in size.

    So a result is zero modulo p only when it is 0.0. The arrays are passed by address, since a
    guess makes several calls for each term.
    """

    def __init__(self, f: Callable[[Value, Value, Value], Value | int], bits: int) -> None:
        program = Program(bits)
        x, y, s = program.input(), program.input(), program.input()
        result = program.lift(f(x, y, s)).reduced().unscaled(signed=False)

        def broadcast(register: int, base: str, offset: int | str) -> str:
            return f"""
                {llvm.load(f"scalar{register}", "double", base, offset)}
                %one{register} = insertelement %V poison, double %scalar{register}, i64 0
                %r{register} = shufflevector %V %one{register}, %V poison,
                    <{WIDTH} x i32> zeroinitializer
            """

        entry = f"""
            %column = add i64 %first, %block
            {llvm.load(f"r{x.register}", "%V", "%row", "%column")}
            {llvm.load(f"r{y.register}", "%V", "%y", "%column")}
            {llvm.instructions(program, program.operations.items())}
            store %V %r{result.register}, ptr %r{x.register}.at, align 8
        """
        row = f"""
            %offset = mul i64 %i, %stride
            %row = getelementptr i8, ptr %x, i64 %offset
            {broadcast(s.register, "%s", "%i")}
            {llvm.loop("block", "%blocks", entry)}
        """
        body = f"""
            {broadcast(MINUS_P, "%prime", 0)}
            {broadcast(ONE_OVER_P, "%prime", 1)}
            %first = udiv i64 %lo, {WIDTH}
            %rounded = add i64 %hi, {WIDTH - 1}
            %last = udiv i64 %rounded, {WIDTH}
            %blocks = sub i64 %last, %first
            {llvm.loop("i", "%rows", row)}
            ret void
        """
        self._function = llvm.Function(_ARGUMENTS, body, WIDTH)
        self.call = self._function.call
        """call(x, rows, stride in bytes, y, s, lo, hi, prime), where prime is from `constants`.

        It covers the columns lo ≤ c < hi, widened to multiples of WIDTH.
        """


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def constants(p: int) -> NDArray[np.float64]:
    return np.array([-p, 1 / p])
