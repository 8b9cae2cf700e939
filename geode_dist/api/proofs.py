"""Proofs, the system behind them, and the asymptotic expansion."""

import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, SupportsIndex

from geode_dist.api import Entries, Location, jobs
from geode_dist.errors import InputError, NoResultError

if TYPE_CHECKING:
    from geode_dist.cluster.connection import Client
    from geode_dist.coordinator.submission import Where
    from geode_dist.methods.request import Request
    from geode_dist.proofs.check import Claim, Theorem
    from geode_dist.proofs.prove import Certificate
    from geode_dist.recurrences.expansion import Expansion
    from geode_dist.recurrences.files import AnyRecurrence
    from geode_dist.recurrences.matrices import FirstOrderSystem

log = logging.getLogger(__name__)

Submit = Callable[["Request", "Where"], object]

_WORTH_A_JOB = 20
"""A proof of fewer seconds runs in this process, unless a cluster is asked for."""


def prove(
    recurrence: "AnyRecurrence | Location",
    *,
    store: Location | None = None,
    client: "Client | None" = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> "Certificate":
    """Return the certificate of a recurrence of G, or of the one in a file. It has been checked.

    A long proof runs as a job, like `submit`. If the store has the recurrence, it is marked there.
    """
    return proved(recurrence, jobs.where(store, scheduler, workers, client), jobs.finished)[0]


def check(
    certificate: Mapping[str, Any] | Location,
    *,
    store: Location | None = None,
    client: "Client | None" = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> "Theorem":
    """Return the theorem that a certificate or its file proves, or raise `NoResultError`.

    >>> catalan = [[[[0], "-6"], [[1], "-4"]], [[[0], "3"], [[1], "1"]]]
    >>> sequence = {"dimension": 1, "start": [0], "step": [1]}
    >>> check({"format": 2, "sequence": sequence, "coefficients": catalan}).equation
    'sum(c_j(n)*G(n+j), j = 0..1) = 0'
    """
    return checked(certificate, jobs.where(store, scheduler, workers, client), jobs.finished)


def _walk(
    where: "Where", submit: Submit, certificate: Mapping[str, Any], claim: "Claim"
) -> "Theorem":
    from geode_dist.methods import proving
    from geode_dist.proofs.check import FORMAT, KEYS, Form
    from geode_dist.proofs.prove import here
    from geode_dist.store import results
    from geode_dist.store.jobs import Job, Store

    request = proving.request(certificate, claim)
    asked = where.scheduler or where.client or where.workers
    if not asked and proving.seconds(request) < _WORTH_A_JOB:
        return here(certificate, claim)
    store = Store.at(where.store)
    store.create()
    if not results.intact(job := Job(store.files, request.id)):
        content = {key: certificate[key] for key in KEYS if key in certificate}
        job.discard_result()
        results.keep(job, "certificate", content | {"format": FORMAT})
    submit(request, where)
    results.finished(job)
    return claim.theorem(Form())


def proved(
    recurrence: "AnyRecurrence | Location", where: "Where", submit: Submit
) -> "tuple[Certificate, Theorem]":
    from geode_dist.methods.request import Guess
    from geode_dist.proofs import prove
    from geode_dist.recurrences import files
    from geode_dist.store import results
    from geode_dist.store.jobs import Job, Store

    if isinstance(recurrence, str | os.PathLike):
        recurrence = files.read(recurrence)
    if not isinstance(recurrence, files.AnyRecurrence):
        raise InputError(
            "`prove` takes a recurrence from `guess` or `load`, or the name of its file"
        )
    store = Store.at(where.store)
    certificate, theorem = prove.prove(recurrence, partial(_walk, where, submit))
    job = Job(store.files, Guess.of(recurrence).id)
    if results.mark_proved(job, replace(recurrence, valid_from=theorem.valid_from), certificate):
        log.info("Job %s is marked as proved", job.id)
    return certificate, theorem


def checked(certificate: Mapping[str, Any] | Location, where: "Where", submit: Submit) -> "Theorem":
    from geode_dist.proofs import prove
    from geode_dist.recurrences import documents, files

    if isinstance(certificate, str | os.PathLike):
        try:
            certificate = documents.read(certificate)
        except documents.MalformedError as error:
            raise NoResultError(f"the certificate is rejected: {error}") from None
    if isinstance(certificate, files.AnyRecurrence) or files.is_recurrence(certificate):
        raise NoResultError(
            "rejected: this is a recurrence, and not a certificate. `prove` makes one from it, "
            "as in `geode-dist prove rec.json --output certificate.json`"
        )
    return prove.theorem(certificate, partial(_walk, where, submit))


def system(
    dim: SupportsIndex | None = None, *, start: Entries | None = None, step: Entries | None = None
) -> "FirstOrderSystem":
    """Return the first-order system of G: in all the indices up to 4D, or in n on any line.

    >>> system(3), system(step=(1, 1, 1, 1)).size
    (<system of G(m1,m2,m3): size 2, 1,161 terms>, 5)
    """
    from geode_dist.numbers.index import Line
    from geode_dist.recurrences import matrices

    line = Line.given(dim, start, step)
    return matrices.symbolic(len(line.step)) if step is None else matrices.on_line(line)


def asymptotics(
    dim: SupportsIndex | None = None,
    terms: SupportsIndex = 3,
    *,
    start: Entries | None = None,
    step: Entries | None = None,
) -> "Expansion":
    """Return the expansion of G on the diagonal, or on a line with positive steps.

    It has been compared with an exact value, but is not proved.

    >>> found = asymptotics(4, terms=2)
    >>> print(found.exponent, found.constant[:12], *found.ratio)
    -3 0.0226903662 16807/2220 -481114781/182350800
    """
    from geode_dist.numbers.index import Line, integer
    from geode_dist.recurrences.expansion import expand

    return expand(Line.given(dim, start, step), integer(terms, "the number of terms"))
