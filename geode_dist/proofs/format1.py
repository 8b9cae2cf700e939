"""Tests the reductions that a certificate of format 1 carries, so that a changed one is refused.

No theorem rests on this file: `check.py` proves the recurrence without them. A reduction of rows X
is q·X = M·B + R′ + R·A, where B is the certificate's basis and, with y_j = m_j·η_j, y′ = A·y.
"""

import math
from collections.abc import Sequence
from typing import Any

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from geode_dist.arithmetic.multivariate import factor
from geode_dist.proofs.check import Claim, polynomial, require

MAX_DEGREE, MAX_SYMBOLIC_DEGREE, MAX_BITS = 200, 40, 10_000

Row = list[fmpz_mpoly]


def _dot(xs: Sequence[Any], ys: Sequence[Any]) -> Any:
    return sum(x * y for x, y in zip(xs, ys, strict=True))


def _read(terms: Any, ring: fmpz_mpoly_ctx, with_z: bool = False) -> fmpz_mpoly:
    f = polynomial(terms if with_z else ([[*e, 0], x] for e, x in terms), ring)
    most = MAX_DEGREE if ring.nvars() == 2 else MAX_SYMBOLIC_DEGREE
    require(f.total_degree() <= most, f"a reduction's degree is above {most}")
    short = all(x.bit_length() <= MAX_BITS for x in f.coeffs())
    require(short, f"a number in a reduction has over {MAX_BITS:,} bits")
    return f


def _harmless(f: fmpz_mpoly) -> bool:
    """Tell whether an irreducible f is sure to have no zero in natural numbers, but the origin."""
    count = f.context().nvars() - 1
    if count == 1 and (f.total_degree() > 1 or abs(f.leading_coefficient()) > 1):
        return True  # it has no integer root
    units = ([int(i == j) for j in range(count + 1)] for i in range(count))
    return all(c > 0 for c in f.coeffs()) and all(f(*e) > 0 for e in units)


def _test(
    part: dict[str, Any], rows: list[Row], scale: fmpz_mpoly, m: dict[int, Any], basis: list[Row]
) -> None:
    """Test q·rows/(scale·u) = M·B + R′ + R·A."""
    ring = scale.context()
    z, n = ring.gens()[-1], sum(m.values())
    delta = math.prod((z**d - 1 for d in range(2, max(m) - min(m) + 1)), start=z - 1)
    a = {(i, j): i * m[i] * delta for i in m for j in m}  # z·delta·A
    for i in m:
        a[i, i] -= n * (delta / (z - 1))
        for j in m.keys() - {i}:
            c = (j * z**j - i * z**i) * delta / (z**j - z**i)
            a[i, i] += c * m[j]
            a[i, j] -= c * m[i]

    q = _read(part["denominator"], ring)
    for row, combination, entries in zip(rows, part["matrix"], part["exact"], strict=True):
        weights, r = [_read(x, ring) for x in combination], [_read(x, ring, True) for x in entries]
        for column, j in enumerate(m):
            plain = _dot(weights, [b[column] for b in basis]) + r[column].derivative("z")
            right = z * delta * plain + _dot(r, [a[i, j] for i in m])
            left = q * row[column] * z * (delta / (z - 1))
            require(left == scale * right, "a reduction is false")
    require(bool(q) and all(_harmless(f) for f, _ in factor(q)[1]), "a denominator may vanish")


def confirm_reductions(certificate: dict[str, Any], claim: Claim) -> None:
    """Raise `RejectedError` unless the readout and each unit step are reduced to the basis."""
    require(len(claim.variables) <= 3, "format 1 has at most three variables")
    ring = fmpz_mpoly_ctx.get((*claim.variables, "z"), "lex")
    *xs, z = ring.gens()
    m = {i: x.compose(*xs, ctx=ring) for i, x in enumerate(claim.m, 1) if x}
    basis = [[_read(x, ring, True) for x in row] for row in certificate["basis"]]
    constant = not any(any(e[:-1]) for row in basis for x in row for e in x.monoms())
    require(constant, "the basis depends on the index")

    n = sum(m.values(), 0 * z)
    _test(certificate["readout"], [[n * z ** (i + 1) for i in m]], n + 1, m, basis)
    for i, part in zip(claim.path, certificate["steps"], strict=True):
        shift = {
            (j, c): n * z * ((m[j] + int(i == j)) * z**c + int(c == j) * (n + 1) * (z**i - z**j))
            for j in m
            for c in m
        }
        rows = [[_dot(b, [shift[j, c] for j in m]) for c in m] for b in basis]
        _test(part, rows, (m[i] + 1) * (n + 1), m, basis)
        m, n = m | {i: m[i] + 1}, n + 1
