"""A recurrence as a short program, in Python or PARI/GP, that prints its first terms exactly."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from geode_dist.arithmetic.integers import decimal
from geode_dist.arithmetic.rationals import Term, term_text
from geode_dist.formats.polynomials import (
    PYTHON,
    Polynomial,
    is_small,
    listed,
    wrapped,
    written,
)

_SHOWN = 20
_COLUMNS = 88
_DECIMAL_BITS = 14_000
"""Python reads no longer number in decimal."""


def python(cs: Sequence[Polynomial], terms: Mapping[int, Term], p: int | None) -> Iterator[str]:
    order, first = len(cs) - 1, min(terms)
    given = (f"{n}: {_python_term(x)}" for n, x in sorted(terms.items()))
    total = f"-sum(c[j] * a[n + j] for j in range({order}))"
    value = f"{total} * pow(c[{order}], -1, {p}) % {p}" if p else f"Fraction({total}, c[{order}])"
    yield from ["import sys", *["from fractions import Fraction"] * (not p), "", ""]
    yield f"def terms(count={_SHOWN}):"
    yield from wrapped(chain(["    a = "], listed(given, "{}")), _COLUMNS, " " * 9)
    yield f"    for n in range({first}, count{_plus(first - order)}):"
    yield f"        if n + {order} not in a:"
    rows = listed(map(_python_polynomial, cs), "[]")
    yield from wrapped(chain(["            c = "], rows), _COLUMNS, " " * 17)
    yield f"            a[n + {order}] = {value}"
    yield f"    return [a[n] for n in range({first}, count{_plus(first)})]"
    yield from ["", "", 'if __name__ == "__main__":']
    yield "    sys.set_int_max_str_digits(0)"
    yield '    print(*terms(*map(int, filter(str.isdigit, sys.argv[1:2]))), sep="\\n")'


def pari(cs: Sequence[Polynomial], terms: Mapping[int, Term], p: int | None) -> Iterator[str]:
    order, first = len(cs) - 1, min(terms)
    given = (f"{n}, {term_text(x)}" for n, x in sorted(terms.items()))
    value = f"-sum(j = 0, {order - 1}, c[j + 1] * mapget(a, n + j)) / "
    value = f"lift({value}Mod(c[{order + 1}], {p}))" if p else f"{value}c[{order + 1}]"
    yield f"terms(count = {_SHOWN}) = {{"
    yield from wrapped(
        chain(["  my(c, a = Map(Mat("], listed(given, "[]", "; "), [")));"]), _COLUMNS, "    "
    )
    yield f"  for (n = {first}, count{_plus(first - order - 1)}, if (!mapisdefined(a, n + {order}),"
    yield from wrapped(
        chain(["    c = "], listed(map(_pari_polynomial, cs), "[]"), [";"]), _COLUMNS, " " * 9
    )
    yield f"    mapput(a, n + {order}, {value})));"
    yield f"  vector(count, i, mapget(a, i{_plus(first - 1)}));"
    yield "}"
    yield "apply(x -> print(x), terms());"


def _plus(k: int) -> str:
    return f" {'-' if k < 0 else '+'} {abs(k)}" * bool(k)


def _dense(c: Polynomial) -> list[int]:
    return [c.get((e,), 0) for e in range(max(c, default=(0,))[0] + 1)]


def _python_term(x: Term) -> str:
    parts = [x.numerator, x.denominator]
    top, bottom = (hex(y) if y.bit_length() > _DECIMAL_BITS else decimal(y) for y in parts)
    return top if bottom == "1" else f"Fraction({top}, {bottom})"


def _python_polynomial(c: Polynomial) -> Iterator[str]:
    if is_small(c) or not c:
        yield written(c, ["n"], PYTHON)
    else:
        entries = listed(map(_python_term, _dense(c)), "[]")
        yield from chain(["sum(x * n**e for e, x in enumerate("], entries, ["))"])


def _pari_polynomial(c: Polynomial) -> Iterator[str]:
    if is_small(c) or not c:
        yield written(c, ["n"])
    else:
        yield from chain(["subst(Polrev("], listed(map(decimal, _dense(c)), "[]"), ["), 'x, n)"])
