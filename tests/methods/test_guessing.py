"""Jobs for recurrences, on a real cluster and a real store."""

import math
import random

import known
import pytest
from processes import chunks

import geode_dist
from geode_dist.recurrences.unroll import unroll

SLOW = [pytest.mark.slow, pytest.mark.timeout(1200)]


@pytest.mark.parametrize(
    ("dim", "order", "degree"),
    [(2, 1, 6), (3, 2, 35), (4, 5, 215), pytest.param(5, 10, 793, marks=SLOW)],
)
def test_diagonals(guessed, dim, order, degree):
    found = guessed(dim=dim)
    assert (found.order, found.degree, found.valid_from) == (order, degree, 0)
    assert math.gcd(*(x for c in found.coefficients for x in c)) == 1
    assert found.coefficients[-1][-1] > 0
    assert list(unroll(found, range(1500, 1501))) == [geode_dist.diagonal(dim, 1500)]


def test_the_4d_growth(guessed):
    assert "n^-3 with λ = 14^14/10^10" in str(guessed(dim=4))


@pytest.mark.parametrize(
    ("dim", "order", "degree"), [(5, 10, 793), pytest.param(6, 19, 2605, marks=SLOW)]
)
def test_one_prime(guessed, dim, order, degree):
    found = guessed(dim=dim, mod=10**9 + 7)
    assert (found.order, found.degree, found.modulus) == (order, degree, 10**9 + 7)


@pytest.mark.parametrize("p", [101, 10**9 + 7, 2**61 - 1])
def test_one_prime_is_the_image_of_the_whole(guessed, p):
    whole = guessed(dim=3).coefficients
    scale = pow(whole[-1][-1], -1, p)
    assert guessed(dim=3, mod=p).coefficients == tuple(
        tuple(x * scale % p for x in c) for c in whole
    )


@pytest.mark.parametrize(
    ("start", "step"),
    [((0, 5, 7, 2), (1, 0, 0, 0)), ((3, 0, 0), (0, 1, 2)), ((0, 0, 0, 0), (0, 0, 0, 1))],
)
def test_other_lines(guessed, start, step):
    found = guessed(start=start, step=step)
    assert list(unroll(found, range(60))) == list(map(geode_dist.geode, found.line.over(range(60))))


@pytest.mark.parametrize(
    ("dim", "axis", "order", "degree"),
    [(2, 1, 1, 4), (2, 2, 1, 5), (3, 1, 2, 11), (3, 2, 2, 14), (3, 3, 2, 17)],
)
def test_pure_recurrences(guessed, dim, axis, order, degree):
    found, draw = guessed(dim=dim, axis=axis), random.Random(axis)
    assert (found.order, found.degree) == (order, degree)
    for value, most in ((known.geode, 4), (geode_dist.geode, 3000)):
        m = [draw.randrange(most) for _ in range(dim)]
        weights = [
            sum(x * math.prod(map(pow, m, e)) for e, x in c.items()) for c in found.coefficients
        ]
        shifted = [(*m[: axis - 1], m[axis - 1] + j, *m[axis:]) for j in range(order + 1)]
        assert (
            all(weights) and sum(w * value(x) for w, x in zip(weights, shifted, strict=True)) == 0
        )


def test_a_budget_ends_the_search_and_a_larger_one_goes_on(client, store):
    with pytest.raises(geode_dist.NoResultError, match=r"in 500 terms. Ruled out: order ≤ 1 with"):
        geode_dist.guess(dim=4, mod=1000003, max_terms=500, client=client)
    before = chunks(store)
    assert geode_dist.guess(dim=4, mod=1000003, client=client).order == 5
    assert before and before.items() <= chunks(store).items()


def test_each_primes_image_is_kept(client, store):
    def images():
        return {path: path.stat().st_mtime_ns for path in store.glob("work/*/images/*")}

    expected, before = geode_dist.guess(dim=3, client=client), images()
    next(store.glob("jobs/*/result.json")).unlink()
    assert geode_dist.guess(dim=3, client=client) == expected
    assert len(before) > 3 and images() == before


@pytest.mark.parametrize("line", [{"dim": 4}, {"start": (2, 0, 1), "step": (1, 2, 1)}])
def test_the_step_matrix_and_the_tables_agree(guessed, client, store, monkeypatch, line):
    from_tables = guessed(**line)
    monkeypatch.setattr("geode_dist.methods.guessing._WORTH_STEPPING", -1e9)
    found = geode_dist.guess(**line, client=client)
    assert found == from_tables and "through the step matrix" in str(found)
    assert "step matrix" not in str(from_tables) and not list(store.glob("work/*/terms-*"))


def test_a_wrong_step_matrix_gives_way_to_tables(guessed, client, store, monkeypatch):
    expected = guessed(dim=3)
    monkeypatch.setattr("geode_dist.methods.guessing._WORTH_STEPPING", -1e9)
    geode_dist.guess(dim=3, client=client)
    next(store.glob("jobs/*/result.json")).unlink()
    steps = next(store.glob("work/*/steps"))
    (steps / "2.bin").replace(steps / "1.bin")
    found = geode_dist.guess(dim=3, client=client)
    assert found == expected and "step matrix" not in str(found)
