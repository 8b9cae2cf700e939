"""Binary splitting: many steps of any `StepMatrix`, applied to a vector in quasi-linear time.

The steps are multiplied as a tree. The range that starts with the first step is applied to the
vector, and is a *column*. If only the last entry of the result is wanted, the range that ends with
the last step is a *row*. Both are cheap to extend, so no full matrix is as long as the result.

A short product is left to FLINT. A long one goes to `subproducts.py`, which needs numpy and LLVM.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from flint import fmpz, fmpz_mat
from gmpy2 import mpz

from geode_dist.arithmetic.step_costs import PLAIN_STEPS, Shape
from geode_dist.arithmetic.step_matrix import StepMatrix

if TYPE_CHECKING:
    from geode_dist.arithmetic.subproducts import Subproduct


def middle(lo: int, hi: int, column: bool, row: bool, link: int) -> int:
    """Return where to cut a range. A column or a row gives up at most one `link` of steps.

    >>> middle(0, 100, True, True, link=10), middle(0, 50, True, False, link=10)
    (50, 40)
    """
    if column == row:
        return (lo + hi) // 2
    link = min(link, (hi - lo) // 2)
    return hi - link if column else lo + link


def apply(
    steps: StepMatrix,
    span: range,
    vector: Sequence[int],
    *,
    last: bool = False,
    progress: Callable[[float], None] | None = None,
) -> tuple[list[mpz], mpz]:
    """Take the steps x in `span`. Return the new vector, or its `last` entry, and a denominator.

    The fractions are not in lowest terms. The denominator is 0 if one of the divisors is.

    >>> fibonacci = StepMatrix([[0, 1], [1, 1]], 1)
    >>> apply(fibonacci, range(9), [0, 1])
    ([mpz(34), mpz(55)], mpz(1))
    """
    if not Shape.of(steps, span).worth_compiling:
        return by_flint(steps, span, vector, last)
    whole = by_transforms(steps, span, vector, last, progress=progress)
    return whole.column, whole.denominator


def by_transforms(
    steps: StepMatrix,
    span: range,
    vector: Sequence[int],
    last: bool,
    bits: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> "Subproduct":
    """Do what `apply` does, or only to so many of the lowest `bits` of each number."""
    from geode_dist.arithmetic.subproducts import Subproducts
    from geode_dist.vector import scratch

    parts = Subproducts(steps, span, vector, last)
    link, done = len(span) // Shape.of(steps, span).ranges + 1, 0

    def product(lo: int, hi: int) -> "Subproduct":
        nonlocal done
        if hi - lo > link:
            cut = middle(lo, hi, lo == span.start, last and hi == span.stop, link)
            return product(lo, cut).then(product(cut, hi), bits)
        if progress:
            progress(done / len(span))
        done += hi - lo
        return parts.over(lo, hi)

    try:
        return product(span.start, span.stop)
    finally:
        scratch.release()


def by_flint(
    steps: StepMatrix, span: range, vector: Sequence[int], last: bool
) -> tuple[list[mpz], mpz]:
    """Do what `apply` does, and keep the numbers short by cancelling their content.

    L divisors of degree d have a product that is divisible by most of lc^L·L!^d, and often so is
    the matrix. So content is sought there alone, in the part of that number that is still unspent.
    That part stays short if the matrix does cancel, and is given up if it does not.
    """
    degree, leading = max(steps.divisor.degree(), 0), abs(steps.divisor.leading_coefficient()) or 1

    def product(lo: int, hi: int) -> tuple[fmpz_mat, fmpz, fmpz]:
        column, row = lo == span.start, last and hi == span.stop
        if hi - lo <= PLAIN_STEPS:
            matrix = steps.product(lo, hi)
            if column:
                matrix *= fmpz_mat([[int(x)] for x in vector])
            if row:
                matrix = fmpz_mat(matrix.tolist()[-1:])
            unspent = fmpz(leading) ** (hi - lo) * fmpz(1).rising(hi - lo) ** degree
            return matrix, steps.divisors(lo, hi), unspent
        cut = middle(lo, hi, column, row, (hi - lo) // 4)
        (early, d_early, u_early), (late, d_late, u_late) = product(lo, cut), product(cut, hi)
        matrix = late * early
        unspent = u_early * u_late * fmpz.bin_uiui(hi - lo, hi - cut) ** degree
        content, (*entries, denominator) = _cancel(unspent, [*matrix.entries(), d_early * d_late])
        unspent = unspent // content if content.bit_length() > (hi - lo) // 2 else fmpz(1)
        return fmpz_mat(matrix.nrows(), matrix.ncols(), entries), denominator, unspent

    matrix, denominator, _ = product(span.start, span.stop)
    return [mpz(int(x)) for x in matrix.entries()], mpz(int(denominator))


def _cancel(short: fmpz, numbers: list[fmpz]) -> tuple[fmpz, list[fmpz]]:
    """Return the gcd of all, and the numbers over it, with one long division for each."""
    common = short.gcd(sum(numbers))
    quotients: list[fmpz] = []
    for x in numbers:
        quotient, remainder = divmod(x, common)
        if remainder:
            smaller = common.gcd(remainder)
            excess, common = common // smaller, smaller
            quotients = [q * excess for q in quotients]
            quotient = quotient * excess + remainder // smaller
        quotients.append(quotient)
    return common, quotients
