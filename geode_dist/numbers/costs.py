"""What the arithmetic costs, in seconds of one core of the reference machine.

The reference is an AMD EPYC (Zen 4) with AVX-512. `benchmarks/planner.py` sets these formulas beside
real times. They depend on the request alone, so they can decide how a job is cut into chunks.
"""

import math

from geode_dist.numbers.definition import bound_bits
from geode_dist.numbers.index import Index, support
from geode_dist.numbers.primes import primes_needed
from geode_dist.numbers.step import system

LANES = 16
"""The kernel takes as long for one lane as for this many."""

_INLINE_PRODUCTS = 240


def state_size(m: Index) -> int:
    return system(support(m) or (1,)).size


def _products(m: Index) -> int:
    k = len(support(m))
    return state_size(m) + len(set(m) - {0}) * (k + 1) // 2 + k


def compilation(m: Index) -> float:
    products = _products(m)
    return 0.02 + products * (1.5e-3 if products < _INLINE_PRODUCTS else 1e-4)


def residue(m: Index) -> float:
    """Return the cost of G(m) modulo one prime, with all lanes in use."""
    products = _products(m)
    return 3e-6 + sum(m) * products * (0.24e-9 if products < _INLINE_PRODUCTS else 5e-9)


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


def by_residues(m: Index) -> float:
    bits = bound_bits(m)
    lanes = -(-primes_needed(bits) // LANES) * LANES
    return lanes * (residue(m) + 2e-5) + 4 * remaindering(bits)


def by_splitting(m: Index) -> float:
    size, steps = state_size(m), sum(m) + 1
    growth = 1 + (steps * size / 25e3) ** 0.43
    return size**2 * 4e-6 + steps * (5e-7 + 3e-8 * size**2.4 * growth * 0.33)


def splitting_bytes(m: Index) -> int:
    """Return the memory that the largest product takes while it is computed."""
    size = state_size(m)
    return int(size**2 * (1000 + bound_bits(m) * 0.8))
