"""Tests a recurrence of G on values that it was not made from, modulo any prime.

Where the kernel cannot work modulo the prime, exact values are reduced. Modulo a small prime most
far values are zero, and then it is the many near ones that expose a wrong recurrence.
"""

import random
from collections.abc import Sequence
from itertools import product

from flint import nmod_mpoly_ctx

from geode_dist.arithmetic.primes import fresh_primes
from geode_dist.equations.misfits import holds, misfits
from geode_dist.errors import NotFoundError
from geode_dist.guessing.basis import SPARE
from geode_dist.numbers import exact, kernel
from geode_dist.numbers.index import Index, Line, moved
from geode_dist.recurrences.on_line import LineRecurrence
from geode_dist.recurrences.pure import PureRecurrence

_NEAR, _FAR, _FAR_ON_A_LINE = 300, 5000, 10**5


def values(indices: Sequence[Index], p: int) -> list[int]:
    """Return G at each index, modulo any prime."""
    if kernel.accepts(p, max(map(sum, indices))):
        return list(kernel.residues(indices, [p])[0].tolist())
    return [int(x % p) for x in exact.by_residues(indices)]


def holds_at(
    points: Sequence[Index], weights: Sequence[Sequence[int]], step: Index, p: int
) -> bool:
    """Tell whether Σ c_j·G(m + j·step) = 0 at each point m, given a row of the c_j for each."""
    count = len(weights[0])
    a = values([x for m in points for x in Line(m, step).over(range(count))], p)
    return all(holds(row, a[i * count : (i + 1) * count], p) for i, row in enumerate(weights))


def failures(coefficients: Sequence[Sequence[int]], line: Line, span: range, p: int) -> list[int]:
    """Return the n in `span` at which the recurrence contradicts G modulo p."""
    terms = values(line.over(range(span.start, span.stop + len(coefficients) - 1)), p)
    return list(misfits(coefficients, terms, span.start, p))


def far_span(line: Line, n: int, order: int, p: int) -> range:
    """Return more than `order` values from n on, or the last that are within reach modulo p."""
    by_kernel = (p - 2 - sum(line.start)) // sum(line.step) if kernel.accepts(p, 0) else 0
    reach = min(line.last, max(by_kernel, 2 * _NEAR))
    first = max(0, min(n, reach - 2 * (order + SPARE)))
    return range(first, first + order + SPARE)


def trial_points(dim: int, p: int) -> list[Index]:
    """Return the points next to the origin, and then random ones."""
    bounds = [_FAR] * 16 if kernel.accepts(p, 2 * dim * _FAR) else [8, 16, 64, _NEAR] * 48
    near = product(range(4 if dim < 4 else 2), repeat=dim)
    return [*near, *(tuple(random.randrange(1, x) for _ in range(dim)) for x in bounds)]


def confirm(recurrence: LineRecurrence | PureRecurrence) -> int:
    """Test a recurrence near the origin and at random far indices. Return the prime used."""
    p = recurrence.modulus or fresh_primes(1)[0]
    if isinstance(recurrence, PureRecurrence):
        points, step = (
            trial_points(recurrence.dim, p),
            moved((0,) * recurrence.dim, recurrence.axis, 1),
        )
        if kernel.accepts(p, _FAR):
            columns = [c.residues(points, p) for c in recurrence.coefficients]
        else:
            ring = nmod_mpoly_ctx.get(recurrence.variables, modulus=p)
            cs = (ring.from_dict(dict(c.items())) for c in recurrence.coefficients)
            columns = [[int(c(*(x % p for x in m))) for m in points] for c in cs]
        if not holds_at(points, list(zip(*columns, strict=True)), step, p):
            raise NotFoundError("WRONG: the recurrence fails at points beyond its data")
        return p
    line, order = recurrence.line, recurrence.order
    near = far_span(line, recurrence.valid_from + _NEAR, order, p)
    far = far_span(line, random.randrange(_FAR_ON_A_LINE // 10, _FAR_ON_A_LINE), order, p)
    for span in range(min(recurrence.valid_from, near.start), near.stop), far:
        if wrong := failures(recurrence.coefficients, line, span, p):
            raise NotFoundError(f"WRONG: the recurrence fails at n = {wrong[0]}")
    for n, term in recurrence.terms.items():
        if not 0 <= n <= line.last or [term % p] != values([line.at(n)], p):
            raise NotFoundError(f"WRONG: the recurrence's term a({n}) is not one of {line}")
    return p
