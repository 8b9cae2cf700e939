"""A recurrence as input for other programs."""

from collections.abc import Iterator
from typing import Any

from geode_dist.arithmetic.rationals import term_text
from geode_dist.errors import InputError
from geode_dist.formats import programs, summary
from geode_dist.formats.documents import json_lines
from geode_dist.formats.polynomials import PLAIN, PYTHON, Notation, is_small, written
from geode_dist.formats.printing import listed, wrapped
from geode_dist.formats.relation import Relation

_SYMPY_MONOMIALS = 10**5


class Unknown:
    def __init__(self, *_: Any) -> None: ...


def _terms(recurrence: Relation) -> list[tuple[int, str]]:
    return [(n, term_text(value)) for n, value in sorted(recurrence.given_terms().items())]


def _equations(recurrence: Relation, notation: Notation, layout: str) -> Iterator[str]:
    """Yield the equation and the first terms as a set, for Maple or Mathematica."""
    opening, equals, closing = layout.split("…")
    terms = (
        (", ", "", f"a{str(n).join(notation.brackets)}{equals}{x}") for n, x in _terms(recurrence)
    )
    return wrapped(opening, recurrence.left_side(notation), f"{equals}0", *terms, closing)


def _maple(recurrence: Relation) -> Iterator[str]:
    yield f"# {recurrence.headline}"
    yield from _equations(recurrence, PLAIN, "rec := {… = …}:")


def _mathematica(recurrence: Relation) -> Iterator[str]:
    yield f"(* {recurrence.headline} *)"
    yield from _equations(recurrence, Notation(brackets="[]"), "rec = {… == …};")


def _sage(recurrence: Relation) -> Iterator[str]:
    variables = recurrence.variables
    base = f"GF({recurrence.modulus})" if recurrence.modulus else "ZZ"
    yield f"# {recurrence.headline}"
    yield "from ore_algebra import OreAlgebra"
    yield f"R = PolynomialRing({base}, '{','.join(variables)}')"
    yield f"{', '.join(variables)} = R.{'gens' if variables[1:] else 'gen'}()"
    yield f"A = OreAlgebra(R, 'S{variables[recurrence.axis - 1]}')"
    yield "rec = sum(R(c) * A.gen()**j for j, c in enumerate(["
    for c in recurrence.polynomials():
        # Python cannot compile a sum of thousands of monomials.
        entries = (f"{e if variables[1:] else e[0]}: {x}" for e, x in c.terms())
        pieces = written(c, PYTHON) if is_small(c) else listed(entries, "{}")
        yield from wrapped("  ", pieces, ",", indent=3)
    yield "]))"
    if terms := _terms(recurrence):  # to Python, 1/3 is a float
        exact = ((n, f"QQ({x.replace('/', ')/')}" if "/" in x else x) for n, x in terms)
        yield "terms = {" + ", ".join(f"{n}: {x}" for n, x in exact) + "}"


def to_sympy(recurrence: Relation) -> Any:
    """Return the equation in the function `a` or `G`, with plain symbols. It needs sympy."""
    try:
        import sympy
    except ImportError:
        raise ImportError("to_sympy needs sympy: pip install 'geode-dist[sympy]'") from None
    if sum(map(len, recurrence.sparse)) > _SYMPY_MONOMIALS:
        raise InputError(f"the recurrence is past the limit of {_SYMPY_MONOMIALS:,} monomials")
    symbols, unknown = sympy.symbols(recurrence.variables), sympy.Function(recurrence.symbol)
    tidy = sympy.factor if recurrence.is_short() else sympy.sympify
    summands = []
    for j, c in enumerate(recurrence.polynomials()):
        monomials = {tuple(map(int, e)): int(x) for e, x in c.terms()}
        index = (v + j if i == recurrence.axis else v for i, v in enumerate(symbols, 1))
        summands.append(tidy(sympy.Poly(monomials, *symbols).as_expr()) * unknown(*index))
    total = sympy.Add(*summands)
    if recurrence.modulus:
        total = sympy.Mod(total, recurrence.modulus, evaluate=False)
    return sympy.Eq(total, 0, evaluate=False)


WRITERS = {
    "text": summary.text,
    "json": lambda recurrence: json_lines(recurrence.content()),
    "maple": _maple,
    "mathematica": _mathematica,
    "sage": _sage,
    "latex": summary.latex,
    "python": programs.python,
    "pari": programs.pari,
}
