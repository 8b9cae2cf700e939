"""Long products of step matrices, on the transforms of `vector/`.

No content is removed above the leaves: finding it would cost as much as it saves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from gmpy2 import mpz

from geode_dist.arithmetic import truncated
from geode_dist.arithmetic.leaves import Leaves
from geode_dist.arithmetic.step_matrix import StepMatrix
from geode_dist.vector import matrices
from geode_dist.vector.matrices import Matrix


@dataclass(frozen=True)
class Subproduct:
    """The steps of one range, multiplied up: `matrix` over `denominator`."""

    matrix: Matrix
    denominator: mpz

    @property
    def column(self) -> list[mpz]:
        return [matrices.integer(x) for x in self.matrix[:, 0]]

    def then(self, late: "Subproduct", bits: int | None = None) -> "Subproduct":
        """Return the product with the range that follows. Only its lowest `bits` are right."""
        return Subproduct(
            matrices.product(late.matrix, self.matrix, limit=bits and bits // 8 + 1),
            truncated.multiply(self.denominator, late.denominator, bits),
        )


class Subproducts:
    """The products over ranges of the steps in `span`, on the way from `vector` to the result.

    The range that starts the span is applied to the vector, and is a column. If only the `last`
    entry of the result is wanted, the range that ends the span is its last row.
    """

    def __init__(self, steps: StepMatrix, span: range, vector: Sequence[int], last: bool) -> None:
        self._steps, self._span, self._vector, self._last = steps, span, vector, last

    @cached_property
    def _leaves(self) -> Leaves:
        return Leaves(self._steps, self._span)

    def over(self, lo: int, hi: int) -> Subproduct:
        """Return the product of the steps lo ≤ x < hi."""
        product = self._from_leaves(lo, hi)
        if self._last and hi == self._span.stop:
            product = replace(product, matrix=product.matrix[-1:])
        if lo == self._span.start:
            first = Subproduct(matrices.from_integers([[x] for x in self._vector]), mpz(1))
            product = first.then(product)
        return product

    def _plain(self, lo: int, hi: int) -> Subproduct:
        rows = [list(map(int, row)) for row in self._steps.product(lo, hi).tolist()]
        return Subproduct(matrices.from_integers(rows), mpz(int(self._steps.divisors(lo, hi))))

    def _from_leaves(self, lo: int, hi: int) -> Subproduct:
        """Multiply the leaves in pairs, a whole level at once.

        The first matrix of an odd level has no partner, and joins the product of all before it.
        """
        starts = self._leaves.within(lo, hi)
        if not starts:
            return self._plain(lo, hi)
        level, divisors = self._leaves.at(starts, into="level 0")
        product = self._plain(lo, starts[0])
        for height in range(1, len(starts).bit_length() + 1):
            if odd := len(level) % 2:
                product = product.then(Subproduct(level[0], matrices.integer(divisors[0, 0, 0])))
            if len(level) > 1:
                divisors = matrices.product(divisors[odd + 1 :: 2], divisors[odd::2])
                level = matrices.product(
                    level[odd + 1 :: 2], level[odd::2], into=f"level {height % 2}"
                )
        end = starts[-1] + self._leaves.length
        return product.then(self._plain(end, hi)) if end < hi else product
