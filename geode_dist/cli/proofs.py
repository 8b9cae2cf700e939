"""The commands that prove recurrences and check certificates."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from geode_dist.cli import options as opt
from geode_dist.cli.output import emit, writable
from geode_dist.cli.terminal import say
from geode_dist.defaults import STORE
from geode_dist.errors import NoResultError
from geode_dist.text import read_text

if TYPE_CHECKING:
    from geode_dist.proofs.check import Theorem


def _statement(theorem: "Theorem") -> list[str]:
    variables = ", ".join(theorem.variables)
    return [
        f"Proved: for all integers {variables} >= {theorem.valid_from},",
        f"    {theorem.equation}",
        f"of order {theorem.order} and degree {theorem.degree}.",
        f"The c_j are the certificate's `coefficients`, with SHA-256 {theorem.sha256}.",
    ]


def prove(
    recurrence: opt.RecurrenceFile,
    output: Annotated[Path, Option(metavar="CERT", help="Write the certificate here.")],
    store: opt.StorePath = STORE,
) -> None:
    """Prove a recurrence of G, and write its certificate.

    If the store has the recurrence, it is marked as proved there, and so in its exports.

    \b
    Example:
      geode-dist prove rec.json --output certificate.json
    """
    from geode_dist.methods.request import Guess
    from geode_dist.proofs import prove
    from geode_dist.recurrences.files import read
    from geode_dist.store import results
    from geode_dist.store.jobs import Job, Store

    writable(output, recurrence)
    found, files = read(recurrence), Store.at(store).files
    certificate, theorem = prove.prove(found)
    emit([json.dumps(certificate, separators=(",", ":"))], output)
    job = Job(files, Guess.of(found).id)
    if results.mark_proved(job, replace(found, valid_from=theorem.valid_from), certificate):
        say(f"Job {job.id} is marked as proved")
    emit(_statement(theorem))


def check(certificate: Annotated[str, Argument(metavar="CERT", help="From `prove`.")]) -> None:
    """Check a certificate, and state the theorem that it proves.

    \b
    Example:
      geode-dist check certificate.json
    """
    from geode_dist.proofs import check

    text = read_text(certificate)
    try:
        theorem = check.check(json.loads(text))
    except (check.RejectedError, RecursionError, ValueError) as error:
        raise NoResultError(f"the certificate is rejected: {error}") from None
    emit(_statement(theorem))


COMMANDS = (prove, check)
