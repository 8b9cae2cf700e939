"""Whatever form a polynomial is printed in, Python reads it back as the same polynomial."""

import random

import pytest
from flint import fmpz_mpoly_ctx

from geode_dist.formats.polynomials import PYTHON, combination, wrapped, written

RING = fmpz_mpoly_ctx.get(["m1", "m2"], "lex")
NAMES = dict(zip(RING.names(), RING.gens(), strict=True))


def random_product(draw):
    product = RING.constant(draw.choice([0, 1, -1, 1, -1, 6, -35]))
    for _ in range(draw.randint(0, 4)):
        terms = {(draw.randint(0, 2), draw.randint(0, 1)): draw.randint(-9, 9) for _ in range(3)}
        product *= RING.from_dict(terms) ** draw.randint(1, 2)
    return product


def sparse(f):
    return {tuple(map(int, e)): int(x) for e, x in f.terms()}


@pytest.mark.parametrize("seed", range(4))
def test_text_reads_back(seed):
    draw = random.Random(seed)
    for _ in range(50):
        f, g = random_product(draw), random_product(draw)
        text = written(sparse(f), RING.names(), PYTHON)
        assert eval(text, dict(NAMES)) == f
        assert len(written(sparse(f), RING.names()).replace(" ", "")) <= len(str(f))
        pieces = combination([(sparse(f), "5"), (sparse(g), "7")], RING.names(), PYTHON)
        assert eval("(" + "\n".join(wrapped(pieces, 30)) + ")", dict(NAMES)) == 5 * f + 7 * g


def test_a_large_polynomial_is_not_factored():
    assert written({(10**4,): 1, (0,): -1}, ["n"]) == "n^10000 - 1"
