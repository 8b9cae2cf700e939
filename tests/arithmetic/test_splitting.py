"""Products of any step matrix, by FLINT and by transforms, against one step after the other."""

import random
from fractions import Fraction

import pytest
from flint import fmpz_poly
from gmpy2 import mpq, mpz

from geode_dist.arithmetic import splitting, truncated
from geode_dist.arithmetic.leaves import Leaves
from geode_dist.arithmetic.step_costs import Shape
from geode_dist.arithmetic.step_matrix import StepMatrix
from geode_dist.vector import matrices

X = fmpz_poly([0, 1])
MOTZKIN = StepMatrix([[0, X + 4], [3 * X + 3, 2 * X + 5]], X + 4)


def stepwise(steps, span, vector):
    size, denominator = steps.size, 1
    for x in span:
        entries = [int(f(x)) for f in steps.entries]
        vector = [sum(entries[i * size + j] * vector[j] for j in range(size)) for i in range(size)]
        denominator *= int(steps.divisor(x))
    return [mpq(y, denominator) for y in vector]


def by_transforms(*arguments):
    whole = splitting.by_transforms(*arguments)
    return whole.column, whole.denominator


@pytest.mark.parametrize("route", [splitting.by_flint, by_transforms])
@pytest.mark.parametrize("seed", range(24))
def test_any_matrix(route, seed):
    draw = random.Random(seed)
    size, degree, bits = draw.randint(1, 4), draw.choice([0, 1, 2, 6]), draw.choice([2, 60, 1500])

    def polynomial():
        return fmpz_poly([draw.getrandbits(bits) - 2 ** (bits - 1) for _ in range(degree + 1)])

    rows = [
        [draw.choice([0, polynomial(), polynomial()]) for _ in range(size)] for _ in range(size)
    ]
    steps = StepMatrix(rows, draw.choice([1, -3, 2 * X + 1, X**2 + 1]))
    start, vector = draw.choice([-50, 0, 10**12]), [draw.randint(-9, 9) for _ in range(size)]
    long = 100_000 // (bits + 30 * degree + 10)
    span = range(start, start + draw.choice([0, 1, 7, long, long, long]))
    expected, last = stepwise(steps, span, vector), seed % 2
    numerators, denominator = route(steps, span, vector, last)
    assert [mpq(x, denominator) for x in numerators] == (expected[-1:] if last else expected)


def test_a_long_product_takes_the_transforms_and_reports_its_progress():
    span, shares, p = range(200_000), [], 1_000_003
    assert Shape.of(MOTZKIN, range(10**6)).worth_compiling
    assert not Shape.of(MOTZKIN, range(1000)).worth_compiling
    whole = splitting.by_transforms(MOTZKIN, span, [1, 1], True, progress=shares.append)
    a, b = 1, 1
    for n in span:
        a, b = b, ((2 * n + 5) * b + (3 * n + 3) * a) * pow(n + 4, -1, p) % p
    term, remainder = divmod(whole.column[0], whole.denominator)
    assert (term % p, remainder) == (b, 0)
    assert shares == sorted(shares) and 0.5 < shares[-1] < 1


@pytest.mark.parametrize("route", [splitting.by_flint, by_transforms])
def test_a_divisor_that_vanishes(route):
    assert route(MOTZKIN, range(-500, 2000), [1, 1], False)[1] == 0


def test_leaves_fill_their_transform():
    span = range(10**6, 10**8)
    leaves = Leaves(MOTZKIN, span)
    for lo in (span.start, span.stop - 9 * leaves.length):
        starts = leaves.within(lo, lo + 9 * leaves.length)
        for x, leaf, divisor in zip(starts, *leaves.at(starts, "test"), strict=True):
            below = int(matrices.integer(divisor[0, 0]))
            found = [Fraction(int(y), below) for row in matrices.to_integers(leaf) for y in row]
            whole = int(MOTZKIN.divisors(x, x + leaves.length))
            product = MOTZKIN.product(x, x + leaves.length)
            assert found == [Fraction(int(y), whole) for y in product.entries()]
    bits = Shape.of(MOTZKIN, span).leaf_bits
    assert 0.95 * bits < 8 * matrices.lengths(leaf).max() <= bits + 24


@pytest.mark.parametrize("seed", range(20))
def test_arithmetic_modulo_a_power_of_two(monkeypatch, seed):
    monkeypatch.setattr(truncated, "GMP_BITS", 500)
    draw = random.Random(seed)
    x, y = (mpz(draw.choice([1, -1]) * draw.getrandbits(draw.randrange(30_000))) for _ in "xy")
    bits = draw.randint(1, 40_000)
    product = truncated.multiply(x, y, bits)
    assert product.bit_length() <= bits and (product - x * y) % 2**bits == 0
    assert truncated.multiply(x, y) == x * y
    assert truncated.quotient(x * (y | 1), y | 1, bits) == x % 2**bits
