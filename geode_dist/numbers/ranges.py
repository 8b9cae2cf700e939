"""Long ranges of the steps of `splitting.py`, on the matrices of `vector/`.

A *square* is the product of some leaves, taken level by level. Squares are applied one by one to
the first state and to the last row, and these two meet in the middle.

Above the leaves no content is removed: finding it would cost as much as it saves. But G(m) is an
integer below 2^b, and its denominator divides (N + 1)!·2^N times an odd number. So the lowest
b + 2N + 1 bits of every number decide it, and no more are kept.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import pairwise, starmap

import gmpy2
from gmpy2 import mpz

from geode_dist.arithmetic import truncated
from geode_dist.arithmetic.integers import binomial
from geode_dist.numbers import split_costs
from geode_dist.numbers.definition import bound_bits, multinomial
from geode_dist.numbers.index import Index
from geode_dist.numbers.leaves import Leaves
from geode_dist.numbers.splitting import GUARD_BITS, Splitting, cuts, integers, precision
from geode_dist.vector import matrices, scratch
from geode_dist.vector.matrices import Matrix


@dataclass(frozen=True)
class Range:
    """So many steps, or some rows of their product: `matrix` over `denominator`."""

    steps: int
    denominator: mpz
    matrix: Matrix


class Ranges:
    """The steps 1, …, N of one index m ≠ 0.

    >>> int(Ranges((4, 7, 8)).geode())
    11258614474275030033600
    """

    def __init__(self, m: Index) -> None:
        self.m, self.bits, self._steps = m, precision(m), Splitting(m)
        self._denominator = lru_cache(maxsize=4)(self._denominator_of)

    @cached_property
    def _leaves(self) -> Leaves:
        cut = split_costs.cut(self.m)
        return Leaves(self._steps, cut.leaf, cut.leaf_bits)

    def product(self, lo: int, hi: int) -> Range:
        """Return the range lo ≤ r < hi: a column if it is the first, and a row if the last."""
        if not split_costs.worth_compiling(self.m):
            matrix, denominator = self._steps.product(lo, hi)
            return Range(hi - lo, mpz(int(denominator)), matrices.from_integers(integers(matrix)))
        square = self._square(lo, hi)
        if hi == self._steps.end:
            square = replace(square, matrix=square.matrix[-1:])
        first = Range(0, mpz(1), matrices.from_integers(integers(self._steps.first)))
        return self.join(first, square) if lo == 1 else square

    def _square(self, lo: int, hi: int) -> Range:
        number, rest = divmod(hi - lo, self._leaves.length)
        if number > split_costs.cut(self.m).batch:
            middle = lo + number // 2 * self._leaves.length
            return self.join(self._square(lo, middle), self._square(middle, hi))
        waiting = []  # the last matrix of each odd level: from late and short to early and long
        if rest:
            waiting.append(matrices.from_integers(integers(self._steps.plain(hi - rest, hi))))
        if number:
            level = self._leaves.at(lo, number, into="level 0")
            for height in range(1, number.bit_length()):
                if len(level) % 2:
                    waiting.append(level[-1].copy())
                level = matrices.product(level[1::2], level[:-1:2], into=f"level {height % 2}")
            waiting.append(level[0].copy())
        return Range(hi - lo, self._denominator(hi - lo), reduce(self._times, waiting))

    def _denominator_of(self, steps: int) -> mpz:
        content = self._leaves.content ** (steps // self._leaves.length)
        return gmpy2.divexact(self._steps.divisor(steps), content)

    def join(self, early: Range, late: Range) -> Range:
        """Return the range of two that follow each other."""
        steps = early.steps + late.steps
        short, long = sorted((early.denominator, late.denominator), key=mpz.bit_length)
        short = truncated.multiply(short, binomial(steps, late.steps), self.bits)
        denominator = truncated.multiply(short, long, self.bits)
        return Range(steps, denominator, self._times(late.matrix, early.matrix))

    def chain(self, ends: Sequence[int], part: Callable[[int, int], Range]) -> Range:
        """Join the parts between these ends, starting from the column or from the row."""
        if ends[0] == 1:
            return reduce(self.join, starmap(part, pairwise(ends)))
        parts = starmap(part, reversed(list(pairwise(ends))))
        return reduce(lambda late, early: self.join(early, late), parts)

    def _times(self, a: Matrix, b: Matrix) -> Matrix:
        """Multiply by transforms. A short vector, or what does not fit, goes entry by entry."""
        (rows, terms, left), (_, columns, right) = a.shape, b.shape
        product = split_costs.Product(rows, terms, columns, 8 * left, 8 * right)
        short = min(rows, columns) == 1 and min(left, right) == matrices.GROUP_BYTES
        if product.fits and not short and split_costs.worth_compiling(self.m):
            return matrices.product(a, b, limit=self.bits // 8 + 1)

        def entry(i: int, j: int) -> mpz:
            pairs = (map(matrices.integer, pair) for pair in zip(a[i], b[:, j], strict=True))
            return sum((truncated.multiply(x, y, self.bits) for x, y in pairs), mpz(0))

        return matrices.from_integers([[entry(i, j) for j in range(columns)] for i in range(rows)])

    def value(self, whole: Range) -> mpz:
        """Return G(m) from the range of all the steps. A wrong range gives a wrong value."""
        denominator = whole.denominator * self._steps.end
        twos, bits = denominator.bit_scan1() or 0, bound_bits(self.m) + GUARD_BITS
        numerator = matrices.integer(whole.matrix[0, 0]) * (-1) ** whole.steps
        numerator = truncated.multiply(numerator, multinomial(self.m), twos + bits)
        return truncated.quotient(numerator >> twos, denominator >> twos, bits)

    def geode(self) -> mpz:
        """Return G(m), in this process."""
        end, square = self._steps.end, split_costs.cut(self.m).square

        def product(lo: int, hi: int) -> Range:
            if hi - lo <= square:
                return self.product(lo, hi)
            return self.chain(cuts(lo, hi, end, square, end), product)

        value = self.value(product(1, end))
        scratch.release()
        assert value.bit_length() <= bound_bits(self.m), "a wrong bit shows in the guard bits"
        return value
