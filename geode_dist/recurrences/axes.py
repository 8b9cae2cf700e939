"""Pure recurrences, symbolic in all the indices: their images, and the tests that they must pass.

The c_j are interpolated from their values on a simplex, which the system gives. An image lists the
coefficients from the last monomial to the first, and for each from c_order down, as on a line. It
is scaled so that c_order is monic in the moving index.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geode_dist.arithmetic.interpolation import FIRST, Simplex, ramps, simplex
from geode_dist.arithmetic.sparse import Sparse, Terms, evaluate
from geode_dist.numbers.index import moved
from geode_dist.recurrences.confirmation import confirm, holds_at, trial_points
from geode_dist.recurrences.minors import Runs
from geode_dist.recurrences.pure import PureRecurrence
from geode_dist.vector.iterate import Integers

__all__ = ["AxisGuess", "confirm"]


@dataclass(frozen=True)
class AxisGuess:
    """The counterpart of `LineGuess`."""

    dim: int
    axis: int
    order: int
    degree: int

    @property
    def _simplex(self) -> Simplex:
        return simplex(self.dim, self.degree)

    @property
    def size(self) -> int:
        return (self.order + 1) * self._simplex.size

    @property
    def runs(self) -> Runs:
        starts, lengths = self._simplex.starts(self.axis - 1)
        return Runs(starts + FIRST, lengths, moved((0,) * self.dim, self.axis, 1))

    @property
    def _leading(self) -> int:
        """The place of m_axis^degree among the monomials."""
        return int(self._simplex.places(np.array(moved((0,) * self.dim, self.axis, self.degree))))

    def interpolated(self, values: Integers, p: int) -> Integers | None:
        """Return the image, from a row of the c_j at each point of the `runs`."""
        ordered = np.empty_like(values)
        ordered[self._simplex.places(self.runs.points - FIRST)] = values
        return self._simplex.image(ordered, self._leading, p)

    def _columns(self, image: Integers) -> Integers:
        return image[::-1].reshape(-1, self.order + 1)

    @property
    def padded_size(self) -> int:
        """The length of an image in older stores, where each run is as long as the longest."""
        return (self.order + 1) * (self.degree + 1) * len(self.runs.lengths)

    def unpadded(self, image: Integers) -> Integers:
        lengths = self.runs.lengths
        cube = image.reshape(self.degree + 1, self.order + 1, len(lengths))[::-1, ::-1]
        columns = np.empty((self._simplex.size, self.order + 1), np.int64)
        places = self._simplex.places(self.runs.points - FIRST)
        columns[places] = cube[ramps(lengths), :, np.repeat(np.arange(len(lengths)), lengths)]
        return columns.ravel()[::-1]

    def plausible(self, image: Integers, p: int) -> bool:
        """Test an image at a random point, which exposes any wrong entry."""
        columns, points = self._columns(image), trial_points(self.dim, p)[-1:]
        if columns[self._leading, -1] != 1 or not ((image >= 0) & (image < p)).all():
            return False
        weights = evaluate(self._simplex.exponents, columns.T, points[0], p)
        return holds_at(points, [weights], self.runs.step, p)

    def accept(
        self, vector: list[int], modulus: int | None, evidence: dict[str, Any]
    ) -> PureRecurrence:
        exponents, count = self._simplex.exponents.astype(np.int32), self.order + 1
        columns = (Terms(exponents, tuple(vector[-1 - j :: -count])) for j in range(count))
        recurrence = PureRecurrence(
            coefficients=tuple(map(Sparse, columns)), dim=self.dim, axis=self.axis, modulus=modulus
        )
        p = confirm(recurrence)
        checked = {"checked_prime": p, "checked_points": len(trial_points(self.dim, p))}
        return replace(recurrence, evidence=evidence | checked)
