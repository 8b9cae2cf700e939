"""What the arithmetic costs, in seconds of one core of the reference machine.

The reference is an AMD EPYC (Zen 4) with AVX-512. The benchmark sets these formulas beside real
times. They depend on the request alone, so two coordinators cut a job into the same chunks.
"""

import math

from geode_dist.numbers.definition import bound_bits
from geode_dist.numbers.index import Index, support
from geode_dist.numbers.primes import primes_needed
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
