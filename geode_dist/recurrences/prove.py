"""Builds the certificate of a recurrence, and has the checker confirm it."""

from typing import Any

from flint import fmpz_mpoly_ctx

from geode_dist.errors import InputError, NoResultError
from geode_dist.numbers.index import moved, support
from geode_dist.numbers.integers import decimal
from geode_dist.recurrences import check
from geode_dist.recurrences.recurrence import AnyRecurrence, PureRecurrence
from geode_dist.recurrences.reduction import Reducer

_FIXED_ENTRIES = (
    ". It may still be true: with an entry fixed at a number, G has shorter recurrences that rest "
    "on that number, and the certificates reach only those that hold for all values of it"
)


def claim(recurrence: AnyRecurrence) -> dict[str, Any]:
    """Return the part of a certificate that says what it proves."""
    sequence: dict[str, Any]
    if isinstance(recurrence, PureRecurrence):
        sequence = {"dimension": recurrence.dim, "axis": recurrence.axis}
    elif line := recurrence.line:
        sequence = {"dimension": len(line.step), "start": [*line.start], "step": [*line.step]}
    else:
        raise NoResultError(
            "cannot prove a recurrence of your own terms: finitely many terms do not define a "
            "sequence, so there is nothing to prove it from. Only recurrences of G can be proved"
        )
    coefficients = [
        [[[*e], decimal(x)] for e, x in sorted(c.items()) if x] for c in recurrence.sparse
    ]
    return {"format": check.FORMAT, "sequence": sequence, "coefficients": coefficients}


def prove(recurrence: AnyRecurrence) -> tuple[dict[str, Any], check.Theorem]:
    """Return a certificate that has been checked, and its theorem."""
    certificate = claim(recurrence)
    if recurrence.modulus:
        raise InputError("this recurrence is only known modulo a prime; guess it without --mod")
    ring = fmpz_mpoly_ctx.get((*recurrence.variables, "z"), "lex")
    *xs, z = ring.gens()
    if isinstance(recurrence, PureRecurrence):
        entries, step = xs, moved((0,) * recurrence.dim, recurrence.axis, 1)
    else:
        assert recurrence.line is not None
        step = recurrence.line.step
        entries = [a + s * xs[0] for a, s in zip(recurrence.line.start, step, strict=True)]

    m = {i: entry for i, entry in enumerate(entries, 1) if entry}
    reducer, n = Reducer(ring, m, None), sum(m.values(), 0 * z)
    basis = reducer.basis
    certificate["basis"] = reducer.written_basis()
    certificate["readout"] = reducer.part([{j: n * z ** (j + 1) for j in m}], n + 1)
    certificate["steps"] = []
    for i in (i for i, s in enumerate(step, 1) for _ in range(s)):
        rows = []
        for b in basis:
            weight = b[i] + sum(m[j] * b[j] for j in m)
            rows.append({j: n * z * (weight * z**j + (n + 1) * (z**i - z**j) * b[j]) for j in m})
        certificate["steps"].append(Reducer(ring, m, basis).part(rows, (m[i] + 1) * (n + 1)))
        m, n = m | {i: m[i] + 1}, n + 1
    return certificate, confirm(recurrence, certificate)


def confirm(recurrence: AnyRecurrence, certificate: dict[str, Any]) -> check.Theorem:
    """Return the theorem, if the certificate checks and proves all that the recurrence says."""
    if any(certificate.get(key) != x for key, x in claim(recurrence).items()):
        raise NoResultError("not proved: the certificate is of another recurrence")
    try:
        theorem = check.check(certificate)
    except check.RejectedError as error:
        line = None if isinstance(recurrence, PureRecurrence) else recurrence.line
        fixed = line is not None and support(line.step) != support(line.at(1))
        raise NoResultError(f"not proved: {error}" + _FIXED_ENTRIES * fixed) from None
    if theorem.valid_from > recurrence.valid_from:
        raise NoResultError(
            f"not proved: the recurrence fails at its first index, {recurrence.valid_from}"
        )
    return theorem
