"""A recurrence as an equation, as JSON, and as input for other programs."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, chain
from typing import Any, Protocol

from geode_dist.arithmetic.integers import decimal
from geode_dist.arithmetic.rationals import Term, term_text
from geode_dist.errors import InputError
from geode_dist.formats import programs
from geode_dist.formats.polynomials import (
    LATEX,
    PLAIN,
    PYTHON,
    Notation,
    Polynomial,
    combination,
    is_small,
    listed,
    shifted,
    wrapped,
    written,
)

_SHOWN_CHARACTERS = 700
COLUMNS = 88
_JSON_COLUMNS = 2**20
_SYMPY_MONOMIALS = 10**5


@dataclass(frozen=True)
class Unknown:
    """The function that a recurrence is about."""

    symbol: str
    axis: int
    """The argument that is shifted, counted from 1."""
    terms: Mapping[int, Term] = field(default_factory=dict)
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
    def sparse(self) -> Sequence[Polynomial]: ...
    @property
    def unknown(self) -> Unknown: ...
    def content(self) -> dict[str, Any]: ...


def term(recurrence: Exportable, j: int, notation: Notation = PLAIN) -> str:
    """Return a(n+j), or G with j added on the axis."""
    name, axis = recurrence.unknown.symbol, recurrence.unknown.axis
    variables = enumerate(map(notation.name, recurrence.variables), 1)
    arguments = ",".join(f"{v}{j:+}" if j and i == axis else v for i, v in variables)
    return name + arguments.join(notation.brackets)


def _coefficients(recurrence: Exportable) -> Iterator[Polynomial]:
    """Yield each c_j. A residue is shown as the integer nearest to zero."""
    p = recurrence.modulus
    for c in recurrence.sparse:
        yield {e: x - p * (2 * x > p) for e, x in c.items()} if p else c


def left_side(recurrence: Exportable, notation: Notation = PLAIN) -> Iterator[str]:
    summands = ((c, term(recurrence, j, notation)) for j, c in enumerate(_coefficients(recurrence)))
    return combination(summands, recurrence.variables, notation)


def equation(recurrence: Exportable, notation: Notation) -> Iterator[str]:
    """Yield the equation on one line if it fits, and else with a new line for each summand."""
    pieces = chain(left_side(recurrence, notation), [" = 0"])
    fits = is_short(recurrence, COLUMNS - 4)
    return wrapped(filter(None, pieces) if fits else pieces, COLUMNS, "")


def is_short(recurrence: Exportable, limit: int = _SHOWN_CHARACTERS) -> bool:
    """Tell whether the equation is one to read, without writing out a long one."""
    if sum(map(len, recurrence.sparse)) > limit:
        return False
    return all(size <= limit for size in accumulate(map(len, left_side(recurrence))))


def solved(recurrence: Exportable, notation: Notation, layout: str) -> str | None:
    """Return a short recurrence of order 1 solved for its last term, as the paper has them."""
    if recurrence.order != 1 or recurrence.modulus or not is_short(recurrence):
        return None
    (low, high), variables, axis = recurrence.sparse, recurrence.variables, recurrence.unknown.axis
    if not (low and any(map(any, high))):
        return None
    low = {e: -x for e, x in low.items()}
    top, bottom = (written(shifted(c, axis, -1), variables, notation) for c in (low, high))
    last, before = (term(recurrence, j, notation) for j in (0, -1))
    moving = notation.name(variables[axis - 1])
    return layout % (last, top, bottom, before, moving, recurrence.valid_from + 1)


def _terms(recurrence: Exportable) -> list[tuple[int, str]]:
    return [(n, term_text(value)) for n, value in sorted(recurrence.unknown.terms.items())]


def validity(recurrence: Exportable) -> str:
    modulo = f", modulo {recurrence.modulus}" if recurrence.modulus else ""
    return f"{', '.join(recurrence.variables)} >= {recurrence.valid_from}{modulo}"


def sizes(recurrence: Exportable) -> str:
    return f"{recurrence.name}: order {recurrence.order}, degree {recurrence.degree}"


def _headline(recurrence: Exportable) -> str:
    return f"{sizes(recurrence)}, {recurrence.status}, for {validity(recurrence)}"


def _json(recurrence: Exportable) -> Iterator[str]:
    content = recurrence.content()
    rows = (listed(map(json.dumps, c), "[]") for c in content.pop("coefficients"))
    yield "{"
    yield from (f" {json.dumps(key)}: {json.dumps(x)}," for key, x in content.items())
    yield from wrapped(chain([' "coefficients": '], listed(rows, "[]")), _JSON_COLUMNS)
    yield "}"


def _equations(recurrence: Exportable, notation: Notation, layout: str) -> Iterator[str]:
    """Yield the equation and the first terms as a set, for Maple or Mathematica."""
    opening, equals, closing = layout.split("…")
    terms = (
        (", ", "", f"a{str(n).join(notation.brackets)}{equals}{x}") for n, x in _terms(recurrence)
    )
    pieces = chain([opening], left_side(recurrence, notation), [f"{equals}0"], *terms, [closing])
    return wrapped(pieces, COLUMNS)


def _maple(recurrence: Exportable) -> Iterator[str]:
    yield f"# {_headline(recurrence)}"
    yield from _equations(recurrence, PLAIN, "rec := {… = …}:")


def _mathematica(recurrence: Exportable) -> Iterator[str]:
    yield f"(* {_headline(recurrence)} *)"
    yield from _equations(recurrence, Notation(brackets="[]"), "rec = {… == …};")


def _exact(x: str, field: str) -> str:
    """Return a term as Python must be given it, to which 1/3 is a float."""
    return f"{field}({x.replace('/', ')/')}" if "/" in x else x


def _sage(recurrence: Exportable) -> Iterator[str]:
    variables = recurrence.variables
    base = f"GF({recurrence.modulus})" if recurrence.modulus else "ZZ"
    yield f"# {_headline(recurrence)}"
    yield "from ore_algebra import OreAlgebra"
    yield f"R = PolynomialRing({base}, '{','.join(variables)}')"
    yield f"{', '.join(variables)} = R.{'gens' if variables[1:] else 'gen'}()"
    yield f"A = OreAlgebra(R, 'S{variables[recurrence.unknown.axis - 1]}')"
    yield "rec = sum(R(c) * A.gen()**j for j, c in enumerate(["
    for c in _coefficients(recurrence):
        pieces: Iterable[str]
        if is_small(c):
            pieces = [written(c, variables, PYTHON)]
        else:  # Python cannot compile a sum of thousands of terms
            entries = (f"{e if variables[1:] else e[0]}: {decimal(x)}" for e, x in c.items())
            pieces = listed(entries, "{}")
        yield from wrapped(chain(["  "], pieces, [","]), COLUMNS, "   ")
    yield "]))"
    if terms := _terms(recurrence):
        yield "terms = {" + ", ".join(f"{n}: {_exact(x, 'QQ')}" for n, x in terms) + "}"


def aligned(recurrence: Exportable) -> Iterator[str]:
    """Yield the rows of the equation in LaTeX."""
    if quotient := solved(recurrence, LATEX, r"%s = \frac{%s}{%s}\,%s \qquad (%s \ge %d)"):
        yield f"&{quotient}"
        return
    for line in equation(recurrence, LATEX):
        yield f"&{line}" if line.endswith(" = 0") else rf"&{line} {{}} \\"


def _latex(recurrence: Exportable) -> Iterator[str]:
    yield f"% {_headline(recurrence)}"
    yield r"\begin{align*}"
    yield from aligned(recurrence)
    yield r"\end{align*}"


def _program(
    recurrence: Exportable, comment: str, write: Callable[..., Iterator[str]]
) -> Iterator[str]:
    terms, order = recurrence.unknown.terms, recurrence.order
    first = min(terms, default=0)
    if not terms or any(
        n not in terms for n in range(first, max(first, recurrence.valid_from) + order)
    ):
        raise InputError("a program needs a recurrence in n alone, with its first terms")
    yield f"{comment} {_headline(recurrence)}"
    yield from write(list(_coefficients(recurrence)), terms, recurrence.modulus)


def to_sympy(recurrence: Exportable) -> Any:
    try:
        import sympy
    except ImportError:
        raise ImportError("to_sympy needs sympy: pip install 'geode-dist[sympy]'") from None
    if sum(map(len, recurrence.sparse)) > _SYMPY_MONOMIALS:
        raise InputError(f"the recurrence is past the limit of {_SYMPY_MONOMIALS:,} monomials")
    symbols, unknown = sympy.symbols(recurrence.variables), recurrence.unknown
    tidy = sympy.factor if is_short(recurrence) else sympy.sympify
    total = sympy.Add(
        *(
            tidy(sympy.Poly.from_dict({e: int(x) for e, x in c.items()}, *symbols).as_expr())
            * sympy.Function(unknown.symbol)(
                *(v + j * (i == unknown.axis) for i, v in enumerate(symbols, 1))
            )
            for j, c in enumerate(_coefficients(recurrence))
        )
    )
    p = recurrence.modulus
    return sympy.Eq(sympy.Mod(total, p, evaluate=False) if p else total, 0, evaluate=False)


WRITERS: dict[str, Callable[[Exportable], Iterator[str]]] = {
    "json": _json,
    "maple": _maple,
    "mathematica": _mathematica,
    "sage": _sage,
    "latex": _latex,
    "python": partial(_program, comment="#", write=programs.python),
    "pari": partial(_program, comment="\\\\", write=programs.pari),
}
