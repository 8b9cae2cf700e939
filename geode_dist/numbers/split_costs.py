"""What binary splitting costs, as counts times rates, and the cuts that follow from that."""

import math
from functools import lru_cache
from typing import NamedTuple

from geode_dist import rates
from geode_dist.numbers.costs import multiplication, state_size
from geode_dist.numbers.index import Index, support, weight
from geode_dist.numbers.splitting import LEAF_BITS, PLAIN_STEPS, precision, split
from geode_dist.numbers.step import system
from geode_dist.vector import sizes
from geode_dist.vector.sizes import COEFFICIENT_BITS, LANES, MOST_TERMS, POINT_BYTES

# Binary splitting: timed on `Ranges` and `Splitting`.

TRANSFORM_PRODUCT = 0.33e-9
"""Seconds for one modular product of a transform in one lane: G(10^6 × 4) over its count."""
TRANSFORM_START = 0.3
"""Seconds to import numpy and LLVM, and to compile the transforms: the first small `Ranges`."""
KERNEL_IMPORT = 0.05
"""Seconds to import numpy and LLVM."""
STORED_BYTE = 3e-9
"""Seconds to pack, seal and write one byte of a product, and to read and check it again."""
FLINT_STEP = 2e-6
"""Seconds of Python for one step of `Splitting.plain`, in 2D."""
FLINT_ENTRY = 8e-8
"""Seconds more for each entry of the step's matrix, in 4D."""
FLINT_TERM = 9e-9
"""Seconds more for each product of two entries, in 8D."""
TRACED_ENTRY = 4e-6
"""Seconds to find one entry of the step's matrix: `Splitting(m)` in 6D, over its entries."""
DIVISION = 2.5
"""A long division takes this many products of the quotient and the divisor, at 10^5 bits."""
GCD = 25
"""A greatest common divisor takes this many products of that size, at 10^5 bits."""

MOST_SQUARES = 32
"""Twice as many squares save one level of products, and double the chain. Here that is even."""
WORKSPACE_BYTES = 2**30
"""The most memory that the points of one product may take."""

_JOIN_PRODUCTS = 5
"""One coefficient of a result takes one product to scale it, and four for its digits."""
_SLACK = 1.02
"""A square is planned this much too long, since one that overfills its transform costs double."""


def _denominator_bits(m: Index) -> float:
    """Return the bits a step in a least denominator: lcm(1, …, L)·2^L·Π q^(L/(q − 1))."""
    divisors = system(support(m) or (1,)).divisors
    return math.log2(2 * math.e) + sum(math.log2(q) / (q - 1) for q in divisors)


def step_bits(m: Index, steps: float) -> float:
    """Return the bits that a step adds to an entry, once so many steps have lost their content."""
    n, w = sum(m), weight(m)
    largest = max(n + w, ((max(support(m)) + 1) * n - w) / 2)  # on the diagonal of a step, halved
    return math.log2(math.e * largest / min(steps, n)) + _denominator_bits(m)


@lru_cache(maxsize=64)
def leaf_steps(m: Index) -> int:
    """Return a little less than the length that `Leaves` will find."""
    steps = 1.0
    for _ in range(4):
        steps = LEAF_BITS / (_SLACK * step_bits(m, steps))
    return int(steps)


def entry_bits(m: Index, steps: int) -> float:
    return min(steps * LEAF_BITS / leaf_steps(m), precision(m))


class Product(NamedTuple):
    """The shape of a product of matrices, and the bits of an entry in its two factors."""

    rows: int
    terms: int
    columns: int
    left: float
    right: float

    @property
    def _coefficients(self) -> list[int]:
        return sorted(math.ceil(bits / COEFFICIENT_BITS) for bits in (self.left, self.right))

    @property
    def _sizes(self) -> tuple[int, int]:
        short, long = self._coefficients
        return sizes.transform_sizes(short, long, short + long - 1)

    @property
    def workspace(self) -> int:
        """The bytes of its points, and of the tables of roots."""
        entries = (self.rows + self.columns) * self.terms + self.rows * self.columns
        return (entries + 1) * self._sizes[0] * POINT_BYTES

    @property
    def fits(self) -> bool:
        """Whether one set of transforms can take it. Otherwise it goes entry by entry."""
        terms = self.terms * self._coefficients[0]
        return terms <= MOST_TERMS and self.workspace <= WORKSPACE_BYTES

    @property
    def products(self) -> float:
        """Its modular products, in all the lanes."""
        points, block = self._sizes
        blocks = math.ceil(self._coefficients[1] / block)
        left, right = (blocks, 1) if self.left > self.right else (1, blocks)
        inputs = (left * self.rows + right * self.columns) * self.terms
        outputs, butterflies = blocks * self.rows * self.columns, math.log2(points) / 2
        each = inputs * butterflies + outputs * (self.terms + butterflies + _JOIN_PRODUCTS)
        return LANES * points * each


def joining(m: Index, lo: int, middle: int, hi: int) -> Product:
    """Return the product that joins two ranges."""
    size = state_size(m)
    shape = 1 if hi > sum(m) else size, size, 1 if lo == 1 else size
    return Product(*shape, entry_bits(m, hi - middle), entry_bits(m, middle - lo))


def halves(m: Index, steps: int) -> Product:
    """Return the last product of a square."""
    size, bits = state_size(m), steps / 2 * LEAF_BITS / leaf_steps(m)
    return Product(size, size, size, bits, bits)


@lru_cache(maxsize=64)
def square_steps(m: Index) -> int:
    """Return the length of a square: a leaf's, doubled while that pays and fits."""
    steps = leaf_steps(m)
    while sum(m) > MOST_SQUARES * steps:
        longer = halves(m, 2 * steps), joining(m, 1, sum(m) - 2 * steps, sum(m))
        if not all(product.fits for product in longer):
            break
        steps *= 2
    return steps


def square_products(m: Index, steps: int) -> float:
    """Count the modular products of a square: its leaves, and each level above them."""
    length = leaf_steps(m)
    each = length + 1 + math.log2(sizes.SHORTEST) / 2 + _JOIN_PRODUCTS
    count = steps / length * state_size(m) ** 2 * LANES * sizes.SHORTEST * each
    while length < steps:
        length *= 2
        count += steps / length * halves(m, length).products
    return count


def products(m: Index) -> float:
    """Count the modular products of G(m). The chain's links are taken at their mean length."""
    n, square = sum(m), min(square_steps(m), sum(m) // 2 + 1)
    ends = range(1 + square, n // 2, square)
    sample = ends[:: len(ends) // MOST_SQUARES + 1]
    links = sum(joining(m, 1, end, end + square).products for end in sample)
    chains = 2 * links * len(ends) / max(len(sample), 1)
    last = joining(m, 1, n // 2 + 1, n + 1).products
    return n / square * square_products(m, square) + chains + last


def memory(m: Index) -> float:
    """Return the most bytes that one product takes, with the numbers around it.

    A square is there as two levels, and as the file, its contents and the matrix that are read.
    The column or the row is there before and after, and twice more on its way to or from a file.
    """
    if not any(m) or not worth_compiling(m):
        return 0
    n, size, square = sum(m), state_size(m), min(square_steps(m), sum(m) // 2)
    candidates = halves(m, square), joining(m, 1, n - square, n), joining(m, 1, n // 2 + 1, n + 1)
    workspace = max(product.workspace for product in candidates if product.fits)
    table = 3 * leaf_steps(m) * size**2 * (rates.OBJECT_BYTES + LEAF_BITS / 8)
    numbers = 5 * size**2 * entry_bits(m, square) + 4 * size * entry_bits(m, n // 2)
    return workspace + table + numbers / 8


def by_transforms(m: Index) -> float:
    """Return the cost of `ranges.py`. For its table, each step of a leaf is in five products."""
    return TRANSFORM_START + 5 * plain(m, leaf_steps(m)) + products(m) * TRANSFORM_PRODUCT


def plain(m: Index, steps: int) -> float:
    size = state_size(m)
    return steps * (FLINT_STEP + size**2 * FLINT_ENTRY + size**3 * FLINT_TERM)


def step_matrix(m: Index) -> float:
    return state_size(m) ** 2 * TRACED_ENTRY


def by_flint(m: Index, lo: int, hi: int) -> float:
    """Return the cost of a range in `splitting.py`: its parts, their product, and its content."""
    size, end = state_size(m), sum(m) + 1
    if hi - lo <= PLAIN_STEPS:
        return plain(m, hi - lo)
    middle = split(lo, hi, end)
    early, late = (steps * step_bits(m, steps) for steps in (middle - lo, hi - middle))
    entries = (1 if hi == end else size) * (1 if lo == 1 else size)
    each = size * multiplication(early, late) + DIVISION * multiplication(early + late, hi - lo)
    content = GCD * multiplication((hi - lo) * _denominator_bits(m))
    first = by_flint(m, lo, middle)
    second = first if lo > 1 and hi < end else by_flint(m, middle, hi)
    return first + second + entries * each + content


@lru_cache(maxsize=64)
def _both(m: Index) -> tuple[float, float]:
    flint = by_flint(m, 1, sum(m) + 1)
    return flint, by_transforms(m) if flint > TRANSFORM_START else math.inf


def worth_compiling(m: Index) -> bool:
    """Tell whether `ranges.py` is quicker than `splitting.py`."""
    flint, transforms = _both(m)
    return transforms < flint


def by_splitting(m: Index) -> float:
    return step_matrix(m) + min(_both(m)) if any(m) else 0
