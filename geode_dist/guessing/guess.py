"""The recurrence of a user's own terms, found in this process."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
from flint import fmpz_poly, nmod_poly
from gmpy2 import mpz

from geode_dist.errors import NoResultError
from geode_dist.guessing import search
from geode_dist.guessing.budget import Budget, guesses_modulo
from geode_dist.guessing.lifting import Lift, rounds
from geode_dist.numbers.integers import Integer
from geode_dist.numbers.primes import fresh_primes
from geode_dist.recurrences.recurrence import Recurrence, dense
from geode_dist.recurrences.unroll import open_terms

_SKIPPED = 32
"""A second search leaves out up to this many first terms, which may be irregular."""


class _Table:
    """The terms modulo one prime."""

    def __init__(self, terms: Sequence[mpz], offset: int, p: int) -> None:
        self.residues = np.array([int(a % p) for a in terms], np.int64)
        self._offset, self._p = offset, p

    def survey(self, points: Sequence[search.Point], divide: bool) -> list[search.Attempt]:
        return [search.attempt(self.residues, self._offset, x, self._p, divide) for x in points]

    def cost(self, terms: int) -> float:
        return 1e-6 * terms


def guess_terms(
    terms: Sequence[mpz], offset: int, budget: Budget, modulus: int | None = None
) -> Recurrence:
    """Return the recurrence of least order found for terms[i] = a(offset + i).

    >>> guess_terms([1, 1, 2, 5, 14, 42, 132, 429, 1430, 4862], 0, Budget()).coefficients
    ((-2, -4), (2, 1))
    """
    if modulus and not guesses_modulo(modulus, len(terms)):
        return guess_terms(terms, offset, budget).modulo(modulus)
    zeros = next((i for i, a in enumerate(terms) if a), None)
    if zeros is None:
        raise NoResultError("all the terms are zero, so they fit every recurrence and show none")
    try:
        return _guess(terms, offset, zeros, zeros, budget, modulus)
    except NoResultError as first:
        used = min(len(terms) - zeros, budget.max_terms)
        if used < _SKIPPED**2:  # with more terms, the irregular ones hardly raise the degree
            for skip in sorted({min(2, used // 4), min(_SKIPPED, used // 4)} - {0}):
                try:
                    return _guess(terms, offset, zeros, zeros + skip, budget, modulus)
                except NoResultError:
                    continue
        more = "raise --max-terms" if len(terms) - zeros > budget.max_terms else "give more terms"
        raise NoResultError(f"{first}. To search further, {more}, or raise --max-order") from None


def _guess(
    terms: Sequence[mpz], offset: int, zeros: int, skip: int, budget: Budget, modulus: int | None
) -> Recurrence:
    data, first = terms[skip : skip + budget.max_terms], offset + skip
    table = _Table(data, first, modulus or fresh_primes(1)[0])
    finding = search.search(table, replace(budget, max_terms=len(data)))

    lift, vector = Lift(), None
    if modulus:
        image = search.image(table.residues, first, finding, modulus)
        assert image is not None
        lift.add(modulus, image)
        vector = image.tolist()
    batches = rounds(least=lambda: 1)
    while vector is None:
        for p in fresh_primes(len(next(batches))):
            residues = _Table(data[: finding.point.terms], first, p).residues
            lift.add(p, search.image(residues, first, finding, p))
        vector = lift.vector()
    coefficients = dense(search.unpack(vector, finding.order))

    valid_from = _valid_from(coefficients, terms, offset, modulus)
    if valid_from - offset - zeros > (len(terms) - zeros) // 3:
        raise NoResultError(
            f"no recurrence found: one of order {finding.order} fits a part of the terms, but "
            f"fails between a({valid_from - 1}) and a({valid_from - 1 + finding.order}). "
            "Check those terms"
        )
    last = offset + len(terms) - 1
    evidence = {
        "guessed_at": asdict(finding.point),
        **lift.evidence,
        "checked_ranges": [[valid_from, last - finding.order]],
    }
    recurrence = Recurrence(
        coefficients=coefficients, valid_from=valid_from, modulus=modulus, evidence=evidence
    )
    known = {n: terms[n - offset] for n in open_terms(recurrence, offset, last)}
    return replace(
        recurrence, terms={n: Integer(a % modulus if modulus else a) for n, a in known.items()}
    )


def _valid_from(
    coefficients: Sequence[Sequence[int]], terms: Sequence[mpz], offset: int, modulus: int | None
) -> int:
    """Return the least n from which the recurrence holds, exactly, on all the terms."""
    cs = [nmod_poly(list(c), modulus) if modulus else fmpz_poly(list(c)) for c in coefficients]
    for i in reversed(range(len(terms) - len(cs) + 1)):
        total = sum(int(c(offset + i)) * terms[i + j] for j, c in enumerate(cs))
        if total % modulus if modulus else total:
            return offset + i + 1
    return offset
