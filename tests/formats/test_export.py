"""Each export is run, in its own program where that is installed, and must give the terms."""

import json
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from functools import cache
from math import comb, factorial
from pathlib import Path

import known
import pytest

from geode_dist import InputError, diagonal, guess, load
from geode_dist.arithmetic.rationals import as_term
from geode_dist.recurrences.loading import from_json

CATALAN = [comb(2 * n, n) // (n + 1) for n in range(20)]
SEQUENCES = {  # a function of n, the first n, and a modulus
    "fractions": (lambda n: sum(Fraction((-1) ** k, k) for k in range(1, n + 1)), 1, None),
    "an open term": (lambda n: (n - 9) * factorial(n + 3), -3, None),
    "zeros": (lambda n: n % 2 and comb(n, n // 2), 0, None),
    "residues": (lambda n: comb(2 * n, n) % 10007, 0, 10007),
    "long numbers": (lambda n: (10**4400 + 1) * (n + 2**4200), 0, None),
    "4D": (None, 0, None),
}


@cache
def example(name):
    """Return a recurrence, and its first 30 terms."""
    a, first, p = SEQUENCES[name]
    if name == "4D":
        found = load(Path(__file__).parents[2] / "docs/results/recurrence-4d.json")
        return found, diagonal(4, 29, first=0)
    terms = [a(n) for n in range(first, first + 30)]
    return guess(terms[:24], offset=first, mod=p), terms


def run(program, *arguments, **options):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return subprocess.check_output([program, *arguments], text=True, **options)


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


@pytest.mark.parametrize("name", SEQUENCES)
def test_the_python_program(name):
    found, terms = example(name)
    Path("terms.py").write_text(found.export("python"))
    assert list(map(as_term, run(sys.executable, "-I", "-S", "terms.py").split())) == terms[:20]
    assert list(map(as_term, run(sys.executable, "-I", "-S", "terms.py", "30").split())) == terms


@pytest.mark.parametrize("name", SEQUENCES)
def test_the_pari_program(name):
    found, terms = example(name)
    printed = run("gp", "-qf", input=found.export("pari") + "\nprint(terms(30)[30])\n")
    assert list(map(as_term, printed.split())) == [*terms[:20], terms[29]]


def test_a_symbolic_recurrence_is_no_program(guessed, command):
    with pytest.raises(InputError, match="in n alone"):
        guessed(dim=2, axis=1).export("pari")
    assert (
        "one sequence" in command("guess", "--dim", 2, "--axis", 1, "--format", "python", code=2)[1]
    )


def test_latex_compiles(guessed):
    found = [guessed(dim=2, axis=1), guessed(dim=3), *(example(x)[0] for x in [*SEQUENCES][:4])]
    body = "\n".join(x.export("latex") + "\n" + x._repr_latex_() for x in found)
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    Path("page.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}")
    assert "Output written" in run("latex", "-halt-on-error", "page.tex", stdin=subprocess.DEVNULL)


def test_a_notebook_shows_the_equation_or_an_outline():
    assert r"guessed, for } n \ge 0" in guess(CATALAN)._repr_latex_()
    assert r"\frac{4 n - 2}{n + 1}" in guess(CATALAN)._repr_latex_()
    outline = example("4D")[0]._repr_latex_()
    assert len(outline) < 300 and "order 5, degree 215" in outline


def test_sympy_reads_the_mathematica_form_as_our_equation(guessed):
    sympy = pytest.importorskip("sympy")
    from sympy.parsing.mathematica import parse_mathematica

    for found in (example("fractions")[0], guessed(dim=2, axis=1)):
        equations = re.search(r"\{.*\}", found.export("mathematica"), re.DOTALL)[0]
        equation, *first = parse_mathematica(equations.replace("\n", ""))
        assert sympy.expand(equation.lhs - found.to_sympy().lhs) == 0
        assert [x.rhs for x in first] == list(found.given_terms().values())


@pytest.mark.parametrize("name", ["fractions", "residues", "4D"])
def test_the_sympy_equation_holds(name):
    sympy = pytest.importorskip("sympy")
    (found, terms), first = example(name), SEQUENCES[name][1]
    at_five = found.to_sympy().lhs.xreplace({sympy.Symbol("n"): sympy.Integer(5)})
    assert at_five.replace(sympy.Function("a"), lambda n: sympy.sympify(terms[n - first])) == 0
    assert at_five.replace(sympy.Function("a"), lambda n: n**3) != 0
