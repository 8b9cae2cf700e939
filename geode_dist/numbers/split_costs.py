"""What binary splitting costs, as counts times rates, and the cuts that follow from that."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from geode_dist import rates
from geode_dist.numbers.costs import multiplication, state_size
from geode_dist.numbers.index import Index, support, weight
from geode_dist.numbers.splitting import PLAIN_STEPS, precision, split
from geode_dist.numbers.step import system
from geode_dist.vector import sizes
from geode_dist.vector.sizes import COEFFICIENT_BITS, LANES, MOST_TERMS, POINT_BYTES

WORKSPACE_BYTES = 2**30
"""The most memory that the points of one product may take."""

LONGEST_TERM = 20.0
"""Seconds that one task may spend on a whole term, since an interruption loses them."""

_FEWEST_SQUARES, _MOST_SQUARES = 16, 2048
"""Fewer would save little work, and leave workers idle. More would make a long plan."""
_LEAF_POINTS = 16, 32, 64
_SPARE_BITS = 24
"""A leaf leaves so much of its transform free, for the rounding to bytes and for carries."""
_SLACK = 1.01
"""A step is planned this much too long, since leaves that are too long have to be cut short."""
_JOIN_PRODUCTS = 5
"""One coefficient of a result takes one product to scale it, and four for its digits."""
_SAMPLES = 16
"""A long chain is counted by so many of its links."""


def _denominator_bits(m: Index) -> float:
    """Return the bits a step in a least denominator: lcm(1, …, L)·2^L·Π q^(L/(q − 1))."""
    return math.log2(2 * math.e) + sum(math.log2(q) / (q - 1) for q in system(support(m)).divisors)


def step_bits(m: Index, steps: float) -> float:
    """Return the bits that a step adds to an entry, once so many steps have lost their content."""
    n, w = sum(m), weight(m)
    largest = max(n + w, ((max(support(m)) + 1) * n - w) / 2)  # on the diagonal of a step, halved
    return math.log2(math.e * largest / min(steps, n)) + _denominator_bits(m)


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
        if not self.fits and self.rows * self.terms * self.columns > 1:
            one = self._replace(rows=1, terms=1, columns=1)
            return self.rows * self.terms * self.columns * one.products
        points, block = self._sizes
        blocks = math.ceil(self._coefficients[1] / block)
        left, right = (blocks, 1) if self.left > self.right else (1, blocks)
        inputs = (left * self.rows + right * self.columns) * self.terms
        outputs, butterflies = blocks * self.rows * self.columns, math.log2(points) / 2
        each = inputs * butterflies + outputs * (self.terms + butterflies + _JOIN_PRODUCTS)
        return LANES * points * each


@dataclass(frozen=True)
class Cut:
    """How `ranges.py` cuts the steps of m. A leaf fills `points`, and a square 2^levels leaves."""

    m: Index
    points: int
    leaf: int
    levels: int

    @property
    def leaf_bits(self) -> int:
        return self.points * COEFFICIENT_BITS - _SPARE_BITS

    @property
    def square(self) -> int:
        return self.leaf << self.levels

    def entry_bits(self, steps: int) -> float:
        return min(steps / self.leaf * self.leaf_bits, precision(self.m))

    def joining(self, lo: int, middle: int, hi: int) -> Product:
        """Return the product that joins two ranges."""
        size = state_size(self.m)
        shape = 1 if hi > sum(self.m) else size, size, 1 if lo == 1 else size
        return Product(*shape, self.entry_bits(hi - middle), self.entry_bits(middle - lo))

    def _level(self, height: int) -> Product:
        size, bits = state_size(self.m), self.leaf_bits << height
        return Product(size, size, size, bits, bits)

    @property
    def _largest(self) -> list[Product]:
        """The last product of a square, and that with the longest column."""
        n, square = sum(self.m), min(self.square, sum(self.m) // 2)
        return [self._level(max(self.levels - 1, 0)), self.joining(1, n - square, n)]

    @property
    def batch(self) -> int:
        """The most leaves whose levels all fit in transforms."""
        return (2 << next(h for h in count() if not self._level(h).fits)) - 1

    def square_products(self, steps: int) -> float:
        """Count the products of a square: two by triangular matrices, and then its levels."""
        leaves, size = steps / self.leaf, self.leaf + 1
        columns = state_size(self.m) ** 2 + min(state_size(self.m) ** 2, size)
        start = columns * size**2 * self.points * LANES
        heights = range(math.ceil(math.log2(leaves)))
        return start + sum(leaves / (2 << h) * self._level(h).products for h in heights)

    def square_seconds(self, steps: int) -> float:
        additions = steps * state_size(self.m) ** 2 * self.leaf_bits
        return self.square_products(steps) * rates.TRANSFORM_PRODUCT + additions * rates.ADDED_BIT

    @property
    def _chain_products(self) -> float:
        n = sum(self.m)
        ends = range(1 + self.square, n // 2, self.square)
        sample = ends[:: len(ends) // _SAMPLES + 1]
        links = sum(self.joining(1, end, end + self.square).products for end in sample)
        last = self.joining(1, n // 2 + 1, n + 1).products
        return 2 * links * len(ends) / max(len(sample), 1) + last

    @property
    def products(self) -> float:
        """The modular products of all the steps."""
        return sum(self.m) / self.square * self.square_products(self.square) + self._chain_products

    @property
    def start(self) -> float:
        """What each worker spends before its first square."""
        table = self.leaf * (state_size(self.m) ** 2 + self.leaf)  # and the matrix of strides
        return rates.TRANSFORM_START + table * rates.TABLE_ENTRY

    @property
    def seconds(self) -> float:
        squares = sum(self.m) / self.square * self.square_seconds(self.square)
        return self.start + squares + self._chain_products * rates.TRANSFORM_PRODUCT

    @property
    def memory(self) -> float:
        """The most bytes that one product takes, with the numbers around it.

        A square is there as two levels, and as the file, its contents and the matrix that are read.
        A column or a row is there before and after, and twice more on its way to or from a file.
        The table is there as values, differences, quotients, and twice as bytes.
        """
        n, size = sum(self.m), state_size(self.m)
        start = Product(self.leaf, self.leaf, size**2, self.leaf_bits, self.leaf_bits)
        products = [*self._largest, self.joining(1, n // 2 + 1, n + 1)]
        workspace = max(start.workspace, *(min(x.workspace, WORKSPACE_BYTES) for x in products))
        table = 5 * self.leaf * size**2 * (8 * rates.OBJECT_BYTES + self.leaf_bits)
        numbers = 5 * size**2 * self.entry_bits(self.square) + 4 * size * self.entry_bits(n // 2)
        return workspace + (table + numbers) / 8


@lru_cache(maxsize=64)
def cut(m: Index) -> Cut:
    """Return the cheapest cut of an index m ≠ 0."""
    cuts = []
    for points in _LEAF_POINTS:
        leaf = 1
        for _ in range(4):  # it converges fast
            fitting = (points * COEFFICIENT_BITS - _SPARE_BITS) / (_SLACK * step_bits(m, leaf))
            leaf = min(int(fitting), sum(m))
        least, most = (
            (sum(m) // (k * leaf)).bit_length() for k in (_MOST_SQUARES, _FEWEST_SQUARES)
        )
        cuts += [Cut(m, points, leaf, levels) for levels in range(least, max(most, 1))]
    return min(cuts, key=lambda one: one.seconds)


def plain(m: Index, steps: int) -> float:
    size = state_size(m)
    return steps * (rates.FLINT_STEP + size**2 * rates.FLINT_ENTRY + size**3 * rates.FLINT_TERM)


def step_matrix(m: Index) -> float:
    return state_size(m) ** 2 * rates.TRACED_ENTRY


def by_flint(m: Index, lo: int, hi: int) -> float:
    """Return the cost of a range in `splitting.py`: its parts, their product, and its content."""
    size, end = state_size(m), sum(m) + 1
    if hi - lo <= PLAIN_STEPS:
        return plain(m, hi - lo)
    middle = split(lo, hi, end)
    early, late = (steps * step_bits(m, steps) for steps in (middle - lo, hi - middle))
    entries = (1 if hi == end else size) * (1 if lo == 1 else size)
    product = size * multiplication(early, late) * (rates.FLINT_SHARE if entries > size else 1)
    each = product + rates.DIVISION * multiplication(early + late, hi - lo)
    content = rates.GCD * multiplication((hi - lo) * _denominator_bits(m))
    first = by_flint(m, lo, middle)
    second = first if lo > 1 and hi < end else by_flint(m, middle, hi)
    return first + second + entries * each + content


@lru_cache(maxsize=64)
def _both(m: Index) -> tuple[float, float]:
    flint = by_flint(m, 1, sum(m) + 1) if any(m) else 0
    transforms = cut(m).seconds if flint > rates.TRANSFORM_START else math.inf
    return flint if flint < LONGEST_TERM else math.inf, transforms


def worth_compiling(m: Index) -> bool:
    """Tell whether `ranges.py` is quicker than `splitting.py`, or that too long for one task."""
    flint, transforms = _both(m)
    return transforms < flint


def by_splitting(m: Index) -> float:
    return step_matrix(m) + min(_both(m))
