"""A guess as a job: search on one prime, take images on more primes, lift, and accept."""

import logging
import random
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from geode_dist.cluster.estimate import Estimate, summed
from geode_dist.cluster.pieces import Piece
from geode_dist.cluster.request import Guess
from geode_dist.cluster.run import Run
from geode_dist.cluster.tables import Chunk, Table
from geode_dist.errors import NoResultError
from geode_dist.numbers import costs
from geode_dist.numbers.index import Line
from geode_dist.numbers.vector.iterate import Integers
from geode_dist.recurrences import forecast, search
from geode_dist.recurrences.axes import AxisGuess, parallels
from geode_dist.recurrences.budget import MOST_TERMS, guesses_modulo
from geode_dist.recurrences.lifting import Lift, rounds
from geode_dist.recurrences.lines import LineGuess
from geode_dist.recurrences.recurrence import AnyRecurrence, reduced_modulo
from geode_dist.recurrences.search import Attempt, Finding, Point
from geode_dist.store import results
from geode_dist.store.jobs import Job

log = logging.getLogger(__name__)

# Both belong to the store's format.
_SEARCH_SLAB = 256
_IMAGE_SLAB = 4096


def _line(request: Guess) -> Line:
    """Return the line that the search runs on."""
    if request.line:
        return request.line
    assert request.axis is not None
    return parallels(request.dim, request.axis, 1)[0]


def _table_seconds(line: Line, terms: int) -> float:
    return summed(lambda n: costs.residue(line.at(n)), range(terms))


def _attempt(table: Table, divide: bool, point: Point) -> Attempt:
    return search.attempt(table.column(point.terms), 0, point, table.prime(0), divide)


class _Search:
    """The `Source` that the search draws on: a table on one prime, which grows as it is asked."""

    def __init__(self, run: Run, table: Table) -> None:
        self._run, self._table, self._slabs = run, table, 0
        table.create()

    def survey(self, points: Sequence[Point], divide: bool) -> list[Attempt]:
        chunks = list(self._table.down(max((point.terms for point in points), default=0)))

        def fill(new: list[Chunk]) -> list[Chunk]:
            self._run.fill("residues", reversed(new))
            return [c for c in new if not c.confirms(random.choices(c.rows, k=costs.LANES))]

        self._run.until_right(chunks[self._slabs :], fill, "the table")
        self._slabs = max(self._slabs, len(chunks))
        attempts = {}
        for point, attempt in self._run.map(
            "search", partial(_attempt, self._table, divide), points[::-1]
        ):
            self._run.progress.advance(search.guessing_seconds(point))
            attempts[point] = attempt
        return [attempts[point] for point in points]

    def cost(self, terms: int) -> float:
        return _table_seconds(self._table.lines[0], terms)

    def was_wrong(self) -> bool:
        return self._run.audit(self._table.down(self._slabs * self._table.slab)) > 0


@dataclass(frozen=True)
class Image(Piece):
    """The recurrence modulo one prime. It is empty if the prime is unlucky."""

    guess: LineGuess | AxisGuess
    table: Table

    @property
    def job(self) -> Job:
        return self.table.job

    @property
    def prime(self) -> int:
        return self.table.prime(0)

    @property
    def name(self) -> str:
        return self.job.working(f"images/{self.prime}-{len(self.table.rows)}.bin")

    @property
    def seconds(self) -> float:
        return len(self.table.lines) * search.image_seconds(self.guess.finding)

    def compute(self) -> bytes:
        image = self.guess.image(self.table.column(len(self.table.rows)), self.prime)
        return b"" if image is None else image.astype("<i8").tobytes()

    def vector(self) -> Integers:
        return np.frombuffer(self.get(), "<i8")


def _finding(run: Run, job: Job, request: Guess, modulus: int | None) -> Finding:
    name = job.working("finding.json")
    if (known := job.files.read_record(name)) and known["modulus"] == modulus:
        return Finding(known["order"], known["degree"], Point(**known["point"]))
    line = _line(request)
    span = range(min(MOST_TERMS, line.last + 1))
    budget = replace(request.budget, max_terms=min(request.budget.max_terms, len(span)))
    table = Table(job, f"search-{modulus or 0}", (line,), span, modulus or range(1), _SEARCH_SLAB)
    source = _Search(run, table)
    while True:
        try:
            finding = search.search(source, budget)
            break
        except search.NotFoundError as error:
            if not source.was_wrong():
                raise NoResultError(
                    f"{error}. Raise --max-terms or --max-order to search on"
                ) from None
    job.files.write_record(name, asdict(finding) | {"modulus": modulus})
    return finding


def _add(run: Run, lift: Lift, images: list[Image]) -> None:
    """Add these images to the lift. Only the coordinator's own work can call a prime unlucky."""

    def attempt(images: list[Image]) -> list[Image]:
        run.fill("residues", (chunk for x in images for chunk in x.table.down(len(x.table.rows))))
        run.fill("guess", images)
        wrong = []
        for image in images:
            vector, p = image.vector(), image.prime
            if len(vector) == image.guess.size and image.guess.plausible(vector, p):
                lift.add(p, vector)
            elif not len(vector) and run.alone:
                lift.add(p, None)
            else:
                wrong.append(image)
        return wrong

    for image in images:
        image.table.create()
    run.until_right(images, attempt, "a prime's recurrence")


def _recurrence(run: Run, job: Job, request: Guess, modulus: int | None) -> AnyRecurrence:
    finding = _finding(run, job, request, modulus)
    log.info("Found order %d and degree %d modulo one prime", finding.order, finding.degree)
    guess = (
        AxisGuess(request.dim, request.axis, finding)
        if request.axis
        else LineGuess(_line(request), finding)
    )

    def image(number: int) -> Image:
        span, primes = range(finding.point.terms), modulus or range(number, number + 1)
        name = f"terms-{modulus or number}-{len(span)}"
        slab = min(_IMAGE_SLAB, len(span) * len(guess.lines))
        return Image(guess, Table(job, name, tuple(guess.lines), span, primes, slab))

    each = image(0).seconds + len(guess.lines) * _table_seconds(_line(request), finding.point.terms)
    run.progress.expect(
        each * (1 if modulus else forecast.Size(finding.order, finding.degree).primes)
    )
    lift, vector = Lift(), None
    try:
        if modulus:
            _add(run, lift, [image(0)])
            if lift.unlucky:
                raise NoResultError(f"{modulus} is an unlucky prime for this recurrence")
            vector = image(0).vector().tolist()
        batches = rounds(lambda: 2 * run.threads)
        while vector is None:
            _add(run, lift, [image(number) for number in next(batches)])
            run.progress.enter("lift")
            vector = lift.vector()
        run.progress.enter("check")
        return guess.accept(vector, modulus, {"guessed_at": asdict(finding.point), **lift.evidence})
    except search.NotFoundError:
        job.files.remove(job.working("finding.json"))  # the next run searches afresh
        raise


def _direct(request: Guess) -> bool:
    """Tell whether the guess can run modulo the user's prime alone."""
    largest = sum(_line(request).at(request.budget.max_terms + _SEARCH_SLAB)) + 1
    return request.modulus is not None and guesses_modulo(request.modulus, largest)


def compute(run: Run, job: Job, request: Guess) -> dict[str, Any]:
    """Store the recurrence, and return the result's record."""
    if request.modulus is None or _direct(request):
        recurrence = _recurrence(run, job, request, request.modulus)
    else:
        log.info(
            "The kernel cannot use %d, so the guess is made over the integers", request.modulus
        )
        whole = Job(job.files, replace(request, modulus=None).id)
        known = results.intact(whole) and results.recurrence(whole)
        recurrence = reduced_modulo(known or _recurrence(run, job, request, None), request.modulus)
    job.write("recurrence", recurrence.to_json())
    return {"order": recurrence.order, "degree": recurrence.degree}


def estimate(request: Guess) -> Estimate:
    line, budget = _line(request), request.budget
    size = forecast.size(line)
    point = Point(min(size.order * 7 // 4 + 1, budget.max_order), int(4.5 * size.degree) + 30)
    found = point.terms <= budget.max_terms
    point = replace(point, terms=min(point.terms, budget.max_terms))
    searching = Estimate(
        vector=_table_seconds(line, point.terms * 3 // 2 if found else 2 * point.terms),
        integer=0.5 + (8 if found else 12) * search.guessing_seconds(point),
        tasks=50 + point.terms // 100,
        task_bytes=100 * point.order * point.terms,
        disk_bytes=12 * point.terms,
    )
    if not found:
        return searching
    primes = 1 if _direct(request) else size.primes
    lines = (size.degree + 1) ** (request.dim - 1) // 2 + 10 if request.axis else 1
    table, image = (
        _table_seconds(line, point.terms),
        search.image_seconds(Finding(size.order, size.degree, point)),
    )
    entries = (size.order + 1) * (size.degree + 1) * primes
    lifting = 2 * table + 1.5e-6 * entries
    images = Estimate(
        vector=primes * lines * table,
        integer=(primes * lines + 2) * image + lifting,
        serial=2 * image + lifting,
        tasks=primes * (2 + lines * point.terms // _IMAGE_SLAB),
        coordinator_bytes=70 * entries,
        disk_bytes=8 * primes * lines * point.terms + 20 * entries,
    )
    return searching.then(images)
