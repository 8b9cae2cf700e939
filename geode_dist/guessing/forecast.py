"""How large a line's recurrence is likely to be. Only estimates of time and memory use this.

The formulas are power laws in the size of the kernel's state, good to a fifth or so.
"""

import math
from dataclasses import dataclass

from geode_dist.numbers import costs
from geode_dist.numbers.index import Line, support, weight
from geode_dist.numbers.primes import primes_needed


@dataclass(frozen=True)
class Size:
    order: int
    degree: int

    @property
    def terms(self) -> int:
        """The fewest that show it."""
        return int(4.5 * self.degree) + 30

    @property
    def bits(self) -> int:
        """The length of the longest integer in it."""
        return int(self.degree * (0.6 * math.log2(self.degree + 1) + 1)) + 50

    @property
    def primes(self) -> int:
        return primes_needed(self.bits) * 9 // 8 + 1

    @property
    def entries(self) -> int:
        return (self.order + 1) * (self.degree + 1)

    @property
    def bytes(self) -> int:
        return self.entries * self.bits // 10


def size(line: Line) -> Size:
    state, positions = costs.state_size(line.at(1)), support(line.at(1))
    pace = (sum(line.step) + weight(line.step)) / (len(positions) + sum(positions))
    return Size(max(1, round(0.8 * state - 1)), math.ceil(1.25 * state**2.42 * pace))


def reduction(line: Line) -> float:
    """Return the cost of one part of the line's certificate."""
    return 0.06 * math.pow(costs.state_size(line.at(1)) / 8, 4.2)


def stepping(line: Line, degree: int) -> float:
    """Return the cost of one image from the step matrix."""
    return degree * (3e-5 + 1.2e-6 * costs.state_size(line.at(1)) ** 2)
