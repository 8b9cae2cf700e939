"""From residues back to integers: Chinese remaindering by a product tree."""

import math
from collections.abc import Sequence
from typing import Any

import gmpy2
from gmpy2 import mpz


def product_levels(leaves: list[Any]) -> list[list[Any]]:
    """Return the levels of a product tree of integers or polynomials, from the leaves up."""
    levels = [leaves]
    while len(level := levels[-1]) > 1:
        levels.append([math.prod(level[i : i + 2]) for i in range(0, len(level), 2)])
    return levels


def cofactor_sum(xs: list[Any], levels: list[list[Any]]) -> Any:
    """Return Σ x_i·Π_{j≠i} leaf_j."""
    for level in levels[:-1]:
        pairs, odd = range(0, len(xs) - 1, 2), xs[-1:] if len(xs) % 2 else []
        xs = [xs[i] * level[i + 1] + xs[i + 1] * level[i] for i in pairs] + odd
    return xs[0]


class ProductTree:
    """Chinese remaindering modulo fixed primes, in quasi-linear time.

    >>> int(ProductTree([3, 5, 7]).combine([2, 3, 2]))
    23
    """

    def __init__(self, primes: Sequence[int]) -> None:
        with gmpy2.context(allow_release_gil=True):
            self._levels = product_levels([mpz(p) for p in primes])
            self.modulus = self._levels[-1][0]
            # Going down, each node x gets (modulus / x) mod x.
            cofactors = [mpz(1)]
            for level in reversed(self._levels[:-1]):
                cofactors = [
                    cofactors[i // 2] % x * (level[i ^ 1] if i ^ 1 < len(level) else 1) % x
                    for i, x in enumerate(level)
                ]
        self._weights = list(map(gmpy2.invert, cofactors, primes))

    def combine(self, residues: Sequence[int]) -> mpz:
        """Return the x with these residues and 0 ≤ x < modulus."""
        xs = [r * w % p for r, w, p in zip(residues, self._weights, self._levels[0], strict=True)]
        with gmpy2.context(allow_release_gil=True):
            return cofactor_sum(xs, self._levels) % self.modulus
