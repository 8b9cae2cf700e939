"""Runs a request for a command, and puts finished jobs into words."""

import json
import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import typer

from geode_dist.cli.output import emit, writable
from geode_dist.cli.terminal import INTERRUPTED, say, watching
from geode_dist.coordinator import submission
from geode_dist.errors import InputError
from geode_dist.methods.request import Guess, Request, Values, from_options
from geode_dist.store import results
from geode_dist.store.files import sha256
from geode_dist.store.jobs import Job
from geode_dist.text import escaped


def run(
    request: Request,
    where: submission.Where,
    detach: bool,
    dry_run: bool,
    format: str | None,
    output: Path | None,
) -> None:
    writable(output)
    if dry_run:
        emit([submission.dry_run(request, where)])
        return
    if detach and output:
        raise InputError("a detached job writes no --output; give that to `gather`")
    with ExitStack() as cluster:
        job = submitted(request, where, detach, cluster)
        if detach:
            emit([job.id])
            return
        show(job, request, format, output)
        if where.dashboard and not where.scheduler and sys.stdin.isatty() and sys.stderr.isatty():
            say("The dashboard stays up until you press Enter")
            with suppress(KeyboardInterrupt):
                sys.stdin.readline()


def submitted(
    request: Request,
    where: submission.Where,
    detach: bool = False,
    cluster: ExitStack | None = None,
) -> Job:
    """Run a job, with its progress on standard error. A local cluster lasts as `cluster` does."""
    with ExitStack() as own:
        try:
            with watching() as watch:
                return submission.submit(request, where, detach, watch, cluster or own)
        except KeyboardInterrupt:
            say("Interrupted. Finished work is in the store: run the same command again to resume")
            raise typer.Exit(INTERRUPTED) from None


def checks_in_words(record: list[dict[str, Any]]) -> str:
    """
    >>> checks_in_words([{"check": "fresh primes", "primes": [2, 3]}, {"check": "second route"}])
    '2 fresh primes, the second route'
    """
    words = (
        f"{len(c['primes']) if c['check'] == 'fresh primes' else 'the'} {c['check']}"
        for c in record
    )
    return ", ".join(dict.fromkeys(words))


def show(job: Job, request: Request | None, format: str | None, output: Path | None) -> None:
    result = results.finished(job)
    request = request or from_options(job.request)
    whole = f"run: geode-dist gather {job.id} --store {shlex.quote(job.files.url)} --output FILE"
    if repairs := result.get("repairs"):
        say(f"Repaired: {' and '.join(f'{n} {kind}' for kind, n in repairs.items())} chunks")
    if isinstance(request, Guess):
        form = "text" if format in (None, "plain") else str(format)
        emit(results.recurrence(job).lines(form), output, f"{whole} --format {form}")
        return
    if not isinstance(request, Values):  # a proof
        emit(map(escaped, result["statement"].split("\n")), output)
        return
    terms = results.terms(job, result)
    match format or ("bfile" if request.listed else "plain"):
        case "plain":
            lines: Iterator[str] = (digits for _, digits in terms)
        case "bfile":
            lines = (f"{n} {digits}" for n, digits in terms)
        case "json":
            lines = _record(job, request, result)
        case _:
            raise InputError(
                f"the job {job.id} has values, so its formats are plain, bfile and json"
            )
    if used := result.get("recurrence"):
        say(f"Unrolled from a {used['status']} recurrence")
    say(f"Checked by {checks_in_words(result['checks'])}")
    emit(lines, output, whole)


def _record(job: Job, request: Values, result: dict[str, Any]) -> Iterator[str]:
    """Yield the record as JSON, one term at a time."""
    entries = (
        {
            "index": request.line.at(n),
            "n": n,
            "digits": len(x),
            "sha256": sha256(x.encode()),
            "value": x,
        }
        for n, x in results.terms(job, result)
    )
    head = {
        "format": result["format"],
        "job": job.id,
        "sequence": str(request.line),
        "method": job.request["method"],
    }
    head |= {key: x for key, x in result.items() if key != "parts"}
    if len(request.span) == 1:
        yield from json.dumps(head | next(entries), indent=1).split("\n")
        return
    yield from (json.dumps(head, indent=1).removesuffix("\n}") + ',\n "terms": [').split("\n")
    for entry in entries:
        yield f"  {json.dumps(entry)}" + "," * (entry["n"] != request.span[-1])
    yield " ]\n}"
