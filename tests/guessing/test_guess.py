"""Guessing from a user's own terms."""

import random
from math import comb, factorial

import numpy as np
import pytest
from flint import nmod_mat
from gmpy2 import mpz

from geode_dist import NoResultError, diagonal, guess
from geode_dist.guessing import search
from geode_dist.guessing.basis import interpolate
from geode_dist.guessing.lifting import Lift
from geode_dist.numbers.primes import prime
from geode_dist.recurrences.unroll import unroll

CATALAN = [comb(2 * n, n) // (n + 1) for n in range(60)]
APERY = [sum((comb(n, k) * comb(n + k, k)) ** 2 for k in range(n + 1)) for n in range(60)]


def at(polynomial, n):
    return sum(int(c) * n**e for e, c in enumerate(polynomial))


def failures(recurrence, terms, offset=0):
    return [
        n
        for n in range(offset, offset + len(terms) - recurrence.order)
        if sum(at(c, n) * terms[n - offset + j] for j, c in enumerate(recurrence.coefficients))
    ]


def random_sequence(draw, order, degree, count):
    cs = [[draw.randint(1, 10**30) for _ in range(degree + 1)] for _ in range(order)]
    terms = [draw.randint(1, 99) for _ in range(order)]
    while len(terms) < count:
        terms.append(sum(at(c, len(terms) - order) * terms[j - order] for j, c in enumerate(cs)))
    return (*(tuple(-x for x in c) for c in cs), (1,)), terms


@pytest.mark.parametrize("seed", range(10))
def test_a_random_recurrence_is_recovered(seed):
    draw = random.Random(seed)
    order, degree = draw.randint(1, 5), draw.randint(0, 6)
    coefficients, terms = random_sequence(draw, order, degree, (order + 2) * (degree + 2) + 8)
    found = guess(terms)
    assert (found.coefficients, found.valid_from, found.status) == (coefficients, 0, "guessed")
    assert list(unroll(found, range(len(terms)))) == terms


@pytest.mark.parametrize("seed", range(6))
def test_the_basis_against_a_dense_nullspace(seed):
    draw, p, order, degree = random.Random(seed), prime(seed), 4, 7
    terms = [a % p for a in random_sequence(draw, draw.randint(1, 4), draw.randint(0, 5), 70)[1]]
    rows = [
        [terms[n + j] * (n + 3) ** e % p for j in range(order + 1) for e in range(degree + 1)]
        for n in range(len(terms) - order)
    ]
    relations = interpolate(np.array(terms), 3, order, p).relations
    assert (
        sum(max(0, degree + 2 - r.shape[1]) for r in relations) == nmod_mat(rows, p).nullspace()[1]
    )
    for relation in relations:
        assert sum(at(c, 1 + 3) * terms[1 + j] for j, c in enumerate(relation)) % p == 0


def test_the_papers_theorem_3_from_its_terms():
    found = guess(diagonal(3, 124, first=0))
    assert (found.order, found.degree) == (2, 35)


def test_n_is_the_sequences_own_index():
    assert guess(CATALAN[5:], offset=5).coefficients == ((-2, -4), (2, 1))
    assert guess(CATALAN, offset=-1).coefficients == ((-6, -4), (3, 1))


@pytest.mark.parametrize(
    "terms",
    [[0] * 9 + APERY, [7, -3, *APERY[2:]], [5, *CATALAN], [0, 0, 1, *CATALAN]],
    ids=["zeros", "irregular", "one more", "both"],
)
def test_irregular_first_terms_give_a_true_valid_from(terms):
    found = guess(terms[:50])
    assert max(failures(found, terms), default=-1) + 1 == found.valid_from
    assert list(unroll(found, range(len(terms)))) == terms


def test_a_zero_of_the_leading_coefficient():
    terms = [(n - 20) * factorial(n) for n in range(45)]
    assert list(unroll(guess(terms), range(60))) == [(n - 20) * factorial(n) for n in range(60)]


def test_unrolling_stops_where_nothing_determines_the_term():
    found = guess([(n - 40) * 2**n for n in range(25)])
    with pytest.raises(NoResultError, match=r"does not determine a\(41\)"):
        list(unroll(found, range(50)))


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ([n**n for n in range(80)], "Ruled out: order ≤ 1 with degree ≤"),
        ([1, 2], "too few terms"),
        (APERY[:11], "Ruled out"),
        ([0] * 50, "all the terms are zero"),
        ([0] * 60 + [1, 5, 19, 3], "too few terms"),
        ([*APERY[:-1], APERY[-1] + 1], "no recurrence found"),
    ],
)
def test_no_recurrence(terms, reason):
    with pytest.raises(NoResultError, match=reason):
        guess(terms)


def test_terms_beyond_the_search_are_checked_too():
    with pytest.raises(NoResultError, match=r"fails between a\(999\) and a\(1000\)"):
        guess([mpz(2) ** n + (n == 1000) for n in range(1001)], max_terms=300)


@pytest.mark.parametrize("p", [7, 1000003, 2**61 - 1])
def test_modulo_a_prime(p):
    assert guess(CATALAN, mod=p).coefficients == ((p - 2, p - 4), (2, 1))


def test_an_unlucky_prime_is_dropped():
    unlucky = prime(1)
    terms = [unlucky**n * factorial(n) + 1 for n in range(40)]
    expected = guess(terms)
    finding = search.Finding(expected.order, expected.degree, search.Point(expected.order, 40))
    lift = Lift()
    for p in map(prime, range(9)):
        lift.add(p, search.image(np.array([a % p for a in terms]), 0, finding, p))
    assert lift.evidence == {"primes": 8, "unlucky_primes": 1}
    assert lift.vector()[-1] == expected.coefficients[0][0] != 0


def test_growth_is_told_where_it_is_determined():
    assert "λ^n·n^-3/2 with λ = 4\n" in str(guess(CATALAN))
    assert "n^-1.5 with λ = 33.97056274" in str(guess(APERY))
    assert "growth" not in str(guess([2**n + (-2) ** n + 1 for n in range(30)]))
