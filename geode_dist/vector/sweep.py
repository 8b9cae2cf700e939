"""The guesser's inner loop: a traced function on some rows of a matrix, modulo one prime.

The general `arrays.Map` would take 10 to 25 per cent longer here.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from geode_dist.vector.code import Code, Register
from geode_dist.vector.trace import Program, Value

WIDTH = 16


class Sweep:
    """x[i, c] ← f(x[i, c], y[c], s[i]), on doubles. Each result is below p in size.

    So a result is zero modulo p only when it is 0.0. The arrays are passed by address, since a
    guess makes several calls for each term.
    """

    def __init__(self, f: Callable[[Value, Value, Value], Value | int], bits: int) -> None:
        program = Program(bits)
        x, y, s = program.input(), program.input(), program.input()
        program.output(program.lift(f(x, y, s)).reduced())
        code = Code(WIDTH)
        matrix, rows, stride, others, scalars, lo, hi, prime = code.arguments(8)
        moduli, first = [code.repeated(prime + at, 1) for at in (0, 8)], lo // WIDTH

        def row(i: Register) -> None:
            scalar = code.repeated(scalars + i * 8, 1)

            def block(j: Register) -> None:
                place, other = (
                    x + (first + j) * (8 * WIDTH) for x in (matrix + i * stride, others)
                )
                code.store(place, code.apply(program, [[*moduli, place, other, scalar]])[0][0])

            code.loop((hi + (WIDTH - 1)) // WIDTH - first, block)

        code.loop(rows, row)
        self._function = code.compile()
        self.call = self._function.call
        """call(x, rows, stride in bytes, y, s, lo, hi, prime), where prime is from `constants`.

        It covers the columns lo ≤ c < hi, widened to multiples of WIDTH.
        """


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def constants(p: int) -> NDArray[np.float64]:
    return np.array([-p, 1 / p])
