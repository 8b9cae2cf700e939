"""What a product of step matrices costs, by FLINT and by transforms, in seconds of one core."""

import math
from dataclasses import dataclass
from typing import Self

from geode_dist import rates
from geode_dist.arithmetic.step_matrix import StepMatrix
from geode_dist.vector import sizes

PLAIN_STEPS = 128
"""In FLINT, ranges this short keep their content: finding it would cost more than it saves."""

LEAF_BITS = 32 * sizes.COEFFICIENT_BITS - 48
"""Two leaves just fill a transform of 64 points, and then so does every level above them."""


def by_transforms(rows: int, terms: int, columns: int, left: float, right: float) -> float:
    """Return the cost of one product of matrices, whose entries have so many bits."""
    points = (left + right) / sizes.COEFFICIENT_BITS + 16
    each = ((rows + columns) * terms + rows * columns) * math.log2(points) / 2
    return 4 * points * (each + rows * columns * (terms + 5)) * rates.TRANSFORM_PRODUCT


@dataclass(frozen=True)
class Shape:
    """So many steps of a matrix of this size and degree, whose entries have `bits` bits."""

    size: int
    degree: int
    bits: float
    steps: int

    @classmethod
    def of(cls, matrix: StepMatrix, span: range) -> Self:
        values = (f(x) for f in (*matrix.entries, matrix.divisor) for x in (span.start, span.stop))
        return cls(matrix.size, matrix.degree, max(x.bit_length() for x in values), len(span))

    def entry_bits(self, steps: float, cancelled: float | None = None) -> float:
        """Return those of a product that has lost the content of so many steps, or of a leaf."""
        cancelled = cancelled or min(LEAF_BITS / (self.bits + 1), steps)
        return steps * max(self.bits - self.degree * math.log2(cancelled / math.e + 1), 1)

    @property
    def ranges(self) -> int:
        """Full matrices should span one of so many ranges. From there on, columns are cheaper."""
        return 2 * max(4, 3 * self.size // 2)

    def plain(self, steps: float) -> float:
        """Return the cost of short products of so many steps in all."""
        return steps * rates.CALL * (20 + self.degree * self.size**2 + self.size**3 / 10)

    @property
    def start(self) -> float:
        """What a process spends before its first leaf: compiling, and the table of differences."""
        rows = self.degree * min(LEAF_BITS / self.entry_bits(1, PLAIN_STEPS), self.steps)
        table = rows**2 * (self.size**2 + 20) * rates.CALL / 2
        return rates.KERNEL_IMPORT + rates.compilation(1000) + self.plain(8 * rows) + table

    def subtree(self, steps: float) -> float:
        """Return the cost of a full product from its leaves, which cost as much as one level."""
        bits, size = self.entry_bits(steps), self.size
        lengths = [bits / 2**h for h in range(1, math.ceil(math.log2(bits / LEAF_BITS + 2)))]
        levels = (bits / (2 * x) * by_transforms(size, size, size, x, x) for x in lengths)
        return sum(levels) * (1 + 1 / len(lengths))

    @property
    def by_transforms(self) -> float:
        """All that is above the ranges costs about as much as two more levels."""
        return self.start + self.ranges / 4 * self.subtree(4 * self.steps / self.ranges)

    @property
    def by_flint(self) -> float:
        seconds, steps = self.plain(self.steps), self.steps / 8
        while steps > PLAIN_STEPS / 2:
            each = (self.size**3 + 8 * self.size**2) * rates.multiplication(
                self.entry_bits(steps, steps)
            )
            seconds += self.steps / (2 * steps) * each
            steps /= 2
        return seconds

    @property
    def worth_compiling(self) -> bool:
        return self.steps > PLAIN_STEPS and self.by_transforms < self.by_flint

    @property
    def seconds(self) -> float:
        return self.by_transforms if self.worth_compiling else self.by_flint
