"""A recurrence modulo each prime, by one of two routes: residue tables, or the step matrix."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from geode_dist.cluster.pieces import Piece
from geode_dist.cluster.run import Run
from geode_dist.errors import ContradictionError
from geode_dist.guessing import forecast, search
from geode_dist.guessing.axes import AxisGuess
from geode_dist.guessing.lines import LineGuess
from geode_dist.guessing.stepping import StepMatrix
from geode_dist.methods.estimate import Estimate
from geode_dist.methods.tables import Table, column_seconds
from geode_dist.numbers.index import Line
from geode_dist.numbers.primes import prime
from geode_dist.proofs.reduction import Reductions
from geode_dist.store.jobs import Job
from geode_dist.vector.iterate import Integers

_SLAB = 4096
"""It belongs to the store's format."""

_reductions = lru_cache(maxsize=1)(Reductions.on_line)


@dataclass(frozen=True)
class FromTables:
    """Guess afresh from each prime's own table. This works for every sequence."""

    job: Job
    guess: LineGuess | AxisGuess
    modulus: int | None
    evidence: ClassVar[dict[str, str]] = {}

    @staticmethod
    def estimate(line: Line, finding: search.Finding, primes: int, lines: int) -> Estimate:
        count, terms = primes * lines, finding.point.terms
        return Estimate(
            vector=count * column_seconds(line, terms),
            integer=count * search.image_seconds(finding),
            tasks=2 * primes + count * terms // _SLAB,
            disk_bytes=8 * count * terms,
        )

    @property
    def seconds(self) -> float:
        return len(self.guess.lines) * search.image_seconds(self.guess.finding)

    def _table(self, number: int) -> Table:
        span, lines = range(self.guess.finding.point.terms), tuple(self.guess.lines)
        name = f"terms-{self.modulus or number}-{len(span)}"
        primes = self.modulus or range(number, number + 1)
        return Table(self.job, name, lines, span, primes, min(_SLAB, len(span) * len(lines)))

    def prepare(self, run: Run, numbers: Sequence[int]) -> None:
        tables = list(map(self._table, numbers))
        for table in tables:
            table.create()
        run.fill("residues", (chunk for x in tables for chunk in x.down(len(x.rows))))

    def image(self, number: int) -> Integers | None:
        table = self._table(number)
        return self.guess.image(table.column(len(table.rows)), table.prime(0))


@dataclass(frozen=True)
class Reduction(Piece):
    """One part of the line's certificate, without the exact forms that only a proof needs."""

    route: "FromSteps"
    number: int

    @property
    def job(self) -> Job:
        return self.route.job

    @property
    def name(self) -> str:
        return self.job.working(f"steps/{self.number}.bin")

    @property
    def seconds(self) -> float:
        return forecast.reduction(self.route.guess.line)

    def compute(self) -> bytes:
        part = _reductions(self.route.guess.line).part(self.number)
        return json.dumps({key: part[key] for key in ("denominator", "matrix")}).encode()


@lru_cache(maxsize=1)
def _step_matrix(*parts: bytes) -> StepMatrix:
    try:
        return StepMatrix(*map(json.loads, parts))
    except (KeyError, TypeError, ValueError):
        raise ContradictionError("the stored step matrix is malformed") from None


@dataclass(frozen=True)
class FromSteps:
    """Reduce the step once over the integers. Then a prime needs no terms at all."""

    job: Job
    guess: LineGuess
    modulus: ClassVar[None] = None
    evidence: ClassVar[dict[str, str]] = {"images_from": "step matrix"}

    @staticmethod
    def estimate(line: Line, finding: search.Finding, primes: int) -> Estimate:
        parts, one = sum(line.step) + 1, forecast.reduction(line)
        return Estimate(
            integer=parts * one + primes * forecast.stepping(line, finding.degree),
            serial=one,
            tasks=parts + primes,
        )

    @property
    def seconds(self) -> float:
        return forecast.stepping(self.guess.line, self.guess.finding.degree)

    @property
    def _parts(self) -> list[Reduction]:
        return [Reduction(self, number) for number in range(sum(self.guess.line.step) + 1)]

    def prepare(self, run: Run, numbers: Sequence[int]) -> None:
        run.fill("reduce", self._parts[::-1])

    def image(self, number: int) -> Integers | None:
        matrix = _step_matrix(*(part.get() for part in self._parts))
        return matrix.image(self.guess.finding, prime(number))


Route = FromTables | FromSteps


@dataclass(frozen=True)
class Image(Piece):
    """The recurrence modulo one prime. It is empty if the prime is unlucky."""

    route: Route
    number: int

    @property
    def job(self) -> Job:
        return self.route.job

    @property
    def prime(self) -> int:
        return self.route.modulus or prime(self.number)

    @property
    def name(self) -> str:
        return self.job.working(f"images/{self.prime}-{self.route.guess.size}.bin")

    @property
    def seconds(self) -> float:
        return self.route.seconds

    def compute(self) -> bytes:
        image = self.route.image(self.number)
        return b"" if image is None else image.astype("<i8").tobytes()

    def vector(self) -> Integers:
        return np.frombuffer(self.get(), "<i8")

    def plausible(self, vector: Integers) -> bool:
        guess = self.route.guess
        return len(vector) == guess.size and guess.plausible(vector, self.prime)
