"""Finds the parts of a certificate: rows of polynomials in z, reduced modulo exact forms.

The notation is that of `check.py`. A row is multiplied by z·Δ(z), which clears the poles of A, and
becomes a sparse vector over polynomials in the indices. Fraction-free elimination does the rest.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any, Self

from flint import fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

from geode_dist.errors import NoResultError
from geode_dist.numbers.index import Index, Line, moved

Vector = dict[Any, fmpz_mpoly]
Rows = list[dict[int, fmpz_mpoly]]


class IrreducibleError(NoResultError):
    """The reductions do not close up on this sequence."""


class _Echelon:
    """Vectors with distinct leading coordinates. Each remembers which inputs it is made of."""

    def __init__(self, one: fmpz_mpoly) -> None:
        self._one = one
        self._pivots: dict[Any, tuple[Vector, Vector]] = {}

    def add(self, name: Hashable, vector: Vector) -> Vector | None:
        """Add an independent vector, or return a combination of the inputs that vanishes."""
        origin = {name: self._one}
        while vector:
            lead = max(vector)
            if lead not in self._pivots:
                self._pivots[lead] = vector, origin
                return None
            pivot, pivot_origin = self._pivots[lead]
            common = pivot[lead].gcd(vector[lead])
            a, b = pivot[lead] / common, vector[lead] / common
            vector = _difference(a, vector, b, pivot)
            origin = _difference(a, origin, b, pivot_origin)
            content = _content([*origin.values(), *vector.values()])
            if not content.is_one():
                vector, origin = (
                    {key: x / content for key, x in v.items()} for v in (vector, origin)
                )
        return origin


def _difference(a: fmpz_mpoly, x: Vector, b: fmpz_mpoly, y: Vector) -> Vector:
    return {key: c for key in x | y if (c := a * x.get(key, 0) - b * y.get(key, 0))}


def _content(polynomials: list[fmpz_mpoly]) -> fmpz_mpoly:
    content = polynomials[0]
    for f in polynomials[1:]:
        if content.is_one():
            break
        content = content.gcd(f)
    return content


def _terms(f: fmpz_mpoly, z_power: Index = ()) -> list[Any]:
    return [[[*map(int, e[:-1]), *z_power], str(x)] for e, x in f.terms()]


class _Reducer:
    """Reduces rows at the index m, whose entries are polynomials. The ring's last variable is z."""

    def __init__(self, ring: fmpz_mpoly_ctx, m: dict[int, fmpz_mpoly], basis: Rows | None) -> None:
        self._ring, self._m = ring, m
        z = self._z = ring.gens()[-1]
        span = max(m) - min(m)
        cyclotomic = (fmpz_poly.cyclotomic(e).coeffs() for e in range(1, max(span, 1) + 1))
        self._delta = math.prod(
            (sum((c * z**t for t, c in enumerate(cs)), 0 * z) for cs in cyclotomic), start=z**0
        )
        self._echelon, self._degree = _Echelon(z**0), -1
        self._add_exact_forms(max(m) + 2)
        self.basis: Rows = []
        for row in basis or self._candidates(span + 2):
            cleared = {j: f * z * self._delta for j, f in row.items()}
            if not self._add(("basis", len(self.basis), 0), cleared):
                self.basis.append(row)
        if basis and self.basis != basis:
            raise IrreducibleError("no certificate found: the basis changes along the line")

    def _candidates(self, degree: int) -> Rows:
        """Return rows for the basis, best first.

        The first two give C and G, and do not degenerate where an index is zero, as y_j does.
        They are all that the symbolic recurrences need.
        """
        m, z = self._m, self._z
        monomials = [{i: z**e * int(i == j) for i in m} for e in range(degree) for j in m]
        return [dict.fromkeys(m, z**0), {j: z * (z**j - 1) / (z - 1) for j in m}, *monomials]

    def _add(self, name: Hashable, row: dict[int, fmpz_mpoly]) -> Vector | None:
        terms: dict[Any, dict[Any, Any]] = {}
        for j, f in row.items():
            for (*exponents, power), x in f.terms():
                terms.setdefault((int(power), j), {})[*exponents, 0] = x
        return self._echelon.add(name, {key: self._ring.from_dict(f) for key, f in terms.items()})

    def _add_exact_forms(self, degree: int) -> None:
        """Add R′ + R·A for each monomial row R up to this degree."""
        m, z, delta = self._m, self._z, self._delta
        for e in range(self._degree + 1, degree + 1):
            for i in m:
                # (j·z^j − i·z^i)/(z^j − z^i) = max(i, j) + d/(z^d − 1), where d = |j − i|
                c = {
                    j: max(i, j) * delta + abs(j - i) * (delta / (z ** abs(j - i) - 1))
                    for j in m
                    if j != i
                }
                row = {j: m[i] * (i * delta - c[j]) for j in c}
                row[i] = (
                    (e + i * m[i]) * delta
                    + sum(m[j] * c[j] for j in c)
                    - sum(m.values()) * (delta / (z - 1))
                )
                self._add(("exact", i, e), {j: z**e * f for j, f in row.items()})
        self._degree = max(degree, self._degree)

    def part(self, rows: Rows, scale: fmpz_mpoly) -> dict[str, Any]:
        """Return q, M and R with q·rows/(scale·u) = M·B + R′ + R·A, as a certificate holds them."""
        z = self._z
        self._add_exact_forms(max(int(f.degrees()[-1]) for row in rows for f in row.values()))
        relations = []
        for row in rows:
            relation = self._add(
                "target", {j: -f * z * (self._delta / (z - 1)) for j, f in row.items()}
            )
            if relation is None:
                raise IrreducibleError("no certificate found: a row does not reduce to the basis")
            relation["target"] *= scale
            content = _content(list(relation.values()))
            relations.append({name: f / content for name, f in relation.items()})
        q = z**0
        for relation in relations:
            q *= relation["target"] / q.gcd(relation["target"])
        q = q if q.leading_coefficient() > 0 else -q
        matrix, exact = [], []
        for relation in relations:
            factor = q / relation.pop("target")
            matrix.append(
                [_terms(factor * relation.get(("basis", b, 0), 0)) for b in range(len(self.basis))]
            )
            entries: dict[int, list[Any]] = {j: [] for j in self._m}
            for (kind, j, e), f in relation.items():
                if kind == "exact":
                    entries[j] += _terms(factor * f, (e,))
            exact.append(list(entries.values()))
        return {"denominator": _terms(q), "matrix": matrix, "exact": exact}


class Reductions:
    """The parts of one sequence's certificate. Part 0 is the readout; the others are steps."""

    def __init__(self, ring: fmpz_mpoly_ctx, entries: Sequence[fmpz_mpoly], step: Index) -> None:
        self._ring, self._m = ring, {i: entry for i, entry in enumerate(entries, 1) if entry}
        self._path = [i for i, s in enumerate(step, 1) for _ in range(s)]
        self._first = _Reducer(ring, self._m, None)
        self.count = len(self._path) + 1

    @classmethod
    def on_line(cls, line: Line) -> Self:
        ring = fmpz_mpoly_ctx.get(("n", "z"), "lex")
        entries = [a + s * ring.gen(0) for a, s in zip(line.start, line.step, strict=True)]
        return cls(ring, entries, line.step)

    @classmethod
    def on_axis(cls, dim: int, axis: int) -> Self:
        ring = fmpz_mpoly_ctx.get((*(f"m{i + 1}" for i in range(dim)), "z"), "lex")
        return cls(ring, ring.gens()[:-1], moved((0,) * dim, axis, 1))

    @property
    def basis(self) -> list[Any]:
        return [
            [[[[*map(int, e)], str(x)] for e, x in f.terms()] for f in row.values()]
            for row in self._first.basis
        ]

    def part(self, number: int) -> dict[str, Any]:
        z, basis, done = self._ring.gens()[-1], self._first.basis, self._path[:number][:-1]
        m = {j: entry + done.count(j) for j, entry in self._m.items()}
        n = sum(m.values(), 0 * z)
        if not number:
            return self._first.part([{j: n * z ** (j + 1) for j in m}], n + 1)
        i, rows = self._path[number - 1], []
        for b in basis:
            weight = b[i] + sum(m[j] * b[j] for j in m)
            rows.append({j: n * z * (weight * z**j + (n + 1) * (z**i - z**j) * b[j]) for j in m})
        return _Reducer(self._ring, m, basis).part(rows, (m[i] + 1) * (n + 1))
