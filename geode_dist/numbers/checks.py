"""Checks of a claimed G(m), on random primes that nobody could know beforehand."""

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from gmpy2 import mpz

from geode_dist.arithmetic.primes import fresh_primes
from geode_dist.errors import NoResultError
from geode_dist.numbers import kernel, second_route
from geode_dist.numbers.index import Index, moved, support

_SECOND_ROUTE_WORK = 10**9
"""About ten seconds."""


class Checker:
    """Checks values on one set of fresh primes, and keeps a record of the checks that passed."""

    def __init__(self) -> None:
        self._identity_prime, *self._primes = fresh_primes(3)
        (self._second_prime,) = fresh_primes(1, second_route.PRIME_BITS)
        self.modulus = math.prod([*self._primes, self._identity_prime, self._second_prime])
        """A value's remainder modulo this number serves for every check."""
        self._expected = lru_cache(maxsize=1)(self._by_the_kernel)
        self._summand = lru_cache(maxsize=1)(self._by_the_identity)
        self._early: threading.Thread | None = None
        self._terms = 0
        self._others: list[dict[str, Any]] = []

    @property
    def record(self) -> list[dict[str, Any]]:
        return [
            {"check": "fresh primes", "primes": self._primes, "terms": self._terms},
            *self._others,
        ]

    def anticipate(self, m: Index) -> None:
        """Compute in a thread what G(m) will be compared with, while others compute G(m)."""

        def compute() -> None:
            with suppress(NoResultError):  # the check itself will meet it again
                self._expected((m,)), self._summand(m)

        self._early = threading.Thread(target=compute, daemon=True)
        self._early.start()

    def _by_the_kernel(self, indices: tuple[Index, ...]) -> list[list[int]]:
        residues: list[list[int]] = kernel.residues(indices, self._primes).T.tolist()
        return residues

    def _by_the_identity(self, m: Index) -> int:
        """Solve Σ G(m' − e_i) = C(m') for G(m), at an m' above m. The kernel gives the others."""
        p, last = self._identity_prime, max(support(m), default=1)
        above = moved(m, last, 1)
        others = [moved(above, i, -1) for i in support(above) if i != last]
        known: int = sum(kernel.residues(others, [p])[0].tolist()) if others else 0
        return (kernel.hyper_catalan_residue(above, p) - known) % p

    def first_wrong(self, indices: Sequence[Index], values: Sequence[mpz]) -> int | None:
        """Compare each value with the kernel, and return the place of the first that differs."""
        if self._early:
            self._early.join()
        expected = self._expected(tuple(indices))
        for place, (value, residues) in enumerate(zip(values, expected, strict=True)):
            if value < 0 or [value % p for p in self._primes] != residues:
                return place
        self._terms += len(values)
        return None

    def identity(self, m: Index, value: mpz) -> bool:
        p = self._identity_prime
        return self._note("defining identity", m, p, value % p == self._summand(m))

    def second_route(self, m: Index, value: mpz) -> bool:
        """Compare with the expansion in powers of 1/t_1. See `affords_second_route`."""
        p = self._second_prime
        return self._note("second route", m, p, value % p == second_route.residue(m, p))

    def _note(self, check: str, m: Index, p: int, passed: bool) -> bool:
        if passed:
            self._others.append({"check": check, "primes": [p], "index": list(m)})
        return passed


def affords_second_route(m: Index) -> bool:
    return second_route.work(m) <= _SECOND_ROUTE_WORK and sum(m) <= 10**6
