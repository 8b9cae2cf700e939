"""A finished job's values or recurrence, as the store holds them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from gmpy2 import mpz

from geode_dist.errors import NoResultError
from geode_dist.numbers.integers import decimal
from geode_dist.recurrences.files import AnyRecurrence, from_json
from geode_dist.store.files import sha256
from geode_dist.store.jobs import DamagedError, Job


def part_name(job: Job, first: int, last: int) -> str:
    return job.kept(f"values/{first}-{last}.txt")


def to_bfile(span: range, values: Iterable[mpz]) -> bytes:
    return "".join(f"{n} {decimal(x)}\n" for n, x in zip(span, values, strict=True)).encode()


def from_bfile(data: bytes) -> Iterator[tuple[int, str]]:
    for line in data.splitlines():
        n, digits = line.split(b" ")
        if not digits.isdigit():
            raise ValueError("a term is no natural number")
        yield int(n), digits.decode()


def _parts(job: Job, result: dict[str, Any]) -> Iterator[bytes]:
    """Yield the very bytes that were checked."""
    for first, last, checksum in result["parts"]:
        data = job.files.read_sealed(part_name(job, first, last))
        if data is None or sha256(data) != checksum:
            raise DamagedError(job)
        yield data


def intact(job: Job) -> dict[str, Any] | None:
    """Return the result's record, if the job is done and all of its result is undamaged."""
    result = job.record("result")
    if result is None or "parts" not in result:
        return result if result and job.record("recurrence") else None
    try:
        return result if all(_parts(job, result)) else None
    except DamagedError:
        return None


def finished(job: Job) -> dict[str, Any]:
    """Return the result's record, or raise with the reason why there is none."""
    if result := intact(job):
        return result
    status = job.status
    if status.state == "done":
        raise DamagedError(job)
    if status.state == "running":
        raise NoResultError(f"the job {job.id} is still running; `gather --wait` waits for it")
    cause = f" ({status.message})" if status.message else ""
    raise NoResultError(
        f"the job {job.id} is unfinished: {status.state}{cause}. Submit it again to resume"
    )


def terms(job: Job, result: dict[str, Any]) -> Iterator[tuple[int, str]]:
    """Yield each n with the digits of its term."""
    for data in _parts(job, result):
        yield from from_bfile(data)


def recurrence(job: Job) -> AnyRecurrence:
    """Return the job's recurrence. Its status counts only here: sealed, beside its certificate."""
    record = job.record("recurrence")
    if record is None:
        raise DamagedError(job)
    proved = record["status"] == "proved" and job.record("certificate") is not None
    return replace(from_json(record), status="proved" if proved else "guessed")


def mark_proved(job: Job, proved: AnyRecurrence, certificate: dict[str, Any]) -> bool:
    """Keep a certificate that has been checked, if it is of this job's recurrence."""
    if not intact(job) or (stored := recurrence(job)).sparse != proved.sparse:
        return False
    job.write("certificate", certificate)
    job.write(
        "recurrence", replace(stored, status="proved", valid_from=proved.valid_from).to_json()
    )
    return True
