import json
import random
import subprocess
import sys
from pathlib import Path

import known
import pytest
from flint import fmpz_poly

import geode_dist
from geode_dist.proofs import check
from geode_dist.proofs.check import Claim
from geode_dist.proofs.prove import claim

LEAST = {"format": 3, "least": True}


@pytest.mark.parametrize(
    "options",
    [
        *({"dim": dim} for dim in (1, 2, 3, 4)),
        pytest.param({"dim": 5}, marks=pytest.mark.slow),
        *({"dim": dim, "axis": axis} for dim in (2, 3) for axis in range(1, dim + 1)),
        pytest.param({"dim": 4, "axis": 1}, marks=pytest.mark.slow),
        {"start": (0, 2, 1), "step": (1, 1, 1)},
        {"start": (1, 0, 0), "step": (2, 0, 1)},
        {"start": (0, 5, 7, 2), "step": (1, 0, 0, 0)},
    ],
    ids=str,
)
def test_guesses_have_the_least_order(guessed, options):
    proved = check.check(geode_dist.prove(guessed(**options), least=True))
    assert proved.least and "least order" in str(proved)


def multiple(certificate, factor):
    """Multiply the recurrence from the left by Σ factor[i]·S^i."""
    ours = Claim(certificate)
    moves = [s if "axis" in certificate["sequence"] else 1 for s in ours.step]
    cs = [ours.ring.constant(0)] * (ours.order + len(factor))
    for i, a in enumerate(factor):
        shifted = [x + i * move for x, move in zip(ours.ring.gens(), moves, strict=False)]
        for j in range(ours.order + 1):
            cs[i + j] += a * ours.coefficient(j).compose(*shifted)
    listed = [[[list(map(int, e)), str(x)] for e, x in c.terms()] for c in cs]
    return certificate | {"coefficients": listed}


@pytest.mark.parametrize(
    ("options", "factor", "reason"),
    [
        ({"dim": 2}, [3, 1], "fits a rational function"),
        ({"dim": 2}, [2, 0, 0, 1], "fits a rational function"),
        ({"dim": 1}, [-4, 1], "fits a rational function"),
        ({"dim": 2}, [0, 1], "c_0 is zero"),
        ({"dim": 3}, [3, 1], "too many factors"),
        ({"dim": 3}, [2, 0, 1], "too many factors"),
        ({"dim": 2, "axis": 2}, [3, 1], "an order up to 1"),
        ({"dim": 3, "axis": 2}, [3, 1], "an order up to 2"),
    ],
    ids=str,
)
def test_a_longer_recurrence_is_true_and_not_least(guessed, options, factor, reason):
    certificate = multiple(dict(claim(guessed(**options))), factor)
    assert not geode_dist.check(certificate).least
    with pytest.raises(geode_dist.NoResultError, match=reason):
        geode_dist.check(certificate | LEAST)
    with pytest.raises(check.RejectedError, match=reason):
        check.check(certificate | LEAST)


@pytest.mark.parametrize("start", [(0, 1, 1), (0, 9, 14), (0, 0, 30)], ids=str)
def test_a_shorter_recurrence_of_higher_degree_is_not_overlooked(guessed, start):
    """With the other entries fixed, G is hypergeometric. The pure recurrence has order 2 there."""
    pure, n = Claim(claim(guessed(dim=3, axis=1))), Claim(claim(guessed(dim=3))).ring.gen(0)
    cs = [pure.coefficient(j).compose(n, *(a + 0 * n for a in start[1:])) for j in range(3)]
    certificate = {
        "format": 2,
        "sequence": {"dimension": 3, "start": list(start), "step": [1, 0, 0]},
        "coefficients": [[[list(map(int, e)), str(x)] for e, x in c.terms()] for c in cs],
    }
    assert check.check(certificate).order == 2
    with pytest.raises(check.RejectedError, match="fits a rational function"):
        check.check(certificate | LEAST)


@pytest.mark.parametrize("degree", [1, 2, 9])
def test_the_test_for_a_rational_ratio_is_sharp(degree):
    draw = random.Random(degree)
    a, b = (fmpz_poly([draw.randrange(1, 99) for _ in range(degree + 1)]) for _ in "ab")
    fits = [check._may_be_rational([a, b], [5], 1, bound) for bound in range(degree + 3)]
    assert fits == [False] * degree + [True] * 3


def test_the_checker_has_its_own_terms():
    for m in [(4,), (3, 0, 2), (2, 1, 3, 1), (0, 0, 1)]:
        assert check._geode(list(m)) == known.geode(m)


def test_only_format_3_says_least(guessed):
    certificate = claim(guessed(dim=3))
    for wrong in ({"least": True}, {"format": 3}, {"format": 3, "least": 1}):
        with pytest.raises(geode_dist.NoResultError):
            geode_dist.check(certificate | wrong)


def test_the_commands(guessed, command):
    found = guessed(dim=3)
    Path("rec.json").write_text(found.export("json"))
    theorem = command("prove", "rec.json", "--least", "--output", "cert.json")[0]
    assert "least order" in theorem and command("check", "cert.json")[0] == theorem
    alone = [sys.executable, "-I", check.__file__, "cert.json"]
    assert subprocess.run(alone, capture_output=True, text=True).stdout == theorem
    assert "least" not in command("prove", "rec.json", "--output", "cert.json")[0]

    shifted = (fmpz_poly(list(c))(fmpz_poly([1, 1])).coeffs() for c in found.coefficients)
    longer = found.to_json() | {"coefficients": [[], *([str(x) for x in c] for c in shifted)]}
    Path("rec.json").write_text(json.dumps(longer | {"order": 3}))
    err = command("prove", "rec.json", "--least", "--output", "longer.json", code=1)[1]
    assert "does not apply" in err and not Path("longer.json").exists()
