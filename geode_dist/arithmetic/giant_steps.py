"""Many steps of a `StepMatrix` modulo any number, in time about the square root of their count.

A *giant step* is the product of v steps from x on, as a matrix of polynomials in x. It is built by
doubling, and evaluated at x = 0, v, 2v, … all at once (D. V. and G. V. Chudnovsky). Nothing is
divided on the way, so the modulus need not be prime. The steps have the modulus as a period.
"""

import math
from collections.abc import Callable, Sequence
from operator import mul
from typing import Any

from flint import fmpz_mod_ctx, fmpz_mod_mat, fmpz_mod_poly_ctx

from geode_dist import rates
from geode_dist.arithmetic.step_costs import Shape
from geode_dist.arithmetic.step_matrix import StepMatrix

_MAX_WORDS = 2**22
"""Of a giant step. Past that, more of them are taken."""


def apply(
    steps: StepMatrix,
    span: range,
    vector: Sequence[int],
    modulus: int,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[list[int], int]:
    """Take the steps x in `span`. Return the new vector and its denominator, as residues.

    >>> from flint import fmpz_poly
    >>> apply(StepMatrix([[fmpz_poly([0, 1])]], 1), range(1, 10007), [1], 10007)
    ([10006], 1)
    """
    ring, size = fmpz_mod_ctx(modulus), steps.size
    state = fmpz_mod_mat(size, 1, list(map(int, vector)), ring)
    periods, rest = divmod(span.stop - span.start, modulus)
    if not periods:
        state, divisor = _product(steps, span.start, rest, state, ring, progress)
    else:
        one = fmpz_mod_mat([[int(i == j) for j in range(size)] for i in range(size)], ring)
        early, part = _product(steps, span.start, rest, one, ring, progress)
        period, whole = _product(steps, span.start + rest, modulus - rest, early, ring, progress)
        for place in range(periods.bit_length()):  # FLINT takes exponents of one word only
            state = period * state if periods >> place & 1 else state
            period *= period
        state, divisor = early * state, part * (part * whole) ** periods
    return list(map(int, state.entries())), int(divisor)


def _product(
    steps: StepMatrix, x: int, count: int, state: Any, ring: Any, progress: Callable[[float], None]
) -> tuple[Any, Any]:
    """Apply `count` steps from x on. The longest giant step goes first, and its halves finish."""
    size, polynomials = steps.size, fmpz_mod_poly_ctx(ring)
    giants: list[list[Any]] = [[polynomials(f) for f in (*steps.entries, steps.divisor)]]
    while 2 ** len(giants) <= _stride(steps, count, int(ring.modulus())):
        *early, divisor = giants[-1]
        *late, later = (f.compose(polynomials([2 ** (len(giants) - 1), 1])) for f in giants[-1])
        rows = [late[i : i + size] for i in range(0, size * size, size)]
        entries = [sum(map(mul, row, early[j::size])) for row in rows for j in range(size)]
        giants.append([*entries, later * divisor])
    denominator, end = ring(1), x + count
    for level, giant in reversed(list(enumerate(giants))):
        stride = 2**level
        while points := range(x, end - stride + 1, stride)[: max(stride * steps.degree, 100)]:
            progress(1 - (end - x) / count)
            values = [f.multipoint_evaluate(list(points)) for f in giant]
            for *entries, divisor in zip(*values, strict=True):
                state = fmpz_mod_mat(size, size, entries, ring) * state
                denominator *= divisor
            x = points[-1] + stride
    return state, denominator


def _stride(steps: StepMatrix | Shape, count: int, modulus: int) -> int:
    words = steps.size**2 * steps.degree * (modulus.bit_length() // 64 + 1)
    return max(1, min(math.isqrt(2 * count // steps.degree), _MAX_WORDS // words))


def seconds(steps: StepMatrix | Shape, count: int, modulus: int) -> float:
    count = min(count, modulus)
    stride = _stride(steps, count, modulus)
    degree, bits = stride * steps.degree + 1, 2 * modulus.bit_length() + 20
    product, entries = rates.multiplication(degree * bits), steps.size**2 + 1
    evaluations = max(1, count / stride / degree) * 3 * math.log2(degree + 1)
    return entries * (product * (evaluations + steps.size + 10) + 10 * rates.CALL * count / stride)
