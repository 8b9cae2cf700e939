import random

import gmpy2
import known
import pytest

from geode_dist.arithmetic.primes import prime
from geode_dist.numbers import kernel, second_route
from geode_dist.numbers.index import MAX_DIM, MAX_SUM

P31 = 2**31 - 1


@pytest.mark.parametrize("seed", range(30))
def test_against_the_definition(seed):
    m = known.small_index(random.Random(seed))
    for p in (prime(seed), P31, 67):
        assert kernel.residues([m], [p]).item() == known.geode(m) % p


def test_lanes_of_mixed_primes_lengths_and_zeros():
    draw = random.Random(1)
    indices = [tuple(draw.randrange(5) for _ in range(4)) for _ in range(37)] + [(0, 0, 0, 0)]
    primes = [prime(i) for i in range(5)]
    expected = [[known.geode(m) % p for m in indices] for p in primes]
    assert kernel.residues(indices, primes).tolist() == expected


@pytest.mark.parametrize("seed", range(8))
def test_against_the_second_route(seed):
    draw = random.Random(seed)
    m = tuple(draw.choice([0, 50, draw.randrange(90)]) for _ in range(draw.randint(3, 9)))
    assert kernel.residues([m], [P31]).item() == second_route.residue(m, P31)


def test_the_second_route_against_the_definition():
    for m in (known.small_index(random.Random(seed)) for seed in range(40)):
        assert second_route.residue(m, P31) == known.geode(m) % P31


def test_a_long_program_agrees_before_and_after_it_is_compiled():
    m = (9, 3, 4, 1, 7, 2, 8, 5, 6)
    kernel.compiled.cache_clear()
    before = kernel.residues([m], [P31]).item()
    kernel.residues([(70_000, *m[1:])], [P31])
    assert before == kernel.residues([m], [P31]).item() == second_route.residue(m, P31)


def test_the_largest_dimension():
    m = tuple(int(i % 7 == 0) * (1 + i % 3) for i in range(MAX_DIM))
    assert kernel.residues([m], [P31]).item() == second_route.residue(m, P31)


@pytest.mark.parametrize("dim", known.MILLION)
def test_a_million(dim):
    assert kernel.residues([(10**6,) * dim], [10**9 + 7]).item() == known.MILLION[dim]


def two_dimensions(m1, m2, p):
    """Theorem 1, with its factorials taken from the hyper-Catalan number's."""
    n, w = m1 + m2, m1 + 2 * m2
    above = (n + w + 3) * (n + w + 2) * (n + w + 1)
    below = (w + 2) * (2 * n + 3) * (n + 1)
    return kernel.hyper_catalan_residue((m1, m2), p) * above * pow(below, -1, p) % p


def test_hyper_catalan_residues():
    for m in [(1,), (2, 1), (0, 0, 3), (40, 0, 17, 5)]:
        assert kernel.hyper_catalan_residue(m, prime(3)) == known.catalan(m) % prime(3)


@pytest.mark.parametrize("total", [3 * 10**7, pytest.param(MAX_SUM, marks=pytest.mark.slow)])
def test_large_sums_at_the_largest_prime(total):
    m = (total // 3, total - total // 3)
    assert kernel.residues([m], [prime(0)]).item() == two_dimensions(*m, prime(0))


def test_the_smallest_prime_that_is_accepted():
    p = int(gmpy2.next_prime(100))
    assert kernel.accepts(p, 99) and not kernel.accepts(p, 100)
    assert not kernel.accepts(int(gmpy2.next_prime(2**50)), 5) and not kernel.accepts(1001, 5)
    assert kernel.residues([(90, 4, 5)], [p]).item() == known.geode((90, 4, 5)) % p
