"""Power series, as PARI, sympy, Sage, Maple, Maxima and Mathematica print them on a line."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from gmpy2 import mpz

from geode_dist.arithmetic.integers import natural, shorten
from geode_dist.arithmetic.rationals import Term, as_term, quotient
from geode_dist.errors import InputError
from geode_dist.formats import pastes
from geode_dist.formats.pastes import Line

_MAX_POWER = 10**6
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_SPELLINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"\\left|\\right|\$|/T/": "",
    r"\\frac\{((?:[^{}]|\{\d++\})*+)\}\{(\d++)\}": r"(\1)/\2",
    r"[⁰¹²³⁴-⁹]++": lambda power: "^" + power[0].translate(_SUPERSCRIPTS),
    r"\*\*": "^",
    r"\^[({](-?\d++)[)}]": r"^\1",
    r"\s++": " ",
    r"(?<!\d) | (?!\d)": "",
    r"^[^=:]*+(?:[=:][^\d=:]*+(?=[=:]))*+[=:]++": "",  # a label, such as G.f.: A(x) =
    r"^series\((.*),\w++,\d++\)": r"\1",
    r"\+(?:\.\.\.++|\\[lc]?dots)[.;]?$|[.;]$": "",
}
_TITLE = re.compile(r"[^=]{0,200}(?:[A-Za-z]{4}|O\()[^=]*+(?:=.*\))?$")
"""It may be the command, and has a word or an O term of its own."""
_POWER = re.compile(r"[^\W\d](?:\^|\*\*|[²³⁴])")
_ORDER = re.compile(r"\+O[(\[](?P<x>[^\W\d])\]?(?:\^(?P<e>\d{1,9}))?\)?$")
_MONOMIAL = re.compile(
    r"""(?P<sign> [-+] | ^ ) \(? (?= \d | [^\W\d] | \(\d )
    (?: \(? (?P<top> N ) (?: /(?P<under> N ) )? (?(under) \)? ) )?
    (?: (?(top) [*·]? ) (?P<x> [^\W\d] ) (?: \^ (?P<e> -?[0-9]{1,9} ) )? )?
    (?: \)? /(?P<bottom> N ) )? \)? (?= [-+] | $ )""".replace("N", "[0-9]++"),
    re.VERBOSE,
)
_SERIES_DATA = re.compile(
    r"SeriesData\[\w+, ?0, ?(\{[^{}]*+\}), ?(-?\d{1,9}), ?(\d{1,9}), ?(\d+)\][;\s]*+$"
)


def read_series(lines: Sequence[Line]) -> tuple[int, list[Term]] | None:
    """Return the lowest power, which is 0 or less, and the coefficients. None is for no series.

    >>> read_series([(1, "%1 = x - x^3/6 + O(x^5)")])
    (0, [mpz(0), mpz(1), mpz(0), mpq(-1,6), mpz(0)])
    """
    if data := _SERIES_DATA.search(" ".join(line for _, line in lines)):
        if data[4] != "1":
            raise InputError("the series has fractional powers")
        (listed,) = pastes.parse([(lines[-1][0], data[1])])
        return _dense(dict(enumerate((x.value for x in listed.value), int(data[2]))), int(data[3]))
    if not any(_POWER.search(line) for _, line in lines[-2:]):
        return None
    start = 0
    for (_, line), (_, following) in pairwise(lines[: pastes.MAX_TITLES]):
        if not _TITLE.match(line) or line[-1] in "+-*/^(" or following[0] in "+-*/^)":
            break
        start += 1
    text = " ".join(line for _, line in lines[start:])
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    order = _ORDER.search(text)
    text, at = text[: order.start()] if order else text, 0
    coefficients, names = dict[int, Term](), {order["x"]} if order else set()
    while at < len(text):
        found = _MONOMIAL.match(text, at)
        if not found or found[0].count("(") != found[0].count(")"):
            if not at:
                return None
            advice = ". Give the terms a(n) of an e.g.f. as a list" if "!" in text else ""
            raise InputError(f"the series is not understood at {shorten(text[at:], 12)!r}{advice}")
        power = int(found["e"] or 1) if found["x"] else 0
        names.add(found["x"])
        if power in coefficients or len(names - {None}) > 1:
            raise InputError(f"a series has one variable, and each power once: {shorten(found[0])}")
        value = as_term(f"{found['sign']}{found['top'] or 1}/{found['under'] or 1}")
        coefficients[power] = quotient(value * as_term(f"1/{found['bottom'] or 1}"), 1)
        at = found.end()
    if len(coefficients) < (1 if order else 3):
        return None
    return _dense(coefficients, int(order["e"] or 1) if order else max(coefficients) + 1)


def _dense(coefficients: dict[int, Term], stop: int) -> tuple[int, list[Term]]:
    first = min([0, *coefficients])
    natural(stop - first, "the number of powers in the series", most=_MAX_POWER)
    if max(coefficients, default=first) >= stop:
        raise InputError("the series has a power beyond its own O term")
    return first, [coefficients.get(e, mpz(0)) for e in range(first, stop)]
