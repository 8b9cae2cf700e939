"""What binary splitting costs, in seconds of one core of the reference machine."""

import math

from geode_dist.numbers.costs import multiplication, state_size
from geode_dist.numbers.definition import bound_bits
from geode_dist.numbers.index import Index
from geode_dist.numbers.splitting import PLAIN_STEPS, split


def entry_bits(m: Index, steps: int) -> float:
    """Return the length of an entry in the product of so many steps, without its content."""
    total = sum(m)
    return steps * (math.log2(total / steps) + max(bound_bits(m) / total + 1.2, 4.8))


def merge(m: Index, lo: int, hi: int) -> float:
    """Return the cost of the product of the two parts of a range, and of removing its content."""
    size, end = state_size(m), sum(m) + 1
    middle = split(lo, hi, end)
    rows, columns = (1 if hi == end else size), (1 if lo == 1 else size)
    early, late = entry_bits(m, middle - lo), entry_bits(m, hi - middle)
    product = size * multiplication(early, late) * (0.65 if min(rows, columns) > 1 else 1)
    division = 2.5 * multiplication(early + late, hi - lo)
    return rows * columns * (product + division) + 25 * multiplication(4 * (hi - lo))


def product(m: Index, lo: int, hi: int) -> float:
    """Return the cost of a range of steps from scratch."""
    size, end = state_size(m), sum(m) + 1
    if hi - lo <= PLAIN_STEPS:
        return (hi - lo) * (2e-6 + size**2 * 8e-8 + size**3 * 9e-9)
    middle = split(lo, hi, end)
    early = product(m, lo, middle)
    return merge(m, lo, hi) + early + (early if lo > 1 and hi < end else product(m, middle, hi))


def by_splitting(m: Index) -> float:
    return state_size(m) ** 2 * 4e-6 + product(m, 1, sum(m) + 1) if any(m) else 0
