"""What the kernel and long integers cost, in seconds of one core: counts times the `rates`.

They depend on the request alone, so two coordinators cut a job into the same chunks.
"""

import math

from geode_dist import rates
from geode_dist.arithmetic.primes import primes_needed
from geode_dist.numbers.definition import bound_bits
from geode_dist.numbers.index import Index, support
from geode_dist.numbers.step import system

LANES = 16
"""The kernel takes as long for one lane as for this many."""

_INLINE_PRODUCTS = 1100
"""A step with more has too many operations for `vector/iterate.py` to compile it whole."""
_WORD_BITS = 64


def state_size(m: Index) -> int:
    return system(support(m) or (1,)).size


def products(m: Index) -> int:
    """Count a step's modular products: one a state entry, and those by the entries of m."""
    k = len(support(m))
    return state_size(m) + len(set(m) - {0}) * (k + 1) // 2 + k


def compilation(m: Index) -> float:
    return rates.COMPILATION + products(m) * rates.COMPILED_PRODUCT


def residue(m: Index) -> float:
    """Return the cost of G(m) modulo one prime, with all lanes in use."""
    count = products(m)
    inline = rates.LANE_PRODUCT * math.pow(max(1, count / rates.REGISTER_PRODUCTS), rates.SPILL)
    each = inline if count < _INLINE_PRODUCTS else rates.TABLE_PRODUCT
    return rates.LANE + sum(m) * count * each


def multiplication(bits: float, other: float | None = None) -> float:
    """Return the cost of one product of integers in GMP, by the best of its three algorithms."""
    short, long = sorted((bits + _WORD_BITS, (other or bits) + _WORD_BITS))
    return rates.CALL + long * min(
        rates.SCHOOLBOOK * short,
        rates.TOOM * math.pow(short, 0.4),
        rates.FFT * math.log2(short) ** 2,
    )


def conversion(bits: float) -> float:
    """Return the cost of one walk through a tree of products, such as that to decimal digits."""
    return rates.TREE_LEVEL * math.log2(bits + 2) * multiplication(bits)


def remaindering(bits: int) -> float:
    """Return the cost of one Chinese remaindering: one walk, and four operations a prime."""
    return conversion(bits) + 4 * primes_needed(bits) * rates.CALL


def product_tree(bits: int) -> float:
    """Return the cost of the primes and their tree: one walk up, and two for the cofactors."""
    return primes_needed(bits) * rates.PRIME + 3 * remaindering(bits)


def by_residues(m: Index) -> float:
    bits = bound_bits(m)
    lanes = -(-primes_needed(bits) // LANES) * LANES
    return lanes * residue(m) + product_tree(bits) + remaindering(bits)
