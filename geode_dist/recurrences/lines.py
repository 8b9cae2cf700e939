"""Recurrences of G along a line: the tests that a lifted one must pass, and its first terms."""

from dataclasses import dataclass, replace
from operator import mul
from typing import Any

import numpy as np

from geode_dist.arithmetic.integers import Integer
from geode_dist.arithmetic.interpolation import FIRST, simplex
from geode_dist.arithmetic.primes import fresh_primes
from geode_dist.arithmetic.sparse import evaluate
from geode_dist.equations.recurrence import dense
from geode_dist.equations.unroll import open_terms
from geode_dist.errors import NotFoundError
from geode_dist.guessing import search
from geode_dist.numbers import exact, kernel
from geode_dist.numbers.index import Line
from geode_dist.recurrences.confirmation import confirm, failures, far_span
from geode_dist.recurrences.minors import Runs
from geode_dist.recurrences.on_line import LineRecurrence
from geode_dist.vector.iterate import Integers

__all__ = ["LineGuess", "confirm"]


@dataclass(frozen=True)
class LineGuess:
    """How the recurrence of one line is got, once its order and degree are known."""

    line: Line
    finding: search.Finding

    @property
    def size(self) -> int:
        """The length of an image."""
        return (self.finding.order + 1) * (self.finding.degree + 1)

    def image(self, table: Integers, p: int) -> Integers | None:
        return search.image(table, 0, self.finding, p)

    @property
    def runs(self) -> Runs:
        """The points at which the system is asked for the c_j."""
        length = np.array([self.finding.degree + 1])
        return Runs(np.array([self.line.at(FIRST)]), length, self.line.step)

    def interpolated(self, values: Integers, p: int) -> Integers | None:
        """Return the image, from a row of the c_j at each point of the `runs`."""
        return simplex(1, self.finding.degree).image(values, -1, p)

    def plausible(self, image: Integers, p: int) -> bool:
        """Test an image on terms computed here, which exposes any wrong entry."""
        n, count = min(self.finding.point.terms // 3, 300), self.finding.order + 1
        cs = image[::-1].reshape(-1, count).T
        if np.trim_zeros(cs[-1])[-1:].tolist() != [1] or not ((image >= 0) & (image < p)).all():
            return False
        a = kernel.residues(self.line.over(range(n, n + count + 1)), [p])[0].tolist()
        powers = np.arange(cs.shape[1])[:, None]
        weights = (evaluate(powers, cs, [n + i], p) for i in (0, 1))
        return not any(sum(map(mul, w, a[i:])) % p for i, w in enumerate(weights))

    def accept(
        self, vector: list[int], modulus: int | None, evidence: dict[str, Any]
    ) -> LineRecurrence:
        """Test the recurrence on a fresh prime, on all its data and far beyond, and complete it."""
        coefficients = dense(search.unpack(vector, self.finding.order))
        p, used = modulus or fresh_primes(1)[0], self.finding.point.terms
        far = far_span(self.line, 10 * used + 1000, self.finding.order, p)
        valid_from = max(failures(coefficients, self.line, range(used), p), default=-1) + 1
        if valid_from > used // 3 or failures(coefficients, self.line, far, p):
            raise NotFoundError("the recurrence that was found fails on terms beyond its data")
        checked = {"checked_prime": p, "checked_ranges": [[0, used - 1], [far[0], far[-1]]]}
        recurrence = LineRecurrence(
            coefficients=coefficients,
            line=self.line,
            valid_from=valid_from,
            modulus=modulus,
            evidence=evidence | checked,
        )
        needed = open_terms(recurrence, 0, far[0])
        indices = self.line.over(needed)
        values = (
            kernel.residues(indices, [modulus])[0].tolist()
            if modulus
            else exact.by_residues(indices)
        )
        return replace(recurrence, terms=dict(zip(needed, map(Integer, values), strict=True)))
