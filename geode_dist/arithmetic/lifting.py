"""Gathers a recurrence's images modulo primes until they lift to the integers."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from flint import fmpz, fmpz_mat

from geode_dist.arithmetic import crt
from geode_dist.errors import NotFoundError
from geode_dist.vector.iterate import Integers

_MAX_UNLUCKY = 8
_SAMPLE = 128
_MARGIN_BITS = 40
"""An integer must be this much shorter than the modulus, as a fraction must in `crt.lift`."""
_RESIDUES_AT_ONCE = 2**18


class Lift:
    """The images so far. They are monic: at one place, each of them has a 1.

    An unlucky prime, which has no image of the right shape, is dropped.
    """

    def __init__(self) -> None:
        self.primes: list[int] = []
        self.unlucky = 0
        self._images: list[Integers] = []
        self._sample: set[int] = set()

    def add(self, p: int, image: Integers | None) -> None:
        if image is not None:
            self.primes.append(p)
            self._images.append(image)
            return
        self.unlucky += 1
        if self.unlucky > _MAX_UNLUCKY + len(self.primes):
            raise NotFoundError("a relation showed modulo one prime, but not modulo the others")

    def vector(self) -> list[int] | None:
        """Return the primitive integer vector, or None if more primes are needed.

        Rational reconstruction finds the scale from a sample. All entries then lift as integers.
        """
        if not self.primes:
            return None
        size = len(self._images[0])
        self._sample |= {int(np.argmax(self._images[0] == 1)), *range(0, size, size // _SAMPLE + 1)}
        vector: list[int] = []
        scale = 1
        while len(vector) < size:
            self._sample.add(len(vector))
            columns = sorted(self._sample)
            sample = np.array([image[columns] for image in self._images])
            if (lifted := crt.lift(self.primes, sample)) is None:
                return None
            if len(columns) == size:
                return list(map(int, lifted))
            old, scale = scale, int(lifted[np.argmax((sample == 1).all(axis=0))])
            vector = list(map((scale // old).__mul__, vector))
            vector += self._integers(scale, len(vector))
        return vector

    def _integers(self, scale: int, start: int) -> Iterator[int]:
        """Lift the images times `scale`, from `start` on, as long as they are short integers."""
        modulus = math.prod(map(fmpz, self.primes))
        units = ((modulus // p, p) for p in self.primes)
        weights = fmpz_mat([[x * (scale * pow(int(x % p), -1, p) % p) for x, p in units]])
        short = modulus >> _MARGIN_BITS
        count = _RESIDUES_AT_ONCE // len(self.primes) + 1
        for first in range(start, len(self._images[0]), count):
            block = fmpz_mat([image[first : first + count].tolist() for image in self._images])
            for total in (weights * block).entries():
                if (x := (total + short) % modulus - short) > short:
                    return
                yield int(x)

    @property
    def evidence(self) -> dict[str, int]:
        return {"primes": len(self.primes), "unlucky_primes": self.unlucky}


def rounds(least: Callable[[], int]) -> Iterator[range]:
    """Yield the numbers of the primes to add before each try at the lift."""
    done = 0
    while True:
        yield range(done, done := done + max(least(), done // 16))
