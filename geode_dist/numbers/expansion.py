"""G ~ constant·rate^n·n^exponent·(1 + …) on a line: compared with an exact value, and written."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, ctx, fmpq, fmpq_poly, fmpz

from geode_dist.arithmetic.integers import natural
from geode_dist.arithmetic.rationals import Rational, term_text
from geode_dist.errors import InputError, NoResultError
from geode_dist.formats.polynomials import LATEX, PLAIN, Notation
from geode_dist.numbers import asymptotics, costs, exact, split_costs
from geode_dist.numbers.asymptotics import Stirling
from geode_dist.numbers.definition import hyper_catalan
from geode_dist.numbers.index import Line

MAX_TERMS, MAX_TERMS_TIMES_DIM, MAX_ENTRY = 100, 1000, 100
FORMATS = ("text", "json", "latex")

_DIGITS = 40
_USUAL_N = 1000
_USUAL_SECONDS, _MOST_SECONDS = 1, 120
"""For the exact value. The first is spent in any case, and more only if that does not decide."""
_TYPESET_CHARACTERS = 600


@dataclass(frozen=True, repr=False)
class Expansion:
    """G ~ constant·rate^n·n^exponent·Σ series[t]/n^t, and G/C ~ Σ ratio[t]/n^t.

    It is checked, and not proved: at n = `checked_at`, both differ from the exact value by no more
    than their next terms explain, and the second agrees with it to `checked_digits` digits.
    """

    line: Line
    ratio: tuple[Fraction, ...]
    series: tuple[Fraction, ...]
    constant: str
    """As a decimal."""
    checked_at: int
    checked_digits: int
    status = "checked"

    @property
    def rate(self) -> Fraction:
        return _python(Stirling(self.line).rate)

    @property
    def exponent(self) -> Fraction:
        return _python(Stirling(self.line).exponent)

    def _closed_form(self, latex: bool = False) -> str:
        (rational, radicand), k = Stirling(self.line).surd, len(self.line.step)
        x, notation = _python(rational) * self.ratio[0], LATEX if latex else PLAIN
        root = [rf"\sqrt{{{radicand}}}" if latex else f"sqrt({radicand})"] * (radicand > 1)
        half = f"{k}/2" if latex else f"({k}/2)"
        pi = r"\pi" if latex else "pi"
        pi = notation.power.format(pi, half) if k % 2 else notation.raised(pi, k // 2)
        top, bottom = (term_text(Fraction(y)) for y in x.as_integer_ratio())
        return _quotient([top, *root], [bottom, pi], notation)

    def _rate(self, notation: Notation) -> str:
        powers: dict[int, int] = {}
        for a, _, power in Stirling(self.line).factorials:
            powers[a] = powers.get(a, 0) + a * power
        top, bottom = (
            [notation.raised(str(a), sign * e) for a, e in powers.items() if sign * e > 0 and a > 1]
            for sign in (1, -1)
        )
        return _quotient(top, bottom, notation)

    def to_json(self) -> dict[str, Any]:
        line = self.line
        sequence = {"dimension": len(line.step), "start": [*line.start], "step": [*line.step]}
        return {
            "format": 1,
            "sequence": {"name": str(line), **sequence},
            "status": self.status,
            "evidence": {"n": self.checked_at, "digits": self.checked_digits},
            "rate": _text(self.rate),
            "exponent": _text(self.exponent),
            "constant": self.constant,
            "closed_form": self._closed_form(),
            "ratio": list(map(_text, self.ratio)),
            "series": list(map(_text, self.series)),
        }

    def _evidence(self) -> str:
        return (
            f"checked, and not proved: G/C agrees with its exact value at n = {self.checked_at} "
            f"to {self.checked_digits} digits, as its next terms predict"
        )

    def _latex(self, terms: int) -> str:
        series, ratio = (" ".join(_summands(x[:terms], LATEX)) for x in (self.series, self.ratio))
        growth = rf"\left({self._rate(LATEX)}\right)^n n^{{{term_text(self.exponent)}}}"
        return (
            rf"{self.line} &\sim {self._closed_form(True)} {growth} \left({series}\right) \\"
            f"\nG/C &\\sim {ratio}"
        )

    def lines(self, format: str = "text") -> Iterator[str]:
        if format not in FORMATS:
            raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
        if format == "json":
            yield from json.dumps(self.to_json(), indent=1).split("\n")
        elif format == "latex":
            yield f"% {self._evidence()}"
            yield from (r"\begin{align*}", *self._latex(MAX_TERMS).split("\n"), r"\end{align*}")
        else:
            rows = {
                "Expansion": [f"{self.line} ~ constant * rate^n * n^exponent * series"],
                "status": [self._evidence()],
                "rate": [self._rate(PLAIN)],
                "exponent": [term_text(self.exponent)],
                "constant": [f"{self._closed_form()} = {self.constant}"],
                "series": _summands(self.series, PLAIN),
                "G/C": _summands(self.ratio, PLAIN),
            }
            for key, texts in rows.items():
                yield from (f"{'' if place else key:<11} {x}" for place, x in enumerate(texts))

    def export(self, format: str = "text") -> str:
        """Return the expansion as `text`, `json` or `latex`."""
        return "\n".join(self.lines(format))

    def __str__(self) -> str:
        return self.export()

    def __repr__(self) -> str:
        return f"<checked expansion of {self.line}: {len(self.ratio)} terms>"

    def _repr_latex_(self) -> str | None:
        """Show the terms that fit. If none does, a notebook shows the summary."""
        forms = (self._latex(terms) for terms in range(len(self.ratio), 0, -1))
        shown = next((x for x in forms if len(x) <= _TYPESET_CHARACTERS), None)
        note = r"\\ &\quad\text{checked, and not proved}"
        return shown and rf"$$\begin{{aligned}} {shown} {note} \end{{aligned}}$$"


def _python(x: fmpq) -> Fraction:
    return Rational(int(x.p), int(x.q))


def _text(x: Fraction) -> str:
    return term_text(x) + "/1" * (x.denominator == 1)


def _quotient(top: list[str], bottom: list[str], notation: Notation) -> str:
    top, bottom = ([x for x in side if x != "1"] for side in (top, bottom))
    over, under = notation.times.join(top) or "1", notation.times.join(bottom)
    if not bottom:
        return over
    if notation is LATEX:
        return rf"\frac{{{over}}}{{{under}}}"
    return f"{over}/({under})" if len(bottom) > 1 else f"{over}/{under}"


def _summands(coefficients: Sequence[Fraction], notation: Notation) -> list[str]:
    summands = []
    for t, c in enumerate(coefficients):
        top, bottom = (term_text(Fraction(abs(y))) for y in c.as_integer_ratio())
        term = _quotient([top], [bottom, notation.raised("n", t) if t else "1"], notation)
        summands += [("- " if c < 0 else "+ " * bool(t)) + term] * bool(c)
    return [*summands, r"+ \cdots" if notation is LATEX else "+ ..."]


def _agreement(value: arb, coefficients: Sequence[fmpq], n: int) -> int | None:
    """Return the digits to which all terms but the last two give the value, if those two explain
    the difference and are so small that an error in any other would show.
    """
    terms = [arb(c / fmpz(n) ** t) for t, c in enumerate(coefficients)]
    *used, first, second = terms
    error, omitted = abs(value - sum(used)), abs(first) + abs(second)
    last = next(abs(x) for x in reversed(used) if x != 0)
    if error <= 2 * omitted and 8 * omitted < last:
        return math.floor(float((abs(value) / error.abs_upper()).log()) / math.log(10))
    return None


def expand(line: Line, terms: int) -> Expansion:
    """Return the expansion, once an exact value has confirmed it."""
    natural(terms, "the number of terms", 1, min(MAX_TERMS, MAX_TERMS_TIMES_DIM // len(line.step)))
    natural(max(*line.start, *line.step), "an entry of the start or the step", most=MAX_ENTRY)
    if not all(line.step):
        raise InputError("an expansion needs a line on which every entry of the step is positive")
    stirling, ratio = Stirling(line), asymptotics.ratio(line, terms + 2)
    product = fmpq_poly(ratio) * fmpq_poly(stirling.series(terms + 2)) / ratio[0]
    series = [product[t] for t in range(terms + 2)]

    def seconds(n: int) -> float:
        return min(split_costs.by_splitting(line.at(n)), costs.by_residues(line.at(n)))

    n = _USUAL_N
    while n > 1 and seconds(n) > _USUAL_SECONDS:
        n //= 2
    while seconds(n) <= _MOST_SECONDS:
        g, c = (fmpz(int(f(line.at(n)))) for f in (exact.geode, hyper_catalan))
        with ctx.workdps(2 * _DIGITS + 2 * (terms + 2) * len(str(n * sum(line.step)))):
            constant = ratio[0] * stirling.constant()
            growth = arb(stirling.rate) ** n * arb(n) ** stirling.exponent
            digits = _agreement(arb(g) / c, ratio, n)
            if digits is not None and _agreement(g / (constant * growth), series, n) is not None:
                shown = (tuple(map(_python, x[:terms])) for x in (ratio, series))
                decimal = constant.str(_DIGITS, radius=False)
                return Expansion(line, next(shown), next(shown), decimal, n, digits)
        n *= 2
    raise NoResultError(
        f"no exact value within reach confirms {terms} terms of the expansion; ask for fewer"
    )
