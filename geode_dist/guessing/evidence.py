"""What the terms really confirm of a recurrence.

Only an equation that took no part in finding the recurrence counts, and only if it says more than
0 = 0. It is worth the *surprise* of its last term: the bits that one would need to write that term
down, knowing the terms before it but no recurrence. That is the shortest of the term, its first
and second difference, and its quotient and remainder by the term before. It is one bit if one of
these repeats an earlier step, as happens all the time in digit patterns and periodic stretches.

A recurrence is believed if the surprises, less one bit each, come to `CONVINCING_BITS`. Failing
that, it must hold for about twice as long as it takes to determine it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

import gmpy2
import numpy as np
from flint import fmpz_poly, nmod_poly

from geode_dist.arithmetic.primes import fresh_primes
from geode_dist.arithmetic.rationals import Term, height, quotient, residue, to_python
from geode_dist.equations.operators import table
from geode_dist.equations.recurrence import Recurrence, dense
from geode_dist.equations.unroll import open_terms
from geode_dist.errors import NoResultError
from geode_dist.guessing.basis import SPARE
from geode_dist.guessing.budget import Ticker
from geode_dist.vector.iterate import Integers

CONVINCING_BITS = 40
_LONG_RUN = 32
"""So many bits are asked of a long input whose terms are no surprise; of a short one, fewer."""
_CHANCE_BITS = 20
"""Residues fit one equation in p by chance. A fit must be less likely than 2^−20."""
_SPARSEST = 1 / 3
"""Less is asked where many equations are 0 = 0, but no less than this share."""
_FEWEST_TERMS = 6
_SHOWN_BITS = 1000


def as_array(residues: Iterable[int], p: int) -> Integers:
    return np.array(list(residues), object if p >> 63 else np.int64)


class Sample:
    """The terms a(offset), a(offset + 1), …, and their residues modulo one prime."""

    def __init__(self, terms: Sequence[Term], offset: int, modulus: int | None) -> None:
        self.terms, self.offset, self.modulus = terms, offset, modulus
        self.tick = Ticker()
        self.p = modulus or fresh_primes(1)[0]
        self.residues = self.modulo(self.p, range(len(terms)))
        self._nonzero = np.flatnonzero(self.residues)
        self.zeros = int(self._nonzero[0]) if len(self._nonzero) else len(terms)
        """How many zeros the terms start with."""
        self._repeats: list[bool] = []
        self._more_repeats = self._find_repeats()
        self.surprise, self.holds_from = cache(self._surprise), cache(self._holds_from)

    def modulo(self, p: int, places: range) -> Integers:
        return as_array((residue(self.terms[i], p) for i in places), p)

    def tested(
        self, coefficients: Sequence[Sequence[int]], fitted: int, how: dict[str, Any]
    ) -> Recurrence:
        """Test a recurrence that the first `fitted` terms gave on all of them, and complete it."""
        cs, offset, count = dense(coefficients), self.offset, len(self.terms)
        order, first = len(cs) - 1, self.holds_from(cs)
        if first - self.zeros > (count - self.zeros) // 3:
            raise NoResultError(
                f"no recurrence found: one of order {order} fits a part of the terms, but fails "
                f"between a({offset + first - 1}) and a({offset + first - 1 + order}). "
                "Check those terms"
            )
        found = Recurrence(coefficients=cs, valid_from=offset + first, modulus=self.modulus)
        fitted = min(count, max(fitted, first + order))
        spare = self.confirming(self.relation(found), range(fitted - order, count - order))
        predicted = {
            "from_terms": fitted,
            "terms": len(spare),
            "bits": self.bits(spare, _SHOWN_BITS),
        }
        checked = [[found.valid_from, offset + count - 1 - order]]
        needed = open_terms(found, offset, offset + count - 1)
        return replace(
            found,
            terms={n: to_python(self.terms[n - offset]) for n in needed},
            evidence={**how, "predicted": predicted, "checked_ranges": checked},
        )

    def relation(self, recurrence: Recurrence) -> Integers:
        return table([nmod_poly(list(c), self.p) for c in recurrence.coefficients])

    def _holds_from(self, coefficients: Sequence[Sequence[int]]) -> int:
        """Return the first place from which the recurrence holds, exactly, on all the terms."""
        p, terms = self.modulus, self.terms
        cs = [nmod_poly(list(c), p) if p else fmpz_poly(list(c)) for c in coefficients]
        used = [(j, c) for j, c in enumerate(cs) if c]
        for i in reversed(range(len(terms) - len(cs) + 1)):
            total = sum(int(c(self.offset + i)) * terms[i + j] for j, c in used)
            if total % p if p else total:
                return i + 1
        return 0

    def confirming(self, relation: Integers, places: range) -> list[int]:
        """Return the place of the last term of each of these equations that is not 0 = 0."""
        used = np.flatnonzero(relation.any(axis=1))
        if not places or not len(used):
            return []
        present = self.residues[np.add.outer(places, used)] != 0
        if self.p < 2**31:  # then the zeros of a polynomial are many
            n, values = (np.array(places)[:, None] + self.offset) % self.p, np.zeros(1, np.int64)
            for power in relation[used].T[::-1]:
                values = (values * n + power) % self.p
            present &= values != 0
        return list(map(int, places.start + np.flatnonzero(present.any(axis=1)) + used[-1]))

    def bits(self, places: Sequence[int], enough: int, less: int = 0) -> int:
        """Add up the surprises at these places, `less` so much each, until they are enough."""
        total = 0
        for i in places:
            if (total := total + self.surprise(i) - less) >= enough:
                break
        return total

    def believes(self, relation: Integers, first: int, predicted: range) -> bool:
        """Weigh a relation that holds from the place `first`, and predicted the last equations."""
        spare = self.confirming(relation, predicted)
        if self.bits(spare, CONVINCING_BITS, less=1) >= CONVINCING_BITS:
            return True
        length = predicted.stop + len(relation) - 1
        if not spare or length < _FEWEST_TERMS:
            return False
        used, places = np.flatnonzero(relation.any(axis=1)), range(first, predicted.stop)
        unknowns = sum(int(np.flatnonzero(c)[-1]) + 1 for c in relation[used]) - 1
        every, fewest = self.confirming(relation, places), _CHANCE_BITS / math.log2(self.p)
        if len(spare) < min(unknowns, SPARE):
            return False
        if len(spare := min(spare, every[unknowns:], key=len)) < max(2, fewest):
            return False
        irregular = max(0, first + used[0] - self.zeros)
        determining = irregular + unknowns + used[-1] - used[0] + 1 - len(used)
        run = max(determining, min(_LONG_RUN, (length - self.zeros) // 2 - 1))
        needed = math.ceil(run * max(len(every) / len(places), _SPARSEST))
        return self.bits(spare, needed) >= needed

    def _surprise(self, i: int) -> int:
        k = int(np.searchsorted(self._nonzero, i))
        self._repeats += islice(self._more_repeats, max(0, k + 1 - len(self._repeats)))
        if not self.residues[i] or self._repeats[k]:
            return 1
        x, y, a = [0, 0, *(self.terms[j] for j in self._nonzero[max(0, k - 2) : k + 1])][-3:]
        forms = [a, a - y, a - 2 * y + x]
        if p := self.modulus:
            forms = [min(f % p, -f % p) for f in forms]
        elif y:
            forms += [quotient(a, y), a % y, -a % y]
        return max(1, min(map(height, forms)))

    def _find_repeats(self) -> Iterator[bool]:
        """Tell for each term but the zeros whether it, a difference or the ratio repeats a step."""
        p, before = self.p, (1, 0, 0, 0)
        seen: set[tuple[int, tuple[int, int]]] = set()
        for i in self._nonzero:
            a = int(self.residues[i])
            difference = (a - before[0]) % p
            now = a, difference, (difference - before[1]) % p, int(gmpy2.divm(a, before[0], p))
            steps = set(enumerate(zip(before, now, strict=True)))
            yield bool(steps & seen)
            seen |= steps
            before = now
