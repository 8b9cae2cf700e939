import math
import pickle
import random

import pytest

from geode_dist.arithmetic.multivariate import Coefficients, factor, ring


@pytest.mark.parametrize("p", [2, 7, 1000003, 2**50 - 27, 2**61 - 1])
def test_packed_polynomials_agree_with_flint(p):
    draw = random.Random(p)
    for count in (0, 1, 40):
        c = {
            (draw.randrange(9), draw.randrange(5)): draw.randint(-9, 9) ** 31 for _ in range(count)
        }
        packed, f = Coefficients(list(c), c.values()), ring("x", "y").from_dict(c)
        assert packed.polynomial("xy") == f and list(packed) == sorted(packed)
        assert packed == {e: x for e, x in c.items() if x} and (9, 9) not in packed
        assert pickle.loads(pickle.dumps(packed)) == packed
        points = [(0, 0), (draw.randrange(5000), draw.randrange(5000))]
        assert packed.residues(points, p) == [f(*point) % p for point in points]


@pytest.mark.parametrize("bits", [3, 31, 32, 64, 200])
def test_factors_with_long_numbers(bits):
    x, y = ring("x", "y").gens()
    parts = [(x + 2**bits, 1), (x + 2**bits + 1, 2), (2**bits * x - 3 * y, 1)]
    content, found = factor(-6 * math.prod(g**e for g, e in parts))
    assert content == -6 and sorted(map(str, found)) == sorted(map(str, parts))
