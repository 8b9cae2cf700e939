"""What the arithmetic costs, in seconds of one core of the reference machine.

The reference is an AMD EPYC (Zen 4) with AVX-512. The benchmark sets these formulas beside real
times. They depend on the request alone, so two coordinators cut a job into the same chunks.
"""

import math

from geode_dist.numbers.definition import bound_bits
from geode_dist.numbers.index import Index, support
from geode_dist.numbers.primes import primes_needed
from geode_dist.numbers.splitting import PLAIN_STEPS, split
from geode_dist.numbers.step import system

LANES = 16
"""The kernel takes as long for one lane as for this many."""

_INLINE_PRODUCTS = 1100


def state_size(m: Index) -> int:
    return system(support(m) or (1,)).size


def _products(m: Index) -> int:
    k = len(support(m))
    return state_size(m) + len(set(m) - {0}) * (k + 1) // 2 + k


def compilation(m: Index) -> float:
    products = _products(m)
    return 0.02 + products * 3e-4


def residue(m: Index) -> float:
    """Return the cost of G(m) modulo one prime, with all lanes in use."""
    products = _products(m)
    inline = 0.25e-9 * max(1, products / 14) ** 0.37  # a larger state spills from the registers
    return 3e-6 + sum(m) * products * (inline if products < _INLINE_PRODUCTS else 5e-9)


def multiplication(bits: float, other: float | None = None) -> float:
    """Return the cost of one product of integers in GMP."""
    short, long = sorted((bits + 64, (other or bits) + 64))
    return 1e-7 + long * min(1.6e-13 * short, 2.5e-11 * short**0.4, 1e-11 * math.log2(short) ** 2)


def conversion(bits: float) -> float:
    """Return the cost of turning an integer into decimal digits."""
    return 0.2 * math.log2(bits + 2) * multiplication(bits)


def remaindering(bits: int) -> float:
    """Return the cost of one Chinese remaindering, once the product tree stands."""
    return 4e-7 * primes_needed(bits) + conversion(bits)


def product_tree(bits: int) -> float:
    """Return the cost of finding the primes, and of building their tree."""
    return 1.5e-5 * primes_needed(bits) + 3 * remaindering(bits)


def by_residues(m: Index) -> float:
    bits = bound_bits(m)
    lanes = -(-primes_needed(bits) // LANES) * LANES
    return lanes * residue(m) + product_tree(bits) + remaindering(bits)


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
