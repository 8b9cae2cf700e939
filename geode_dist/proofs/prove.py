"""Builds the certificate of a recurrence, and has the checker confirm it."""

from typing import Any

from geode_dist.errors import InputError, NoResultError
from geode_dist.numbers.integers import decimal
from geode_dist.proofs import check
from geode_dist.proofs.reduction import Reductions
from geode_dist.recurrences.files import AnyRecurrence
from geode_dist.recurrences.pure import PureRecurrence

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
    if isinstance(recurrence, PureRecurrence):
        reductions = Reductions.on_axis(recurrence.dim, recurrence.axis)
    else:
        assert recurrence.line is not None
        reductions = Reductions.on_line(recurrence.line)
    readout, *steps = map(reductions.part, range(reductions.count))
    certificate |= {"basis": reductions.basis, "readout": readout, "steps": steps}
    return certificate, confirm(recurrence, certificate)


def confirm(recurrence: AnyRecurrence, certificate: dict[str, Any]) -> check.Theorem:
    """Return the theorem, if the certificate checks and proves all that the recurrence says."""
    if any(certificate.get(key) != x for key, x in claim(recurrence).items()):
        raise NoResultError("not proved: the certificate is of another recurrence")
    try:
        theorem = check.check(certificate)
    except check.RejectedError as error:
        line = None if isinstance(recurrence, PureRecurrence) else recurrence.line
        fixed = line is not None and line.has_fixed_entries
        raise NoResultError(f"not proved: {error}" + _FIXED_ENTRIES * fixed) from None
    if theorem.valid_from > recurrence.valid_from:
        raise NoResultError(
            f"not proved: the recurrence fails at its first index, {recurrence.valid_from}"
        )
    return theorem
