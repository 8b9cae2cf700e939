"""Checks a proof certificate. docs/proofs.md gives the argument, and this file follows its steps.

It imports nothing that finds recurrences or certificates, builds the differential system itself,
and tests only identities between polynomials over the integers.

For m ≠ 0 there is a column y(m) of Laurent series in u = z − 1 with

    (1)  z·y_i′ = −N·y_i/u + i·m_i·Σ_j y_j + Σ_{j≠i} (j·z^j − i·z^i)/(z^j − z^i)·(m_j·y_i − m_i·y_j)
    (2)  y_j(m + e_i) = N·z/((m_i+1)(N+1)·u) · ((m_j + δ_ij)·Σ_l z^l·y_l + (N+1)(z^i − z^j)·y_j)
    (3)  G(m) = Res N·z/((N + 1)·u) · Σ_l z^l·y_l

Write (1) as y′ = A·y. For a row R of polynomials, Res (R′ + R·A)·y = Res (R·y)′ = 0. A certificate
names rows B, and so numbers v(m) = Res B·y(m). It reduces (3) and B·(2) to B, up to such exact
forms. Then G(m) and v(m + e_i) are known combinations of v(m), and the rest is linear algebra.
"""

import hashlib
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from flint import fmpq, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

FORMAT = 1
_MAX_EXPONENT = 10**5

Row = list[fmpz_mpoly]


class RejectedError(Exception):
    """The certificate proves nothing."""


@dataclass(frozen=True)
class Theorem:
    """The equation holds wherever all its variables are integers ≥ `valid_from`."""

    equation: str
    variables: tuple[str, ...]
    order: int
    degree: int
    valid_from: int
    sha256: str
    """Of the c_j, as compact JSON."""


def _require(condition: bool, reason: str) -> None:
    if not condition:
        raise RejectedError(reason)


def _natural(x: Any, least: int, most: int) -> int:
    whole = isinstance(x, int) and not isinstance(x, bool)
    _require(whole and least <= x <= most, "a number is out of range")
    return int(x)


def _dot(xs: Sequence[Any], ys: Sequence[Any]) -> Any:
    return sum(x * y for x, y in zip(xs, ys, strict=True))


class _Family:
    """The indices m as polynomials in the variables, and the step from one term to the next."""

    def __init__(self, sequence: dict[str, Any]) -> None:
        k = _natural(sequence["dimension"], 1, 64)
        symbolic = "axis" in sequence
        self.variables = tuple(f"m{i + 1}" for i in range(k)) if symbolic else ("n",)
        self.ring = fmpz_mpoly_ctx.get((*self.variables, "z"), "lex")
        *xs, self.z = self.ring.gens()
        if symbolic:
            moving = _natural(sequence["axis"], 1, k) - 1
            self.m, self.step = xs, [int(i == moving) for i in range(k)]
        else:
            moving, self.step = 0, [_natural(s, 0, 64) for s in sequence["step"]]
            self.m = [
                _natural(a, 0, 10**9) + s * xs[0]
                for a, s in zip(sequence["start"], self.step, strict=True)
            ]
            _require(len(self.m) == k and any(self.step), "the line does not fit the dimension")
        self._successor = [x + int(i == moving) for i, x in enumerate(self.ring.gens())]

    def following(self, f: fmpz_mpoly) -> fmpz_mpoly:
        """Return f at the next term of the sequence."""
        return f.compose(*self._successor)

    def equation(self, order: int) -> str:
        moves = ({0: "", 1: "+j"}.get(s, f"+{s}*j") for s in self.step)
        index = ",".join(
            f"{x}{move}".replace(" ", "") for x, move in zip(self.m, moves, strict=True)
        )
        return f"sum(c_j({','.join(self.variables)})*G({index}), j = 0..{order}) = 0"

    def read(self, terms: list[Any], with_z: bool = False) -> fmpz_mpoly:
        """Read a list of [exponents, "coefficient"]."""
        result = {}
        for exponents, x in terms:
            e = tuple(_natural(k, 0, _MAX_EXPONENT) for k in exponents) + (0,) * (not with_z)
            _require(len(e) == self.ring.nvars() and e not in result, "a monomial is malformed")
            _require(re.fullmatch("-?[1-9][0-9]*", x) is not None, "a coefficient is malformed")
            result[e] = fmpz(x)
        return self.ring.from_dict(result)


def _harmless(f: fmpz_mpoly) -> bool:
    """Tell whether an irreducible f is sure to have no zero in natural numbers, but the origin."""
    count = f.context().nvars() - 1
    if count == 1 and (f.total_degree() > 1 or abs(f.leading_coefficient()) > 1):
        return True  # it has no integer root
    units = ([int(i == j) for j in range(count + 1)] for i in range(count))
    return all(c > 0 for c in f.coeffs()) and all(f(*e) > 0 for e in units)


def _reduce(
    part: dict[str, Any],
    rows: list[Row],
    scale: fmpz_mpoly,
    m: dict[int, fmpz_mpoly],
    basis: list[Row],
    family: _Family,
) -> tuple[fmpz_mpoly, list[Row]]:
    """Check q·rows/(scale·u) = M·B + R′ + R·A for the part's q, M and R. Return q and M."""
    z, n = family.z, sum(m.values())
    delta = math.prod((z**d - 1 for d in range(2, max(m) - min(m) + 1)), start=z - 1)
    a = {(i, j): i * m[i] * delta for i in m for j in m}  # z·delta·A
    for i in m:
        a[i, i] -= n * (delta / (z - 1))
        for j in m.keys() - {i}:
            c = (j * z**j - i * z**i) * delta / (z**j - z**i)
            a[i, i] += c * m[j]
            a[i, j] -= c * m[i]

    q = family.read(part["denominator"])
    _require(bool(q) and all(_harmless(f) for f, _ in q.factor()[1]), "a denominator may vanish")

    matrix = [[family.read(x) for x in row] for row in part["matrix"]]
    for row, combination, entries in zip(rows, matrix, part["exact"], strict=True):
        r = [family.read(x, with_z=True) for x in entries]
        for column, j in enumerate(m):
            plain = _dot(combination, [b[column] for b in basis]) + r[column].derivative("z")
            right = z * delta * plain + _dot(r, [a[i, j] for i in m])
            _require(
                q * row[column] * z * (delta / (z - 1)) == scale * right, "a reduction is false"
            )
    return q, matrix


def _geode(m: Sequence[int]) -> fmpq:
    """Return G(m) = N!/Π m_i! · [u^N] z^(N+1)·∫_0^1 Π (z^i − s)^(m_i) ds."""
    n = sum(m)
    z, s = fmpz_mpoly_ctx.get(("z", "s"), "lex").gens()
    integrand = math.prod(((z**i - s) ** entry for i, entry in enumerate(m, 1)), start=z ** (n + 1))
    total = sum((fmpq(c * math.comb(int(e), n), f + 1) for (e, f), c in integrand.terms()), fmpq(0))
    return total * math.factorial(n) / math.prod(map(math.factorial, m))


def _check(certificate: dict[str, Any]) -> Theorem:
    family = _Family(certificate["sequence"])
    z, zero = family.z, 0 * family.z
    cs = [family.read(c) for c in certificate["coefficients"]]
    _require(len(cs) > 1 and bool(cs[-1]), "the recurrence is zero, or its last coefficient is")

    m = {i: entry for i, entry in enumerate(family.m, 1) if entry}
    basis = [[family.read(x, with_z=True) for x in row] for row in certificate["basis"]]
    _require(
        not any(any(e[:-1]) for row in basis for x in row for e in x.monoms()),
        "the basis depends on the index",
    )

    # Step 1: G(m) = row·v(m)/q0, by (3).
    n = sum(m.values(), zero)
    readout = [[n * z ** (i + 1) for i in m]]
    q0, (row,) = _reduce(certificate["readout"], readout, n + 1, m, basis, family)

    # Step 2: v(m + e_i) = M·v(m)/q, by (2), for each unit step from one term to the next.
    path = [i for i, s in enumerate(family.step, 1) for _ in range(s)]
    transitions = []
    for i, part in zip(path, certificate["steps"], strict=True):
        n = sum(m.values(), zero)
        shift = {
            (j, c): n * z * ((m[j] + int(i == j)) * z**c + int(c == j) * (n + 1) * (z**i - z**j))
            for j in m
            for c in m
        }
        rows = [[_dot(b, [shift[j, c] for j in m]) for c in m] for b in basis]
        transitions.append(_reduce(part, rows, (m[i] + 1) * (n + 1), m, basis, family))
        m = m | {i: m[i] + 1}

    # Step 3: write each G(m + j·step) in v(m), and add them up with the weights c_j.
    total, common, denominator = [cs[0] * x for x in row], q0, q0
    for c in cs[1:]:
        row, denominator = [family.following(x) for x in row], family.following(denominator)
        for q, matrix in reversed(transitions):
            row = [_dot(row, column) for column in zip(*matrix, strict=True)]
            denominator = denominator * q
            content = reduce(fmpz_mpoly.gcd, row, denominator)
            row, denominator = [x / content for x in row], denominator / content
        shared = common.gcd(denominator)
        old, new = denominator / shared, c * (common / shared)
        total, common = [t * old + x * new for t, x in zip(total, row, strict=True)], common * old
    _require(not any(total), "the recurrence does not follow from the reductions")

    # Step 4: the origin is the only point left, where m = 0 or a denominator vanishes.
    origin = [0] * family.ring.nvars()
    start = [int(entry(*origin)) for entry in family.m]
    holds = any(start) and all(q(*origin) != 0 for q in (q0, *(q for q, _ in transitions)))
    if not holds:
        _require(sum(start) + len(cs) * sum(family.step) <= 500, "the first terms are too large")
        terms = [
            _geode([a + j * s for a, s in zip(start, family.step, strict=True)])
            for j in range(len(cs))
        ]
        holds = _dot([c(*origin) for c in cs], terms) == 0
    written = json.dumps(certificate["coefficients"], separators=(",", ":")).encode()
    degree = max(int(c.total_degree()) for c in cs)
    return Theorem(
        family.equation(len(cs) - 1),
        family.variables,
        len(cs) - 1,
        degree,
        0 if holds else 1,
        hashlib.sha256(written).hexdigest(),
    )


def check(certificate: Any) -> Theorem:
    """Return the theorem that the certificate proves, or raise `RejectedError`."""
    try:
        _require(certificate["format"] == FORMAT, f"this release reads format {FORMAT} only")
        return _check(certificate)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise RejectedError(
            f"a part is missing or malformed ({type(error).__name__}: {error})"
        ) from None
