"""A recurrence for a reader: what is known of it, as text or typeset in a notebook."""

from collections.abc import Iterator, Mapping
from typing import Any

from geode_dist.formats import export
from geode_dist.formats.export import Exportable
from geode_dist.formats.polynomials import LATEX, PLAIN


def _evidence(evidence: Mapping[str, Any]) -> str:
    parts = []
    if spare := evidence.get("predicted"):
        count, first = spare["terms"], spare["from_terms"]
        how = " by lattice reduction (Kauers and Koutschan)" * (evidence["method"] == "lattice")
        parts.append(f"found from {first:,} terms{how}")
        if count:
            size = f"{spare['bits']:,} bits or more"
            parts.append(f"it predicts {count:,} further term{'s' * (count > 1)}, worth {size}")
        if whole := evidence.get("integer_terms"):
            parts.append(f"its next {whole} terms are integers")
    elif point := evidence.get("guessed_at"):
        lines = f" on each of {evidence['lines']} lines" if "lines" in evidence else ""
        parts.append(f"guessed at order {point['order']} from {point['terms']:,} terms{lines}")
    if (primes := evidence.get("primes")) and not spare:
        route = f" through the {evidence['images_from']}" if "images_from" in evidence else ""
        parts.append(f"lifted from {primes:,} prime{'s' * (primes != 1)}{route}")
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


def _too_long(recurrence: Exportable) -> str:
    bits = max(x.bit_length() for c in recurrence.sparse for x in c.values())
    return f"integers of up to {bits:,} bits"


def in_brief(recurrence: Exportable) -> str:
    """Return the equation on one line if it is short, and else its size."""
    if export.is_short(recurrence, 2 * export.COLUMNS):
        return f"{''.join(export.left_side(recurrence))} = 0 for {export.validity(recurrence)}"
    return f"a recurrence of order {recurrence.order} and degree {recurrence.degree}"


def text(recurrence: Exportable) -> Iterator[str]:
    if export.is_short(recurrence):
        shown = "\n".join(export.equation(recurrence, PLAIN))
    else:
        shown = f"{_too_long(recurrence)}; `--format json` prints them"
    try:
        evidence = _evidence(recurrence.evidence)
    except (KeyError, TypeError, ValueError):  # a file may say anything there
        evidence = ""
    rows = {
        "Recurrence": f"for {export.sizes(recurrence)}",
        "status": recurrence.status,
        "valid for": export.validity(recurrence),
        "evidence": evidence,
        "growth": recurrence.unknown.growth(),
        "equation": shown,
        "that is": export.solved(recurrence, PLAIN, "%s = (%s)/(%s)*%s for %s >= %d"),
        "also": str(recurrence.evidence.get("also", "")),
    }
    for key, value in rows.items():
        for place, line in enumerate(value.split("\n") if value else []):
            yield f"{'' if place else key:<11} {line}"


def typeset(recurrence: Exportable) -> str:
    """Return the equation for a notebook, or its outline if it is long."""
    variables = ", ".join(map(LATEX.name, recurrence.variables))
    modulo = rf" \pmod{{{recurrence.modulus}}}" if recurrence.modulus else ""
    caption = rf"&\text{{{export.sizes(recurrence)}, {recurrence.status}, for }}"
    rows = [rf"{caption} {variables} \ge {recurrence.valid_from}{modulo} \\"]
    if export.is_short(recurrence):
        rows += export.aligned(recurrence)
    else:
        ends = (rf"c_{{{j}}}\,{export.term(recurrence, j, LATEX)}" for j in (0, recurrence.order))
        rows.append("&" + r" + \dots + ".join(ends))
        rows.append(rf"= 0, \quad \text{{with {_too_long(recurrence)}}}")
    return "\n".join([r"$$\begin{aligned}", *rows, r"\end{aligned}$$"])
