"""Long ranges of steps, against the short ones of FLINT and against the kernel."""

import random
from itertools import count

import pytest
from gmpy2 import mpz

from geode_dist.arithmetic import truncated
from geode_dist.numbers import exact, split_costs
from geode_dist.numbers.leaves import Leaves
from geode_dist.numbers.ranges import Ranges
from geode_dist.numbers.splitting import Splitting, integers
from geode_dist.vector import matrices


@pytest.fixture
def compiled(monkeypatch):
    monkeypatch.setattr(split_costs, "worth_compiling", lambda _: True)


@pytest.mark.parametrize("m", [(10**8,) * 3, (7, 0, 10**6, 12_345)])
def test_leaves(m):
    steps = Splitting(m)
    leaves = Leaves(steps, 25, 400)
    for lo in (1, sum(m) // 2, sum(m) - 9 * leaves.length):
        for start, leaf in zip(count(lo, leaves.length), leaves.at(lo, 9, "test")):
            found = [[x * leaves.content for x in row] for row in matrices.to_integers(leaf)]
            assert found == integers(steps.plain(start, start + leaves.length))
            assert 340 < 8 * matrices.lengths(leaf).max() <= 416


@pytest.mark.parametrize("seed", range(6))
def test_any_index(compiled, seed):
    draw = random.Random(seed)
    m = (*(draw.choice([0, 1, draw.randrange(4000)]) for _ in range(seed % 4)), 3**seed * 10)
    assert Ranges(m).geode() == exact.by_residues([m])[0]


def test_products_that_do_not_fit_go_entry_by_entry(compiled, monkeypatch):
    m = (2900, 2800, 2700)
    assert split_costs.cut(m).levels > 1
    monkeypatch.setattr(split_costs, "WORKSPACE_BYTES", 60_000)
    assert split_costs.cut(m).batch < 4
    assert Ranges(m).geode() == Splitting(m).geode()


def test_a_wrong_bit_is_noticed(compiled, monkeypatch):
    honest = Ranges._times

    def times(self, a, b):
        product = honest(self, a, b).copy()
        product[0, 0, 5] ^= 1
        return product

    monkeypatch.setattr(Ranges, "_times", times)
    with pytest.raises(AssertionError, match="guard bits"):
        Ranges((500, 400, 300)).geode()


def test_a_long_index_takes_the_transforms_and_a_short_one_does_not():
    m = (30_000, 20_000, 0, 25_000)
    assert split_costs.worth_compiling(m) and not split_costs.worth_compiling((1000,) * 4)
    assert exact.geode(m) % (2**49 - 81) == exact.geode_modulo(m, 2**49 - 81)


@pytest.mark.parametrize("seed", range(20))
def test_arithmetic_modulo_a_power_of_two(monkeypatch, seed):
    monkeypatch.setattr(truncated, "GMP_BITS", 500)
    monkeypatch.setattr(truncated, "_PIECE_BITS", 9000)
    draw = random.Random(seed)
    x, y = (mpz(draw.choice([1, -1]) * draw.getrandbits(draw.randrange(30_000))) for _ in "xy")
    bits = draw.randint(1, 40_000)
    product = truncated.multiply(x, y, bits)
    assert product.bit_length() <= bits and (product - x * y) % 2**bits == 0
    assert truncated.quotient(x * (y | 1), y | 1, bits) == x % 2**bits


def test_a_huge_index_has_a_short_plan_that_shows_its_memory():
    m = (50_000_000,) * 12
    assert split_costs.worth_compiling(m)
    assert sum(m) / split_costs.cut(m).square <= 2048 and split_costs.cut(m).memory > 10**11
