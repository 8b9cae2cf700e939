"""How large a recurrence is likely to be, and what the system costs. Only estimates use this.

The system's size s is the order. Each of its divisors along one step enters each of the s rows, and
most of them stay in the degree.
"""

import math
from dataclasses import dataclass

from geode_dist import rates
from geode_dist.arithmetic.primes import PRIME_BITS, primes_needed
from geode_dist.numbers import costs
from geode_dist.numbers.index import Index, Line, support
from geode_dist.numbers.system import system

WORD_BYTES = 8


@dataclass(frozen=True)
class Size:
    order: int
    degree: int
    variables: int = 1

    @property
    def terms(self) -> int:
        """The fewest that show it."""
        return math.ceil(rates.TERMS_PER_DEGREE * (self.degree + self.order + 1))

    @property
    def bits(self) -> int:
        """The length of the longest integer in it."""
        return math.ceil(rates.BITS_PER_DEGREE * self.degree * math.log2(self.degree + 1))

    @property
    def primes(self) -> int:
        """With one for the lift's margin, and one sixteenth for its last round."""
        return math.ceil((primes_needed(self.bits) + 1) * 17 / 16)

    @property
    def monomials(self) -> int:
        return math.comb(self.degree + self.variables, self.variables)

    @property
    def entries(self) -> int:
        return (self.order + 1) * self.monomials

    @property
    def bytes(self) -> int:
        """Of all its integers."""
        return math.ceil(self.entries * rates.MEAN_LENGTH * self.bits / 8)


def size(line: Line, variables: int = 1) -> Size:
    positions = support(line.at(1))
    order = system(positions).size
    return Size(
        order,
        math.ceil(rates.DEGREE_SHARE * order * system(positions).divisors_along(line.step)),
        variables,
    )


def _step_products(positions: Index) -> int:
    """Count the products of a unit step: k² for each order of moments, and one for each entry."""
    return positions[-1] * len(positions) ** 2 + system(positions).size


def point_products(line: Line) -> int:
    """Count those of the minors at a point: each column's steps, the rows, and the elimination."""
    positions = support(line.at(1))
    s = system(positions).size
    return s * sum(line.step) * _step_products(positions) + s**3 + s**3 // 3


def compilation(line: Line) -> float:
    products = _step_products(support(line.at(1)))
    return len(support(line.step)) * rates.compilation(products)


def values(line: Line, points: int) -> float:
    """Return the cost of the c_j at so many points, modulo one prime."""
    return points * point_products(line) * rates.ARRAY_PRODUCT


def interpolation(expected: Size) -> float:
    """Return the cost of an image from its values. A point is in 2·e_i passes along the axis i."""
    mean_degree = expected.degree * expected.variables / (expected.variables + 1)
    return expected.entries * 2 * mean_degree * rates.PASS_ENTRY


def scale(line: Line, degree: int) -> float:
    """Return the cost of `find_scale`: the minors, and Euclid's steps at two sizes."""
    points = rates.PROBE_POINTS * degree
    return compilation(line) + values(line, points) + 2 * points**2 * rates.EUCLID_ENTRY


def lifting(expected: Size, primes: int) -> float:
    """Return the cost of every coefficient: a product a prime, and its digits out, in and out."""
    bits = min(expected.bits, primes * PRIME_BITS)
    each = primes * costs.multiplication(bits, 1) + 3 * costs.conversion(rates.MEAN_LENGTH * bits)
    return expected.entries * (rates.COEFFICIENT + each)
