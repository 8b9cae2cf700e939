"""Each export is read back by Python's parser, and must say what the recurrence says."""

import json
import re
from math import comb

import known
import pytest

from geode_dist import InputError, guess
from geode_dist.recurrences.files import from_json

CATALAN = [comb(2 * n, n) // (n + 1) for n in range(20)]


def left_side(text):
    equation = re.search(r"\{(.*?) ==? 0", text, re.DOTALL)[1]
    return f"({equation})".translate(str.maketrans("[]", "()")).replace("^", "**")


@pytest.mark.parametrize("format", ["maple", "mathematica"])
def test_equations_hold(format, guessed):
    diagonal = left_side(guessed(dim=3).export(format))
    assert eval(diagonal, {"n": 4, "a": lambda n: known.geode((n,) * 3)}) == 0
    assert eval(diagonal, {"n": 4, "a": lambda n: 1}) != 0
    pure = left_side(guessed(dim=3, axis=2).export(format))
    assert eval(pure, {"m1": 2, "m2": 3, "m3": 5, "G": lambda *m: known.geode(m)}) == 0


def test_small_exports_in_full():
    found = guess(CATALAN)
    assert found.export("maple").startswith(
        "# a(n): order 1, degree 1, guessed, for n >= 0\n"
        "rec := {-2*(2*n + 1)*a(n) +\n  (n + 2)*a(n+1) = 0,\n  a(0) = 1,"
    )
    assert "enumerate([\n  -4*n - 2,\n  n + 2,\n]))" in found.export("sage")
    assert r"a(n) = \frac{4 n - 2}{n + 1}\,a(n-1)" in found.export("latex")


@pytest.mark.parametrize("options", [{"dim": 3}, {"dim": 3, "axis": 2}, {"dim": 2, "mod": 1000003}])
def test_json_round_trip(guessed, options):
    found = guessed(**options)
    assert from_json(json.loads(found.export("json"))) == found
    compile(found.export("sage"), "export", "exec")


def test_a_typed_status_is_not_believed():
    assert from_json(guess(CATALAN).to_json() | {"status": "proved"}).status == "guessed"


@pytest.mark.parametrize(
    "change",
    [
        {"format": 2},
        {"coefficients": []},
        {"coefficients": [["1.5"]]},
        {"valid_from": "x"},
        {"terms": 3},
    ],
)
def test_malformed_files(change):
    with pytest.raises(InputError):
        from_json(guess(CATALAN).to_json() | change)
