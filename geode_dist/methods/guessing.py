"""A guess as a job: search on one prime, take images on more primes, lift, and accept."""

import logging
import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

from geode_dist.cluster.run import Run
from geode_dist.errors import ContradictionError, NoResultError
from geode_dist.guessing import forecast, search
from geode_dist.guessing.axes import AxisGuess, parallels
from geode_dist.guessing.budget import MOST_TERMS, guesses_modulo
from geode_dist.guessing.lifting import Lift, rounds
from geode_dist.guessing.lines import LineGuess
from geode_dist.guessing.search import Attempt, Finding, Point
from geode_dist.methods.estimate import Estimate
from geode_dist.methods.images import FromSteps, FromTables, Image, Route
from geode_dist.methods.request import Guess
from geode_dist.methods.tables import Chunk, Table, column_seconds
from geode_dist.numbers import costs
from geode_dist.numbers.index import Line
from geode_dist.numbers.primes import prime
from geode_dist.proofs.reduction import IrreducibleError
from geode_dist.recurrences.files import AnyRecurrence
from geode_dist.store import results
from geode_dist.store.jobs import Job

log = logging.getLogger(__name__)

_SEARCH_SLAB = 256
"""It belongs to the store's format."""

_WORTH_STEPPING = 30
"""Tables are the simpler route, and serve unless the step matrix saves this many seconds."""


def _line(request: Guess) -> Line:
    """Return the line that the search runs on."""
    if request.line:
        return request.line
    assert request.axis is not None
    return parallels(request.dim, request.axis, 1)[0]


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
        attempts, attempt_at = {}, partial(_attempt, self._table, divide)
        for point, attempt in self._run.map("search", attempt_at, points[::-1]):
            self._run.progress.advance(search.guessing_seconds(point))
            attempts[point] = attempt
        return [attempts[point] for point in points]

    def cost(self, terms: int) -> float:
        return column_seconds(self._table.lines[0], terms)

    def was_wrong(self) -> bool:
        return self._run.audit(self._table.down(self._slabs * self._table.slab)) > 0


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


def _add(run: Run, lift: Lift, route: Route, numbers: range) -> None:
    """Add these images to the lift. Only the coordinator's own work can call a prime unlucky."""

    def attempt(images: list[Image]) -> list[Image]:
        route.prepare(run, [image.number for image in images])
        run.fill("guess", images)
        wrong = []
        for image in images:
            if image.plausible(vector := image.vector()):
                lift.add(image.prime, vector)
            elif not len(vector) and run.alone:
                lift.add(image.prime, None)
            else:
                wrong.append(image)
        return wrong

    run.until_right([Image(route, number) for number in numbers], attempt, "a prime's recurrence")


def _imaging(request: Guess, finding: Finding, primes: int) -> tuple[bool, Estimate]:
    """Tell whether the step matrix is the way to the images, and what they cost."""
    line = _line(request)
    lines = (finding.degree + 1) ** (request.dim - 1) // 2 + 10 if request.axis else 1
    tables = FromTables.estimate(line, finding, primes, lines)
    if primes > 1 and not line.has_fixed_entries:
        steps = FromSteps.estimate(line, finding, primes)
        if steps.work + _WORTH_STEPPING < tables.work:
            return True, steps
    return False, tables


def _route(run: Run, job: Job, request: Guess, finding: Finding, modulus: int | None) -> Route:
    primes = 1 if modulus else forecast.Size(finding.order, finding.degree).primes
    stepping, cost = _imaging(request, finding, primes)
    run.progress.expect(cost.work)
    if request.axis:
        return FromTables(job, AxisGuess(request.dim, request.axis, finding), modulus)
    guess = LineGuess(_line(request), finding)
    if stepping:
        # The search may have found a shorter recurrence than the step matrix knows of.
        steps = FromSteps(job, guess)
        with suppress(ContradictionError, IrreducibleError):
            steps.prepare(run, [0])
            if (trial := steps.image(0)) is not None and guess.plausible(trial, prime(0)):
                return steps
        log.info("The step matrix does not give this recurrence, so each prime gets a table")
        run.progress.expect(FromTables.estimate(guess.line, finding, primes, 1).work)
    return FromTables(job, guess, modulus)


def _recurrence(run: Run, job: Job, request: Guess, modulus: int | None) -> AnyRecurrence:
    finding = _finding(run, job, request, modulus)
    log.info("Found order %d and degree %d modulo one prime", finding.order, finding.degree)
    route, lift, vector = _route(run, job, request, finding, modulus), Lift(), None
    try:
        if modulus:
            _add(run, lift, route, range(1))
            if lift.unlucky:
                raise NoResultError(f"{modulus} is an unlucky prime for this recurrence")
            vector = Image(route, 0).vector().tolist()
        batches = rounds(lambda: 2 * run.threads)
        while vector is None:
            _add(run, lift, route, next(batches))
            run.progress.enter("lift")
            vector = lift.vector()
        run.progress.enter("check")
        evidence = {"guessed_at": asdict(finding.point), **route.evidence, **lift.evidence}
        return route.guess.accept(vector, modulus, evidence)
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
        recurrence = (known or _recurrence(run, job, request, None)).modulo(request.modulus)
    job.write("recurrence", recurrence.to_json())
    return {"order": recurrence.order, "degree": recurrence.degree}


def within_budget(request: Guess) -> bool:
    """Tell whether the search is likely to find something."""
    return forecast.size(_line(request)).terms <= request.budget.max_terms


def estimate(request: Guess) -> Estimate:
    line, budget = _line(request), request.budget
    size, found = forecast.size(line), within_budget(request)
    point = Point(min(size.order * 7 // 4 + 1, budget.max_order), min(size.terms, budget.max_terms))
    searching = Estimate(
        vector=column_seconds(line, point.terms * 3 // 2 if found else 2 * point.terms),
        integer=0.5 + (8 if found else 12) * search.guessing_seconds(point),
        tasks=50 + point.terms // 100,
        task_bytes=100 * point.order * point.terms,
        disk_bytes=12 * point.terms,
    )
    if not found:
        return searching
    primes = 1 if _direct(request) else size.primes
    finding, entries = Finding(size.order, size.degree, point), size.entries * primes
    lifting = 2 * column_seconds(line, point.terms) + 1.5e-6 * entries
    lifting += 2 * search.image_seconds(finding)
    return searching.then(_imaging(request, finding, primes)[1]).then(
        Estimate(0, lifting, lifting, coordinator_bytes=70 * entries, disk_bytes=20 * entries)
    )


@dataclass(frozen=True)
class Guessing:
    job: Job
    request: Guess
    layout: dict[str, int] = field(default_factory=dict)

    @property
    def promising(self) -> bool:
        return within_budget(self.request)

    def estimate(self) -> Estimate:
        return estimate(self.request)

    def compute(self, run: Run) -> dict[str, Any]:
        return compute(run, self.job, self.request)
