import ast
import copy
import json
import math
import random
from dataclasses import replace
from pathlib import Path

import known
import pytest
from flint import fmpz_poly

from geode_dist import NoResultError, guess
from geode_dist.proofs import check
from geode_dist.proofs.prove import claim, prove
from geode_dist.recurrences.recurrence import dense

N = fmpz_poly([0, 1])


def polynomials(recurrence):
    return [fmpz_poly(list(c)) for c in recurrence.coefficients]


def changed(recurrence, cs):
    return replace(recurrence, coefficients=dense(map(int, c.coeffs()) for c in cs))


@pytest.fixture(scope="module")
def certificate(guessed):
    return prove(guessed(dim=3))[0]


def rejected(certificate):
    try:
        check.check(certificate)
    except check.RejectedError:
        return True
    return False


@pytest.mark.parametrize(
    "options",
    [
        *({"dim": dim} for dim in (1, 2, 3, 4)),
        pytest.param({"dim": 5}, marks=[pytest.mark.slow, pytest.mark.timeout(1200)]),
        *({"dim": dim, "axis": axis} for dim in (2, 3) for axis in range(1, dim + 1)),
        {"start": (0, 2, 1), "step": (1, 1, 1)},
        {"start": (1, 0, 0), "step": (2, 0, 1)},
    ],
    ids=str,
)
def test_guesses_are_proved(guessed, options):
    found = guessed(**options)
    theorem = check.check(json.loads(json.dumps(prove(found)[0])))
    assert (theorem.order, theorem.degree, theorem.valid_from) == (found.order, found.degree, 0)


def test_a_left_multiple_is_proved(guessed):
    cs = polynomials(guessed(dim=3))
    multiple = [(N - 5) * a + 3 * b(N + 1) for a, b in zip([*cs, 0], [N * 0, *cs], strict=True)]
    assert prove(changed(guessed(dim=3), multiple))[1].order == 3


@pytest.mark.parametrize(
    "error", [N**0, N**35, math.prod(N - i for i in range(3000))], ids=["1", "top", "late"]
)
def test_a_false_recurrence_is_neither_proved_nor_accepted(guessed, certificate, error):
    first, *others = polynomials(guessed(dim=3))
    false = changed(guessed(dim=3), [first + error, *others])
    with pytest.raises(NoResultError, match="does not follow"):
        prove(false)
    assert rejected(certificate | claim(false))


def test_the_zero_operator(guessed, certificate):
    with pytest.raises(NoResultError, match="zero"):
        prove(changed(guessed(dim=3), [N * 0] * 3))
    assert rejected(certificate | {"coefficients": [[], [], []]})


@pytest.mark.parametrize("dim", [2, 4])
def test_another_dimension(certificate, dim):
    line = {"dimension": dim, "start": [0] * dim, "step": [1] * dim}
    assert rejected(certificate | {"sequence": line})
    assert rejected(certificate | {"sequence": certificate["sequence"] | {"dimension": dim}})


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize("seed", range(4))
def test_any_changed_or_emptied_part(certificate, seed):
    draw = random.Random(seed)
    for _ in range(40):
        damaged = copy.deepcopy(certificate)
        top = draw.choice(list(damaged))
        inner = places(damaged[top]) if top != "format" else ()
        node, key = draw.choice([(damaged, top), *inner])
        match node[key]:
            case str(x):
                node[key] = str(int(x) + 1)
            case int(x):
                node[key] = x + 1
            case x:
                node[key] = type(x)()
        assert damaged == certificate or rejected(damaged)


def test_every_whole_part_is_needed(certificate):
    for key in certificate:
        assert rejected(certificate | {key: []})
    for key in certificate["readout"]:
        assert rejected(certificate | {"readout": certificate["readout"] | {key: []}})


def test_a_pole_at_a_natural_number(certificate):
    """Multiplying a whole reduction by n − 7 leaves it true, and useless at n = 7."""

    def times(terms):
        product = {}
        for (e, *rest), x in terms:
            for power, factor in ((e + 1, 1), (e, -7)):
                product[power, *rest] = product.get((power, *rest), 0) + int(x) * factor
        return [[list(e), str(x)] for e, x in product.items() if x]

    part = certificate["readout"]
    scaled = {key: [list(map(times, row)) for row in part[key]] for key in ("matrix", "exact")}
    with pytest.raises(check.RejectedError, match="denominator may vanish"):
        check.check(certificate | {"readout": scaled | {"denominator": times(part["denominator"])}})


def test_a_recurrence_that_rests_on_fixed_entries_is_explained(guessed):
    with pytest.raises(NoResultError, match="may still be true"):
        prove(guessed(start=(0, 5, 7, 2), step=(1, 0, 0, 0)))


def test_own_terms_cannot_be_proved():
    with pytest.raises(NoResultError, match="do not define a sequence"):
        prove(guess([2**n for n in range(20)]))


def test_the_checkers_own_geode_numbers():
    for m in [(0, 0), (3,), (0, 2, 1), (2, 2, 2, 2)]:
        assert check._geode(m) == known.geode(m)


def test_the_checker_stands_alone():
    tree = ast.parse(Path(check.__file__).read_text(encoding="utf-8"))
    imports = [ast.unparse(n) for n in ast.walk(tree) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert imports and not any("geode_dist" in line or "from ." in line for line in imports)
