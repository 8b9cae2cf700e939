"""Gathers a recurrence's images modulo primes until they lift to the integers."""

from collections.abc import Callable, Iterator

import numpy as np

from geode_dist.guessing.search import NotFoundError
from geode_dist.numbers import crt
from geode_dist.vector.iterate import Integers

_MAX_UNLUCKY = 8


class Lift:
    """The images so far. An unlucky prime, which has no image of the right shape, is dropped."""

    def __init__(self) -> None:
        self.primes: list[int] = []
        self.unlucky = 0
        self._images: list[Integers] = []

    def add(self, p: int, image: Integers | None) -> None:
        if image is not None:
            self.primes.append(p)
            self._images.append(image)
            return
        self.unlucky += 1
        if self.unlucky > _MAX_UNLUCKY + len(self.primes):
            raise NotFoundError("a relation showed modulo one prime, but not modulo the others")

    def vector(self) -> list[int] | None:
        """Return the primitive integer vector, or None if more primes are needed."""
        lifted = crt.lift(self.primes, np.array(self._images)) if self.primes else None
        return None if lifted is None else list(map(int, lifted))

    @property
    def evidence(self) -> dict[str, int]:
        return {"primes": len(self.primes), "unlucky_primes": self.unlucky}


def rounds(least: Callable[[], int]) -> Iterator[range]:
    """Yield the numbers of the primes to add before each try at the lift."""
    done = 0
    while True:
        yield range(done, done := done + max(least(), done // 8))
