"""Checks stored results, and anybody's claimed value, in this process and on new random primes."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

from geode_dist.arithmetic.integers import remainder, shorten
from geode_dist.errors import InputError, NoResultError
from geode_dist.methods.request import Proof, Values, from_options
from geode_dist.numbers.checks import Checker, affords_second_route
from geode_dist.numbers.index import Index, Line, label
from geode_dist.proofs import prove
from geode_dist.recurrences import axes, lines
from geode_dist.recurrences.on_line import LineRecurrence
from geode_dist.recurrences.pure import PureRecurrence
from geode_dist.store import results
from geode_dist.store.jobs import Job

_TERMS_AT_ONCE = 256


def _verify(line: Line, terms: Iterable[tuple[int, str]]) -> list[dict[str, Any]]:
    checker = Checker()
    remainders = ((line.at(n), remainder(digits, checker.modulus)) for n, digits in terms)
    last = affordable = None
    while batch := list(islice(remainders, _TERMS_AT_ONCE)):
        indices, values = zip(*batch, strict=True)
        if (wrong := checker.first_wrong(indices, values)) is not None:
            raise NoResultError(
                f"WRONG: this is not {label(indices[wrong])}; a fresh prime shows it"
            )
        last = batch[-1]
        affordable = next((x for x in reversed(batch) if affords_second_route(x[0])), affordable)
    assert last is not None
    if not checker.identity(*last):
        raise NoResultError(f"WRONG: {label(last[0])} fails the defining identity")
    if affordable and not checker.second_route(*affordable):
        raise NoResultError(f"WRONG: {label(affordable[0])} differs from the second route")
    return checker.record


def claimed(m: Index, text: str) -> list[dict[str, Any]]:
    """Check digits, which may be wrapped, grouped, or follow comment lines and a `name =`."""
    body = "".join(line.partition("#")[0] for line in text.splitlines()).rpartition("=")[2]
    digits = re.sub(r"[\s\\,_'\"\u200b\ufeff\x1a]", "", body).removeprefix("+").rstrip(".;")
    if not re.fullmatch("[0-9]+", digits):
        stray = re.search("[^0-9].{0,20}", digits)
        found = f"has {shorten(stray[0])!r} among its digits" if stray else "has no digits"
        raise InputError(f"the value file must hold one natural number, but it {found}")
    line, n = Line.through(m)
    return _verify(line, [(n, digits)])


def stored(job: Job) -> list[dict[str, Any]]:
    result, request = results.finished(job), from_options(job.request)
    if isinstance(request, Values):
        return _verify(request.line, results.terms(job, result))
    if isinstance(request, Proof):
        if str(prove.theorem(results.loaded(job, "certificate"))) != result["statement"]:
            raise NoResultError("WRONG: the job's certificate proves another theorem")
        return [{"check": "certificate"}]
    recurrence = results.recurrence(job)
    if isinstance(recurrence, LineRecurrence):
        p = lines.confirm(recurrence)
    else:
        assert isinstance(recurrence, PureRecurrence)
        p = axes.confirm(recurrence)
    checks: list[dict[str, Any]] = [{"check": "kernel at far indices", "primes": [p]}]
    if recurrence.status == "proved":
        prove.confirm(recurrence, results.loaded(job, "certificate"))
        checks.append({"check": "certificate"})
    return checks
