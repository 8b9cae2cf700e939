"""Polynomials over the integers as text, factored wherever that is shorter and quick to find.

The text comes in pieces, between which a line may break, so that none need be held whole.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from geode_dist.arithmetic.integers import decimal

Polynomial = Mapping[tuple[int, ...], int]
"""A map from exponents to coefficients that are not zero."""

# Within these sizes FLINT factors in a fraction of a second.
_FACTORED_MONOMIALS = 2000
_FACTORED_DEGREE = 256
_FACTORED_BITS = 4096


@dataclass(frozen=True)
class Notation:
    times: str = "*"
    power: str = "{}^{}"
    subscript: str = "{}{}"
    brackets: str = "()"
    """Those around a function's arguments."""

    def name(self, variable: str) -> str:
        letters = variable.rstrip("0123456789")
        number = variable.removeprefix(letters)
        return self.subscript.format(letters, number) if number else letters

    def raised(self, base: str, exponent: int) -> str:
        return base if exponent == 1 else self.power.format(base, exponent)


PLAIN = Notation()
PYTHON = Notation(power="{}**{}")
LATEX = Notation(" ", "{}^{{{}}}", "{}_{{{}}}")


def written(c: Polynomial, variables: Sequence[str], notation: Notation = PLAIN) -> str:
    """Return the polynomial on one line.

    >>> written({(2,): -8, (1,): -8, (0,): -2}, ["n"]), written({(1,): -1, (0,): 5}, ["n"])
    ('-2*(2*n + 1)^2', '-n + 5')
    >>> written({(2, 0): 1, (0, 2): -1}, ["m1", "m2"], LATEX)
    'm_{1}^{2} - m_{2}^{2}'
    """
    negative, pieces, is_sum = _shortest(c, variables, notation, bracketed=False)
    return "".join(_expanded(c, variables, notation) if is_sum else ["-" * negative, *pieces])


def combination(
    summands: Iterable[tuple[Polynomial, str]], variables: Sequence[str], notation: Notation = PLAIN
) -> Iterator[str]:
    """Yield the pieces of Σ c·x, for polynomials c and texts x. A summand ends in an empty piece.

    >>> "".join(combination([({(1,): 4, (0,): 2}, "x"), ({}, "y"), ({(0,): -1}, "z")], ["n"]))
    '2*(2*n + 1)*x - z'
    """
    first = True
    for c, x in summands:
        if not c:
            continue
        negative, pieces, _ = _shortest(c, variables, notation, bracketed=True)
        yield from ["-"] * negative if first else [" - " if negative else " + ", ""]
        first = False
        if len(c) == 1 and c.get((0,) * len(variables)) in (1, -1):
            yield x
        else:
            yield from pieces
            yield notation.times + x
    if first:
        yield "0"


def listed(items: Iterable[Iterable[str]], brackets: str, separator: str = ", ") -> Iterator[str]:
    """Yield the pieces of a list. An item is a text, or its pieces."""
    yield brackets[0]
    for place, item in enumerate(items):
        yield from [separator] * bool(place)
        yield from [item] if isinstance(item, str) else item
    yield brackets[1]


def wrapped(pieces: Iterable[str], width: int, indent: str = "  ") -> Iterator[str]:
    """Join pieces into lines. A line ends after an operator, at the width or at an empty piece."""
    line = ""
    for piece in pieces:
        if line.endswith(" ") and line.strip() and not 0 < len(piece) <= width - len(line):
            yield line.rstrip()
            line = indent
        line += piece
    yield line


def is_small(c: Polynomial) -> bool:
    """Tell whether the polynomial is quick to factor."""
    if not c or len(c) > _FACTORED_MONOMIALS:
        return False
    degree, used = max(map(sum, c)), sum(map(any, zip(*c, strict=True)))
    return (
        degree <= _FACTORED_DEGREE
        and math.comb(degree + used, used) <= 10 * _FACTORED_MONOMIALS
        and max(x.bit_length() for x in c.values()) <= _FACTORED_BITS
    )


def shifted(c: Polynomial, axis: int, by: int) -> Polynomial:
    """Return c with `by` added to the variable number `axis`, counted from 1."""
    f = _to_flint(c)
    return _from_flint(
        f.compose(*(x + by * (i == axis) for i, x in enumerate(f.context().gens(), 1)))
    )


def _to_flint(c: Polynomial) -> fmpz_mpoly:
    ring = fmpz_mpoly_ctx.get(("x", len(next(iter(c)))), "lex")
    return ring.from_dict({e: int(x) for e, x in c.items()})


def _from_flint(f: fmpz_mpoly) -> Polynomial:
    return {tuple(map(int, e)): int(x) for e, x in f.terms()}


def _shortest(
    c: Polynomial, variables: Sequence[str], notation: Notation, bracketed: bool
) -> tuple[bool, Iterable[str], bool]:
    """Return whether c leads with a minus, the pieces of ±c, and whether they are just a sum."""
    negative = bool(c) and c[max(c)] < 0
    expanded = _expanded(c, variables, notation, -1 if negative else 1, bracketed)
    if len(c) == 1 or not is_small(c):
        return negative, expanded, True
    content, factors = _to_flint(c).factor()
    product = [decimal(abs(content))] * (abs(content) != 1)
    pairs = ((_from_flint(f), int(power)) for f, power in factors)
    for f, power in sorted(pairs, key=lambda x: (max(map(sum, x[0])), len(x[0]), [*x[0].items()])):
        *pieces, last = _expanded(f, variables, notation, bracketed=True)
        product += [notation.times] * bool(product) + [*pieces, notation.raised(last, power)]
    total = list(expanded)
    # Lengths are compared without the spaces, and linear factors are worth a few characters.
    is_sum = _length(total) + 2 * bracketed * len(factors) < _length(product)
    return negative, total if is_sum else product, is_sum


def _length(pieces: list[str]) -> int:
    return sum(len(piece.strip()) for piece in pieces)


def _expanded(
    c: Polynomial,
    variables: Sequence[str],
    notation: Notation,
    sign: int = 1,
    bracketed: bool = False,
) -> Iterator[str]:
    names, last = list(map(notation.name, variables)), len(c) - 1
    for place, exponents in enumerate(sorted(c, reverse=True)):
        x = sign * c[exponents]
        factors = [notation.raised(v, e) for v, e in zip(names, exponents, strict=True) if e]
        if abs(x) != 1 or not factors:
            factors.insert(0, decimal(abs(x)))
        if place:
            yield " - " if x < 0 else " + "
        opening = "" if place else "(" * (bracketed and last > 0) + "-" * (x < 0)
        yield opening + notation.times.join(factors) + ")" * (bracketed and place == last > 0)
    if not c:
        yield "0"
