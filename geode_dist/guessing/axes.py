"""Pure recurrences, symbolic in all the indices, from the recurrences of many parallel lines.

On a line parallel to the axis, the pure recurrence is that line's recurrence. In two and three
dimensions its degree in the moving index is its total degree. So the monic recurrence of a line is
the pure one at that line's fixed indices, with one scale for all lines, and interpolation gives the
coefficients. Spare lines confirm this for each prime, and `accept` tests the outcome.
"""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from flint import nmod_mat

from geode_dist.guessing import search
from geode_dist.guessing.basis import SPARE
from geode_dist.numbers import kernel
from geode_dist.numbers.index import Index, Line, moved
from geode_dist.numbers.integers import Integer
from geode_dist.numbers.primes import fresh_primes
from geode_dist.recurrences.pure import PureRecurrence
from geode_dist.vector.iterate import Integers

_NEAR, _FAR, _FAR_POINTS = 4, 5000, 16


def parallels(dim: int, axis: int, count: int) -> list[Line]:
    """Return lines in general position, the same on every call.

    The fixed indices are large, because small ones admit special recurrences of their own.
    """
    draw, step = random.Random(0), moved((0,) * dim, axis, 1)
    return [
        Line(tuple(0 if s else 300 + int(1000 * draw.random()) for s in step), step)
        for _ in range(count)
    ]


def _power(point: Index, exponents: Index) -> int:
    return math.prod(map(pow, point, exponents))


def _holds(
    coefficients: Sequence[Mapping[Index, int]], axis: int, points: list[Index], p: int
) -> bool:
    indices = [moved(m, axis, j) for m in points for j in range(len(coefficients))]
    values = kernel.residues(indices, [p]).reshape(len(points), -1).tolist()
    for m, gs in zip(points, values, strict=True):
        weights = (sum(x * _power(m, e) for e, x in c.items()) for c in coefficients)
        if sum(w * g for w, g in zip(weights, gs, strict=True)) % p:
            return False
    return True


def _far_points(dim: int, count: int) -> list[Index]:
    return [tuple(random.randrange(_FAR // 2, _FAR) for _ in range(dim)) for _ in range(count)]


def confirm(recurrence: PureRecurrence) -> int:
    """Test the recurrence near the origin and at random far points. Return the prime used."""
    dim, p = recurrence.dim, recurrence.modulus or fresh_primes(1)[0]
    points = [*product(range(_NEAR), repeat=dim), *_far_points(dim, _FAR_POINTS)]
    if not _holds(recurrence.coefficients, recurrence.axis, points, p):
        raise search.NotFoundError("the recurrence fails at points beyond its data")
    return p


@dataclass(frozen=True)
class AxisGuess:
    """The counterpart of `LineGuess`. The search ran on the first of the `parallels`."""

    dim: int
    axis: int
    finding: search.Finding

    @cached_property
    def _monomials(self) -> list[Index]:
        """Those in the fixed indices."""
        degree = self.finding.degree
        ranges = (range(1 if i == self.axis else degree + 1) for i in range(1, self.dim + 1))
        return [e for e in product(*ranges) if sum(e) <= degree]

    @cached_property
    def lines(self) -> list[Line]:
        return parallels(self.dim, self.axis, len(self._monomials) + 2 * SPARE)

    @property
    def size(self) -> int:
        return (self.finding.order + 1) * (self.finding.degree + 1) * len(self._monomials)

    def image(self, table: Integers, p: int) -> Integers | None:
        rows = [
            [_power(line.start, e) % p for e in self._monomials] + image.tolist()
            for line, terms in zip(self.lines, table.reshape(len(self.lines), -1), strict=True)
            if (image := search.image(terms, 0, self.finding, p)) is not None
        ]
        unknowns = len(self._monomials)
        if len(rows) < unknowns + SPARE:
            return None
        echelon, rank = nmod_mat(rows, p).rref()
        if rank != unknowns or not echelon[unknowns - 1, unknowns - 1]:
            return None
        return np.array(
            [list(map(int, row[unknowns:])) for row in echelon.tolist()[:rank]]
        ).T.ravel()

    def _coefficients(self, vector: list[int]) -> tuple[dict[Index, int], ...]:
        count = len(self._monomials)
        coefficients: list[dict[Index, int]] = [{} for _ in range(self.finding.order + 1)]
        for place, e in enumerate(self._monomials):
            for c, part in zip(
                coefficients, search.unpack(vector[place::count], self.finding.order), strict=True
            ):
                c |= {moved(e, self.axis, power): Integer(x) for power, x in enumerate(part) if x}
        return tuple(coefficients)

    def plausible(self, image: Integers, p: int) -> bool:
        coefficients = self._coefficients(image.tolist())
        return 1 in image and _holds(coefficients, self.axis, _far_points(self.dim, 1), p)

    def accept(
        self, vector: list[int], modulus: int | None, evidence: dict[str, Any]
    ) -> PureRecurrence:
        recurrence = PureRecurrence(
            coefficients=self._coefficients(vector), dim=self.dim, axis=self.axis, modulus=modulus
        )
        checked = {
            "checked_prime": confirm(recurrence),
            "checked_points": _NEAR**self.dim + _FAR_POINTS,
        }
        return replace(recurrence, evidence=evidence | {"lines": len(self.lines)} | checked)
