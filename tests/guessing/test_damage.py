"""Terms that were mistyped, rounded or wrapped round."""

from math import comb, factorial

import pytest

from geode_dist import NoResultError, formula, guess

PELL = [0, 1]
while len(PELL) < 56:
    PELL.append(2 * PELL[-1] + PELL[-2])
CATALAN = [comb(2 * n, n) // (n + 1) for n in range(40)]


def mistyped(terms, place):
    return [a + (n == place) for n, a in enumerate(terms)]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (
            [int(float(f"{a:.15g}")) if a < 2**53 else round(a, 15 - len(str(a))) for a in PELL],
            r"a\(n\) = 2\*a\(n-1\) \+ a\(n-2\), but a\(41\) .* 1746860020068409 would fit.*rounded",
        ),
        (
            [(factorial(n) + 2**63) % 2**64 - 2**63 for n in range(60)],
            rf"a\(21\) .* first term .* {factorial(21)} would fit.*overflow of 64-bit",
        ),
        (mistyped(CATALAN, 37), r"a\(37\) .* one misfit; 45950804324621742364 would fit$"),
        (mistyped(CATALAN, 39), r"a\(39\) .* first term that breaks it"),
        (mistyped([n * n for n in range(60)], 30), r"a\(30\) = 901 is the one misfit; 900 would"),
    ],
    ids=range(5),
)
def test_the_damage_is_named(terms, message):
    with pytest.raises(NoResultError, match=message):
        guess(terms)


@pytest.mark.slow
def test_formula_names_it_too():
    with pytest.raises(NoResultError, match=r"a\(37\) .* one misfit"):
        formula(mistyped(CATALAN, 37))


def test_an_early_misfit_stays_as_it_was_given():
    terms = mistyped(PELL, 9)
    found = guess(terms)
    assert "a(9) = 986 is the one misfit; 985 would fit" in str(found)
    assert found.unroll(55, first=0) == terms


def test_an_irregular_first_term_is_no_misfit():
    assert "misfit" not in guess([7, *CATALAN[1:]]).evidence


def test_terms_without_a_recurrence_are_not_called_damaged():
    with pytest.raises(NoResultError, match=r"Ruled out.*`formula` tries other kinds"):
        guess([n**n + factorial(n) for n in range(15)])
