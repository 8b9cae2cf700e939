"""A line's recurrence modulo a prime, from the step matrix of the proofs and without any terms.

The reductions give numbers v(n) with a(n) = r(n)·v(n) and v(n + 1) = M(n)·v(n). So a(n + j) is
r(n + j)·M(n + j − 1)···M(n) times v(n), and at each n the c_j(n) are the one relation between these
rows. That fixes the c_j(n)/c_order(n), and interpolation does the rest. The search has told the
order and the degree.
"""

import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from flint import fmpz, fmpz_poly, nmod_mat, nmod_poly

from geode_dist.guessing import search
from geode_dist.guessing.interpolation import Points, values
from geode_dist.guessing.operators import table
from geode_dist.vector.iterate import Integers

_FIRST = 10**6
"""The points start here, far from the small n at which the rows may be dependent."""


def _polynomial(terms: list[Any]) -> fmpz_poly:
    return sum((fmpz_poly([0] * e + [fmpz(x)]) for (e,), x in terms), fmpz_poly())


class _Quotient:
    """A product of matrices over denominators, given as parts of a certificate, the first first."""

    def __init__(self, parts: Sequence[Mapping[str, Any]]) -> None:
        rows, *later = ([list(map(_polynomial, row)) for row in part["matrix"]] for part in parts)
        for matrix in later:
            columns = list(zip(*rows, strict=True))
            rows = [
                [sum(map(fmpz_poly.__mul__, r, c), fmpz_poly()) for c in columns] for r in matrix
            ]
        self.shape = len(rows), len(rows[0])
        denominator = math.prod(_polynomial(part["denominator"]) for part in parts)
        self._entries = [denominator, *(x for row in rows for x in row)]

    def at(self, span: range, p: int) -> Integers:
        """Return a row for each n: the denominator, and then the entries."""
        return values([nmod_poly(x, p) for x in self._entries], span, p).T


class StepMatrix:
    """r and M, from a certificate's readout and its steps."""

    def __init__(self, readout: Mapping[str, Any], *steps: Mapping[str, Any]) -> None:
        self._r, self._m = _Quotient([readout]), _Quotient(steps)

    def _ratios(self, order: int, span: range, p: int) -> list[list[int]] | None:
        """Return the c_j(n)/c_order(n) for each n, or None unless there is just one relation."""
        count, size = order + 1, self._m.shape[0]
        down = nmod_mat(np.eye(count, k=-1, dtype=int).tolist(), p)
        top = nmod_mat(np.eye(count, 1, dtype=int).tolist(), p)
        rows, ratios = nmod_mat(count, size, p), []
        ahead = range(span.start, span.stop + order)
        for n, r, m in zip(
            ahead[::-1], *(x.at(ahead, p)[::-1] for x in (self._r, self._m)), strict=True
        ):
            if not (r[0] and m[0]):
                return None
            readout = nmod_mat(1, size, r[1:].tolist(), p) / int(r[0])
            rows = top * readout + down / int(m[0]) * rows * nmod_mat(size, size, m[1:].tolist(), p)
            if n in span:
                relation, nullity = rows.transpose().nullspace()
                if nullity != 1 or not relation[order, 0]:
                    return None
                scale = 1 / relation[order, 0]
                ratios.append([int(relation[j, 0] * scale) for j in range(order)])
        return ratios[::-1]

    def image(self, finding: search.Finding, p: int) -> Integers | None:
        """Return what `search.image` does."""
        span = range(_FIRST, _FIRST + 2 * finding.degree + 2)
        if (ratios := self._ratios(finding.order, span, p)) is None:
            return None
        # A random combination of the ratios has the denominator that they have together.
        weights = random.Random(p).sample(range(p), finding.order)
        mixed = [sum(map(int.__mul__, weights, row)) for row in ratios]
        leading = Points(span, p).denominator(mixed)

        half = span[: finding.degree + 1]
        points, scales = Points(half, p), values([leading], half, p)[0].tolist()
        lower = (
            points.polynomial(list(map(int.__mul__, column, scales)))
            for column in zip(*ratios[: len(half)], strict=True)
        )
        return search.packed(table([*lower, leading]), finding)
