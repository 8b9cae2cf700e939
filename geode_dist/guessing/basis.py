"""Relations Σ_{j≤order} c_j(n)·a(n+j) = 0 modulo a prime, from an iterative interpolation basis.

Keep order + 1 rows of polynomials (c_0, …, c_order) that generate all solutions of the equations
seen so far. At the next n, the row of least degree that fails there is the pivot: it is subtracted
from the other rows that fail, and then multiplied by (x − n). For T terms this takes order·T²
products, where a dense nullspace takes T³, and the rows' degrees stay as low as they can be
(Beckermann and Labahn, 1994). A row that the last equations leave alone is a relation.
"""

from dataclasses import dataclass
from functools import cache

import gmpy2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geode_dist.vector import sweep
from geode_dist.vector.iterate import Integers, aligned

SPARE = 4
"""A relation must satisfy this many equations that took no part in finding it."""


@dataclass(frozen=True)
class Basis:
    relations: list[Integers]
    """Each has c_j in row j, by ascending power of n."""
    least_degree: int
    """No relation of this order or less has a lower degree."""


@cache
def _sweeps(bits: int) -> tuple[sweep.Sweep, ...]:
    formulas = (lambda x, y, s: x - s * y, lambda x, y, s: x * (y - s), lambda x, y, s: y - s * x)
    return tuple(sweep.Sweep(f, bits) for f in formulas)


def interpolate(terms: Integers, offset: int, order: int, p: int) -> Basis:
    """Find the relations among terms[i] = a(offset + i) mod p.

    >>> interpolate(np.array([1, 1, 2, 3, 5, 8, 13, 21, 34]), 0, 2, 101).relations[0].tolist()
    [[100], [100], [1]]
    """
    rows = order + 1
    windows = sliding_window_view(terms, rows)
    informative = np.flatnonzero(windows.any(axis=1))  # zeros satisfy anything, and prove nothing
    count = len(informative)
    if count <= SPARE:
        return Basis([], 0)
    # A row of higher degree than this is no relation that the terms could confirm, and a pivot
    # never changes a row of lower degree than its own. So such a row can be dropped.
    cap = count // rows

    # A row holds its residual at each n, and then its coefficients, by ascending power of x.
    start = sweep.padded(count)
    matrix = aligned(rows, start + sweep.padded((cap + 1) * rows))
    matrix[:, :count] = windows[informative].T
    matrix[:, start : start + rows] = np.eye(rows)
    points, shifted, scalars = aligned(start), aligned(matrix.shape[1]), aligned(rows)
    points[:count] = (informative + offset % p) % p
    prime = sweep.constants(p)
    subtract, scale_residuals, scale_coefficients = (s.call for s in _sweeps(p.bit_length()))
    at_matrix, at_points, at_shifted, at_scalars, at_prime = (
        x.ctypes.data for x in (matrix, points, shifted, scalars, prime)
    )
    stride = matrix.strides[0]

    degrees, disturbed = [0] * rows, set()
    for t in range(count):
        column = matrix[:, t].tolist()
        failing = [i for i, residual in enumerate(column) if residual]
        if not failing:
            continue
        if t >= count - SPARE:
            disturbed.update(failing)
        pivot = min(failing, key=degrees.__getitem__)
        at_pivot, at_point = at_matrix + pivot * stride, at_points + 8 * t
        end = start + (degrees[pivot] + 1) * rows

        inverse = int(gmpy2.invert(int(column[pivot]), p))
        column[pivot] = 0
        scalars[:] = [int(residual) * inverse % p for residual in column]
        subtract(at_matrix, rows, stride, at_pivot, at_scalars, t, end, at_prime)

        degrees[pivot] += 1
        if degrees[pivot] > cap:
            matrix[pivot] = 0
            continue
        shifted[start + rows : end + rows] = matrix[pivot, start:end]
        shifted[end + rows : end + rows + sweep.WIDTH] = 0
        scale_residuals(at_pivot, 1, stride, at_points, at_point, t, count, at_prime)
        scale_coefficients(at_pivot, 1, stride, at_shifted, at_point, start, end + rows, at_prime)

    relations = [
        matrix[i, start : start + (degree + 1) * rows].astype(np.int64).reshape(-1, rows).T % p
        for i, degree in enumerate(degrees)
        if degree <= cap and i not in disturbed
    ]
    return Basis(relations, min(degrees))
