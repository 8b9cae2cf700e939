"""A guess as a job: find order and degree on one prime, take images on more, lift, and accept."""

import logging
import math
import random
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

from geode_dist import rates
from geode_dist.arithmetic.interpolation import FIRST
from geode_dist.arithmetic.lifting import Lift, rounds
from geode_dist.arithmetic.primes import prime
from geode_dist.cluster.run import Run
from geode_dist.errors import NoResultError, NotFoundError
from geode_dist.guessing import search
from geode_dist.guessing.budget import MAX_TERMS, MOST_TERMS, Budget, guesses_modulo
from geode_dist.guessing.search import Attempt, Finding, Point
from geode_dist.methods.estimate import Estimate
from geode_dist.methods.images import SYSTEM_SLAB, FromSystem, FromTables, Image, Route
from geode_dist.methods.request import Guess
from geode_dist.methods.tables import Chunk, Table, column_seconds
from geode_dist.numbers import costs
from geode_dist.numbers.index import Line, moved
from geode_dist.recurrences import forecast
from geode_dist.recurrences.axes import AxisGuess
from geode_dist.recurrences.forecast import WORD_BYTES
from geode_dist.recurrences.lines import LineGuess
from geode_dist.recurrences.loading import AnyRecurrence
from geode_dist.recurrences.minors import Scale, find_scale, generic_line
from geode_dist.store import results
from geode_dist.store.jobs import Job

log = logging.getLogger(__name__)

_SEARCH_SLAB = 256
"""It belongs to the store's format."""

_WORTH_THE_SYSTEM = 0.5
"""A search rests on the terms alone, and serves wherever it takes fewer seconds than this."""

_SURELY_NEEDED = 0.8
"""The first round takes this share of the primes that are forecast."""

_POINTS_A_TERM = 8
"""The system is probed at up to this many points for each term of the budget."""


def _line(request: Guess) -> Line:
    """Return the line, or for a pure recurrence one parallel to the axis, far from the others."""
    if request.line:
        return request.line
    assert request.axis is not None
    return Line((FIRST,) * request.dim, moved((0,) * request.dim, request.axis, 1))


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

    def finding(self, budget: Budget) -> Finding:
        """Search. Before giving up, audit the table, and search once more if it was wrong."""
        try:
            return search.search(self, budget)
        except NotFoundError:
            if not self._run.audit(self._table.down(self._slabs * self._table.slab)):
                raise
        return search.search(self, budget)


def _finding(run: Run, job: Job, request: Guess, modulus: int | None) -> Finding:
    name = job.working("finding.json")
    if (known := job.files.read_record(name)) and known["modulus"] == modulus:
        return Finding(known["order"], known["degree"], Point(**known["point"]))
    line = _line(request)
    span = range(min(MOST_TERMS, line.last + 1))
    budget = replace(request.budget, max_terms=min(request.budget.max_terms, len(span)))
    table = Table(job, f"search-{modulus or 0}", (line,), span, modulus or range(1), _SEARCH_SLAB)
    source = _Search(run, table)
    try:
        finding = source.finding(budget)
    except NotFoundError as error:
        raise NoResultError(f"{error}. Raise --max-terms or --max-order to search on") from None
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


def _scale(run: Run, job: Job, request: Guess) -> Scale | None:
    """Return what the system says of the recurrence, if it has one of its full order."""
    name = job.working("scale.json")
    if known := job.files.read_record(name):
        factors = tuple((tuple(form), c, power) for form, c, power in known["factors"])
        return Scale(known["order"], known["degree"], factors)
    run.progress.enter("scale")
    probe = request.line or generic_line(request.dim)
    most = _POINTS_A_TERM * request.budget.max_terms
    if scale := find_scale(probe, _line(request).step, most, prime(0)):
        job.files.write_record(name, asdict(scale))
    return scale


def _route(run: Run, job: Job, request: Guess, modulus: int | None) -> Route:
    line = _line(request)
    if _by_system(request) and (scale := _scale(run, job, request)):
        finding = Finding(scale.order, scale.degree, Point(scale.order, FIRST))
        guess = (
            AxisGuess(request.dim, request.axis, scale.order, scale.degree)
            if request.axis
            else LineGuess(line, finding)
        )
        route = FromSystem(job, guess, modulus, line, scale, SYSTEM_SLAB)
        primes = 1 if modulus else route.size.primes
        imaging = route.estimate(line, route.size, primes)
        run.progress.expect(imaging.then(_lifting(route.size, primes)).work)
        return route
    if request.axis:
        raise NoResultError(
            f"no recurrence found within {request.budget.max_terms:,} terms and order "
            f"{request.budget.max_order}. Raise --max-terms or --max-order to search on"
        )
    finding = _finding(run, job, request, modulus)
    primes = 1 if modulus else forecast.Size(finding.order, finding.degree).primes
    run.progress.expect(FromTables.estimate(line, finding, primes).work)
    return FromTables(job, LineGuess(line, finding), modulus)


def _recurrence(run: Run, job: Job, request: Guess, modulus: int | None) -> AnyRecurrence:
    route, lift, vector = _route(run, job, request, modulus), Lift(), None
    log.info("Found order %d and degree %d modulo one prime", route.size.order, route.size.degree)
    try:
        if modulus:
            _add(run, lift, route, range(1))
            if lift.unlucky:
                raise NoResultError(f"{modulus} is an unlucky prime for this recurrence")
            vector = Image(route, 0).vector().tolist()
        surely = math.floor(_SURELY_NEEDED * route.size.primes)
        batches = rounds(lambda: max(run.threads, surely - len(lift.primes)))
        while vector is None:
            _add(run, lift, route, next(batches))
            run.progress.enter("lift")
            vector = lift.vector()
        run.progress.enter("check")
        evidence = route.evidence | lift.evidence
        lift = Lift()  # its images take as much memory as the result
        return route.guess.accept(vector, modulus, evidence)
    except NotFoundError:
        for name in ("finding.json", "scale.json"):  # the next run starts afresh
            job.files.remove(job.working(name))
        raise


def _direct(request: Guess) -> bool:
    """Tell whether the guess can run modulo the user's prime alone."""
    line = _line(request)
    largest = sum(line.at(request.budget.max_terms + _SEARCH_SLAB)) + 1
    if _by_system(request):  # its divisors are below (k + 1)·N
        reach = line.at(FIRST + 2 * _size(request).degree)
        largest = max(largest, (request.dim + 1) * sum(reach))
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
    results.keep(job, "recurrence", recurrence.content())
    return {"order": recurrence.order, "degree": recurrence.degree}


def _size(request: Guess) -> forecast.Size:
    return forecast.size(_line(request), request.dim if request.axis else 1)


def within_budget(request: Guess) -> bool:
    """Tell whether the search is likely to find something."""
    return _size(request).terms <= request.budget.max_terms


def _by_search(request: Guess, primes: int) -> Estimate:
    line, size, budget = _line(request), _size(request), request.budget
    order = min(math.ceil(rates.SEARCH_ORDER * size.order), budget.max_order)
    point = Point(order, min(size.terms, budget.max_terms))
    searching = Estimate(
        vector=column_seconds(line, math.ceil(rates.SEARCH_OVERSHOOT * point.terms)),
        integer=rates.SEARCH_ATTEMPTS * search.guessing_seconds(point),
        tasks=rates.SEARCH_TASKS + point.terms // _SEARCH_SLAB,
        task_bytes=rates.OBJECT_BYTES * 2 * point.order * point.terms,
        disk_bytes=WORD_BYTES * point.terms,
    )
    if not within_budget(request):
        return searching
    checking = Estimate(vector=column_seconds(line, point.terms))
    tables = FromTables.estimate(line, Finding(size.order, size.degree, point), primes)
    return searching.then(tables).then(checking).then(_lifting(size, primes))


def _lifting(size: forecast.Size, primes: int) -> Estimate:
    seconds, images = forecast.lifting(size, primes), WORD_BYTES * size.entries * primes
    integers = min(size.bytes, images)
    text = integers * 8 * math.log10(2)
    # A recurrence on a line is stored as one record, which takes some copies of its text.
    passing = images if size.variables > 1 else max(images, rates.RECORD_COPIES * text)
    held = integers + rates.OBJECT_BYTES * size.entries + passing
    return Estimate(0, seconds, seconds, coordinator_bytes=held, disk_bytes=images + text)


def _by_system(request: Guess) -> bool:
    """Tell whether to ask the system. It knows nothing of the shorter recurrences that a fixed
    entry allows. And a budget that is lowered until it binds asks for what a search rules out.
    """
    budget = request.budget
    if _size(request).order > budget.max_order:
        return False
    if request.line is None:
        return True
    if budget.max_terms < MAX_TERMS and not within_budget(request):
        return False
    slow = _by_search(request, _size(request).primes).work > _WORTH_THE_SYSTEM
    return slow and not request.line.has_fixed_entries


def estimate(request: Guess) -> Estimate:
    line, size = _line(request), _size(request)
    primes = 1 if _direct(request) else size.primes
    if not _by_system(request):
        return _by_search(request, primes)
    probing = forecast.scale(line, size.degree)
    images = FromSystem.estimate(line, size, primes)
    return Estimate(0, probing, probing).then(images).then(_lifting(size, primes))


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
