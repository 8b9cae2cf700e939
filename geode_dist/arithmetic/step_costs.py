"""What a product of step matrices costs, by FLINT and by transforms, in seconds of one core."""

import math
from dataclasses import dataclass
from typing import Self

from geode_dist import rates
from geode_dist.arithmetic.step_matrix import StepMatrix
from geode_dist.vector import sizes

PLAIN_STEPS = 128
"""In FLINT, ranges this short keep their content: finding it would cost more than it saves."""

_LEAF_BITS, _SHORT_LEAF_BITS = (n * sizes.COEFFICIENT_BITS - 48 for n in (32, 16))
"""Two leaves just fill a transform, and then so does every level above them."""


def by_transforms(rows: int, terms: int, columns: int, left: float, right: float) -> float:
    """Return the cost of one product of matrices, whose entries have so many bits."""
    return sizes.products(rows, terms, columns, left, right) * rates.TRANSFORM_PRODUCT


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
        cancelled = cancelled or min(self.leaf_bits / (self.bits + 1), steps)
        return steps * max(self.bits - self.degree * math.log2(cancelled / math.e + 1), 1)

    @property
    def _is_short(self) -> bool:
        """Whether a range would spend more on reading the table of differences than on leaves."""
        leaf = _LEAF_BITS / self.entry_bits(1, PLAIN_STEPS)
        return self.steps / (3 * self.size) / leaf < 2 * self.degree * leaf

    @property
    def ranges(self) -> int:
        """Full matrices should span one of so many ranges. From there on, columns are cheaper."""
        return 2 * max(4, (1 if self._is_short else 3) * self.size // 2)

    @property
    def leaf_bits(self) -> int:
        return _SHORT_LEAF_BITS if self._is_short else _LEAF_BITS

    def plain(self, steps: float) -> float:
        """Return the cost of short products of so many steps in all."""
        return steps * rates.CALL * (20 + self.degree * self.size**2 + self.size**3 / 10)

    @property
    def _leaf(self) -> float:
        """The steps of a leaf. Its table of differences has `degree` rows for each."""
        return min(self.leaf_bits / self.entry_bits(1, PLAIN_STEPS), self.steps)

    @property
    def start(self) -> float:
        """What a process spends before its first leaf: compiling, and the table of differences."""
        rows = self.degree * self._leaf
        table = 2 * rows**2 * (self.size**2 + 20) * rates.CALL
        return rates.KERNEL_IMPORT + rates.compilation(300) + self.plain(8 * rows) + table

    def subtree(self, steps: float, ranges: int = 1) -> float:
        """Return the cost of a full product from its leaves, which cost as much as one level.

        Each of its ranges reads the whole table, and takes the steps around its leaves one by one.
        """
        size, bits = self.size, self.leaf_bits
        leaves = self.entry_bits(steps) / bits + 1
        levels = math.log2(leaves)
        middle = bits << int(levels / 2)  # that level costs the mean of all
        level = leaves * bits / (2 * middle) * by_transforms(size, size, size, middle, middle)
        table = 8 * self.degree * self._leaf * size**2 * rates.CALL
        return (levels + 1) * level + ranges * (table + self.plain(self._leaf))

    @property
    def by_transforms(self) -> float:
        """All that is above the ranges costs about as much as two more levels."""
        return self.start + self.ranges / 4 * self.subtree(4 * self.steps / self.ranges, 4)

    @property
    def by_flint(self) -> float:
        """Above the short products, all levels together cost about as much as nine at the top."""
        bits = self.entry_bits(self.steps / 8, self.steps / 8)
        top = (self.size**3 + 8 * self.size**2) * rates.multiplication(bits)
        return self.plain(self.steps) / 2 + 9 * top

    @property
    def worth_compiling(self) -> bool:
        return self.by_flint > self.start and self.by_flint > self.by_transforms

    @property
    def seconds(self) -> float:
        return self.by_transforms if self.worth_compiling else self.by_flint
