"""Recurrences as a summary, as JSON, and as input for Maple, Mathematica, Sage and LaTeX."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from geode_dist.errors import InputError
from geode_dist.numbers.index import Index
from geode_dist.numbers.integers import decimal

_SHOWN_CHARACTERS = 700
_LATEX_COLUMNS = 70


@dataclass(frozen=True)
class Unknown:
    """The function that a recurrence is about."""

    symbol: str
    axis: int
    """The argument that is shifted, counted from 1."""
    terms: Mapping[int, int] = field(default_factory=dict)
    growth: Callable[[], str | None] = lambda: None


class Exportable(Protocol):
    """What an export reads of a recurrence."""

    @property
    def name(self) -> str: ...
    @property
    def order(self) -> int: ...
    @property
    def degree(self) -> int: ...
    @property
    def valid_from(self) -> int: ...
    @property
    def modulus(self) -> int | None: ...
    @property
    def status(self) -> str: ...
    @property
    def evidence(self) -> Mapping[str, Any]: ...
    @property
    def variables(self) -> list[str]: ...
    @property
    def sparse(self) -> list[Mapping[Index, int]]: ...
    @property
    def unknown(self) -> Unknown: ...
    def to_json(self) -> dict[str, Any]: ...


def _summands(
    c: Mapping[Index, int], variables: list[str], times: str = "*", power: str = "{}^{}"
) -> list[str]:
    summands: list[str] = []
    for exponents, x in sorted(c.items(), reverse=True):
        factors = [
            v if e == 1 else power.format(v, e)
            for v, e in zip(variables, exponents, strict=True)
            if e
        ]
        if abs(x) != 1 or not factors:
            factors.insert(0, decimal(abs(x)))
        sign = ("- " if x < 0 else "+ ") if summands else "-" * (x < 0)
        summands.append(sign + times.join(factors))
    return summands or ["0"]


def _term(recurrence: Exportable, j: int, variables: list[str], brackets: str = "()") -> str:
    """Return a(n+j), or G with j added on the axis."""
    name, axis = recurrence.unknown.symbol, recurrence.unknown.axis
    arguments = (f"{v}+{j}" if j and i == axis else v for i, v in enumerate(variables, 1))
    return f"{name}{brackets[0]}{','.join(arguments)}{brackets[1]}"


def _left_side(recurrence: Exportable, brackets: str = "()") -> str:
    variables = recurrence.variables
    return " +\n  ".join(
        f"({' '.join(_summands(c, variables))})*{_term(recurrence, j, variables, brackets)}"
        for j, c in enumerate(recurrence.sparse)
        if c
    )


def _terms(recurrence: Exportable) -> list[tuple[int, str]]:
    return [(n, decimal(value)) for n, value in sorted(recurrence.unknown.terms.items())]


def _range(recurrence: Exportable) -> str:
    modulo = f", modulo {recurrence.modulus}" if recurrence.modulus else ""
    return f"{', '.join(recurrence.variables)} >= {recurrence.valid_from}{modulo}"


def _sizes(recurrence: Exportable) -> str:
    return f"{recurrence.name}: order {recurrence.order}, degree {recurrence.degree}"


def _headline(recurrence: Exportable) -> str:
    return f"{_sizes(recurrence)}, {recurrence.status}, for {_range(recurrence)}"


def _evidence(evidence: Mapping[str, Any]) -> str:
    parts = []
    if point := evidence.get("guessed_at"):
        lines = f" on each of {evidence['lines']} lines" if "lines" in evidence else ""
        primes = f"{evidence['primes']:,} prime{'s' * (evidence['primes'] != 1)}"
        route = f" through the {evidence['images_from']}" if "images_from" in evidence else ""
        parts.append(f"guessed at order {point['order']} from {point['terms']:,} terms{lines}")
        parts.append(f"lifted from {primes}{route}")
    how = (
        f"modulo {evidence['checked_prime']}"
        if "checked_prime" in evidence
        else "on the terms given"
    )
    if ranges := evidence.get("checked_ranges"):
        parts.append(f"checked {how}, for n = " + " and ".join(f"{a}..{b}" for a, b in ranges))
    if points := evidence.get("checked_points"):
        parts.append(f"checked {how} at {points} other points")
    return "; ".join(parts)


def _text(recurrence: Exportable) -> str:
    equation = f"{_left_side(recurrence)} = 0".replace("\n", "\n" + " " * 10)
    if len(equation) > _SHOWN_CHARACTERS:
        bits = max(x.bit_length() for c in recurrence.sparse for x in c.values())
        equation = f"integers of up to {bits:,} bits; `--format json` prints them"
    rows = {
        "Recurrence": f"for {_sizes(recurrence)}",
        "status": recurrence.status,
        "valid for": _range(recurrence),
        "evidence": _evidence(recurrence.evidence),
        "growth": recurrence.unknown.growth(),
        "equation": equation,
    }
    return "\n".join(f"{key:<11} {value}" for key, value in rows.items() if value)


def _json(recurrence: Exportable) -> str:
    entries = (f" {json.dumps(key)}: {json.dumps(x)}" for key, x in recurrence.to_json().items())
    return "{\n" + ",\n".join(entries) + "\n}"


def _maple(recurrence: Exportable) -> str:
    equations = [f"{_left_side(recurrence)} = 0", *(f"a({n}) = {x}" for n, x in _terms(recurrence))]
    return f"# {_headline(recurrence)}\nrec := {{" + ",\n  ".join(equations) + "}:"


def _mathematica(recurrence: Exportable) -> str:
    equations = [
        f"{_left_side(recurrence, '[]')} == 0",
        *(f"a[{n}] == {x}" for n, x in _terms(recurrence)),
    ]
    return f"(* {_headline(recurrence)} *)\nrec = {{" + ",\n  ".join(equations) + "};"


def _sage(recurrence: Exportable) -> str:
    """Coefficients go in as lists, since Python cannot compile a sum of thousands of terms."""
    variables = recurrence.variables
    shift = f"S{variables[recurrence.unknown.axis - 1]}"
    if variables != ["n"]:
        cs = [
            "{" + ", ".join(f"{e}: {decimal(x)}" for e, x in c.items()) + "}"
            for c in recurrence.sparse
        ]
    else:
        cs = [f"[{', '.join(c)}]" for c in recurrence.to_json()["coefficients"]]
    base = f"GF({recurrence.modulus})" if recurrence.modulus else "ZZ"
    lines = [
        f"# {_headline(recurrence)}",
        "from ore_algebra import OreAlgebra",
        f"R = PolynomialRing({base}, '{','.join(variables)}')",
        f"A = OreAlgebra(R, '{shift}')",
        "rec = sum(R(c) * A.gen()**j for j, c in enumerate([\n  " + ",\n  ".join(cs) + "]))",
    ]
    if terms := _terms(recurrence):
        lines.append("terms = {" + ", ".join(f"{n}: {x}" for n, x in terms) + "}")
    return "\n".join(lines)


def _latex(recurrence: Exportable) -> str:
    variables = [v if v == "n" else f"m_{{{v[1:]}}}" for v in recurrence.variables]
    total = " + ".join(
        f"c_{{{j}}}\\,{_term(recurrence, j, variables)}" for j in range(recurrence.order + 1)
    )
    rows = [f"0 &= {total}"]
    for j, c in enumerate(recurrence.sparse):
        rows.append(f"c_{{{j}}} &=")
        for place, summand in enumerate(_summands(c, variables, " ", "{}^{{{}}}")):
            if place and len(rows[-1]) + len(summand) > _LATEX_COLUMNS:
                rows.append("&\\quad {}")
            rows[-1] += f" {summand}"
    return (
        f"% {_headline(recurrence)}\n\\begin{{align*}}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
    )


_WRITERS: dict[str, Callable[[Exportable], str]] = {
    "text": _text,
    "json": _json,
    "maple": _maple,
    "mathematica": _mathematica,
    "sage": _sage,
    "latex": _latex,
}


def export(recurrence: Exportable, format: str) -> str:
    if format not in _WRITERS:
        raise InputError(f"the format must be one of {', '.join(_WRITERS)}, not {format!r}")
    return _WRITERS[format](recurrence)
