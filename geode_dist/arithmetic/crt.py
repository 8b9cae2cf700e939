"""From residues back to integers: Chinese remaindering by a product tree, and rational lifting."""

import math
from collections.abc import Sequence
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

_MARGIN_BITS = 40
"""A lifted number must be this much shorter than the modulus. Noise is, once in 2^40 times."""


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


def lift(primes: Sequence[int], images: NDArray[np.int64]) -> list[mpz] | None:
    """Return the primitive integer vector proportional to `images[i]` modulo each `primes[i]`.

    The result is None while the primes are too few. The images must be those of one rational
    vector. Each entry is tried as an integer over the denominator found so far, so with the short
    entries first, the modulus need only be as long as the longest entry, and not twice as long.

    >>> primes = [2**61 - 1, 2**31 - 1]
    >>> images = np.array([[1, -5 * pow(3, -1, p) % p] for p in primes])
    >>> list(map(int, lift(primes, images)))
    [3, -5]
    """
    tree = ProductTree(primes)
    modulus, denominator = tree.modulus, mpz(1)
    columns = range(images.shape[1])
    # A sample fails as surely as the whole does, and much sooner.
    for chosen in (columns[:: len(columns) // 64 + 1], columns):
        fractions = []
        for column in chosen:
            x = tree.combine(images[:, column].tolist()) * denominator % modulus
            fraction = _fraction(x, modulus)
            if fraction is None:
                return None
            denominator *= fraction[1]
            fractions.append((fraction[0], denominator))
    vector = [numerator * (denominator // own) for numerator, own in fractions]
    content = gmpy2.gcd(*vector) or 1
    return [x // content for x in vector]


def _fraction(x: mpz, modulus: mpz) -> tuple[mpz, mpz] | None:
    """Return a/b ≡ x with b > 0 and |a|·b far below the modulus: Euclid, until a huge quotient."""
    previous, a, b_previous, b = modulus, x, mpz(0), mpz(1)
    while a:
        quotient, remainder = divmod(previous, a)
        if quotient >> _MARGIN_BITS:
            break
        previous, a, b_previous, b = a, remainder, b, b_previous - quotient * b
    if gmpy2.gcd(b, modulus) != 1:
        return None
    return (a, b) if b > 0 else (-a, -b)
