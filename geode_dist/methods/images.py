"""A recurrence modulo each prime, by one of two routes: residue tables, or the system."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from geode_dist import rates
from geode_dist.arithmetic.primes import prime
from geode_dist.cluster.pieces import Piece
from geode_dist.cluster.run import Run
from geode_dist.errors import ContradictionError
from geode_dist.guessing import search
from geode_dist.methods.estimate import Estimate
from geode_dist.methods.tables import Table, column_seconds
from geode_dist.numbers.index import Line
from geode_dist.recurrences import forecast
from geode_dist.recurrences.axes import AxisGuess
from geode_dist.recurrences.forecast import WORD_BYTES
from geode_dist.recurrences.lines import LineGuess
from geode_dist.recurrences.minors import Scale
from geode_dist.store.jobs import Job
from geode_dist.vector.iterate import Integers

# These belong to the store's format.
_TABLE_SLAB = 4096
SYSTEM_SLAB = 2**17

_WORD = np.dtype("<i8")


@dataclass(frozen=True)
class FromTables:
    """Guess afresh from each prime's own table. This works on every line."""

    job: Job
    guess: LineGuess
    modulus: int | None

    @staticmethod
    def estimate(line: Line, finding: search.Finding, primes: int) -> Estimate:
        terms = finding.point.terms
        return Estimate(
            vector=primes * column_seconds(line, terms),
            integer=primes * search.image_seconds(finding),
            tasks=primes * (1 + -(-terms // _TABLE_SLAB)),
            disk_bytes=primes * terms * WORD_BYTES,
        )

    @property
    def size(self) -> forecast.Size:
        return forecast.Size(self.guess.finding.order, self.guess.finding.degree)

    @property
    def evidence(self) -> dict[str, object]:
        return {"guessed_at": asdict(self.guess.finding.point)}

    @property
    def seconds(self) -> float:
        return search.image_seconds(self.guess.finding)

    def _table(self, number: int) -> Table:
        span = range(self.guess.finding.point.terms)
        name = f"terms-{self.modulus or number}-{len(span)}"
        primes = self.modulus or range(number, number + 1)
        return Table(self.job, name, (self.guess.line,), span, primes, min(_TABLE_SLAB, len(span)))

    def prepare(self, run: Run, numbers: Sequence[int]) -> None:
        tables = list(map(self._table, numbers))
        for table in tables:
            table.create()
        run.fill("residues", (chunk for x in tables for chunk in x.down(len(x.rows))))

    def image(self, number: int) -> Integers | None:
        table = self._table(number)
        return self.guess.image(table.column(len(table.rows)), table.prime(0))


@dataclass(frozen=True)
class Slab(Piece):
    """The c_j at some of the points, modulo one prime. It is empty if the prime is unlucky."""

    route: "FromSystem"
    prime: int
    number: int

    @property
    def job(self) -> Job:
        return self.route.job

    @property
    def name(self) -> str:
        return self.job.working(f"minors/{self.prime}-{self.number}.bin")

    @property
    def seconds(self) -> float:
        return forecast.values(self.route.line, min(self.route.slab, self.route.size.monomials))

    def compute(self) -> bytes:
        runs = self.route.guess.runs.cut(self.route.slab)[self.number]
        try:
            return self.route.scale.values(runs, self.prime).astype(_WORD).tobytes()
        except ZeroDivisionError:
            return b""


@dataclass(frozen=True)
class FromSystem:
    """Interpolate the c_j from their values, which the system gives without any terms."""

    job: Job
    guess: LineGuess | AxisGuess
    modulus: int | None
    line: Line
    """For a pure recurrence, a line parallel to its axis."""
    scale: Scale
    slab: int
    evidence: ClassVar[dict[str, object]] = {"images_from": "system"}

    @staticmethod
    def estimate(line: Line, size: forecast.Size, primes: int) -> Estimate:
        slabs, image = -(-size.monomials // SYSTEM_SLAB), size.entries * WORD_BYTES
        return Estimate(
            vector=primes * (forecast.values(line, size.monomials) + forecast.interpolation(size)),
            integer=forecast.compilation(line),
            serial=forecast.compilation(line),
            tasks=primes * (1 + slabs * (slabs > 1)),
            task_bytes=rates.IMAGE_COPIES * image,
            disk_bytes=primes * image * (slabs > 1),
        )

    @property
    def size(self) -> forecast.Size:
        variables = self.guess.dim if isinstance(self.guess, AxisGuess) else 1
        return forecast.Size(self.scale.order, self.scale.degree, variables)

    @cached_property
    def _slab_count(self) -> int:
        return len(self.guess.runs.cut(self.slab))

    def _slabs(self, number: int) -> list[Slab]:
        return [Slab(self, self.modulus or prime(number), i) for i in range(self._slab_count)]

    @property
    def seconds(self) -> float:
        """A single slab is not stored: the image's task computes it."""
        return forecast.interpolation(self.size) + self._slabs(0)[0].seconds * (
            self._slab_count == 1
        )

    def prepare(self, run: Run, numbers: Sequence[int]) -> None:
        if self._slab_count > 1:
            run.fill("minors", (slab for number in numbers for slab in self._slabs(number)))

    def image(self, number: int) -> Integers | None:
        slabs = self._slabs(number)
        parts = [slab.get() for slab in slabs] if len(slabs) > 1 else [slabs[0].compute()]
        if not all(parts):
            return None
        values = np.frombuffer(b"".join(parts), _WORD)
        if len(values) != self.guess.size or ((values < 0) | (values >= slabs[0].prime)).any():
            raise ContradictionError("the stored minors are malformed")
        return self.guess.interpolated(values.reshape(-1, self.scale.order + 1), slabs[0].prime)


Route = FromTables | FromSystem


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

    def _name(self, size: int) -> str:
        return self.job.working(f"images/{self.prime}-{size}.bin")

    @property
    def name(self) -> str:
        return self._name(self.route.guess.size)

    @property
    def seconds(self) -> float:
        return self.route.seconds

    def compute(self) -> bytes:
        image = self.route.image(self.number)
        return b"" if image is None else image.astype(_WORD).tobytes()

    def load(self) -> bytes | None:
        data, guess = super().load(), self.route.guess
        if data is None and isinstance(guess, AxisGuess):
            old = self.job.files.read_sealed(self._name(guess.padded_size))
            if old and len(old) == guess.padded_size * WORD_BYTES:
                return guess.unpadded(np.frombuffer(old, _WORD)).astype(_WORD).tobytes()
        return data

    def vector(self) -> Integers:
        return np.frombuffer(self.get(), _WORD)

    def plausible(self, vector: Integers) -> bool:
        guess = self.route.guess
        return len(vector) == guess.size and guess.plausible(vector, self.prime)
