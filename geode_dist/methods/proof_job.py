"""A proof as a job: the checker's walk, as a chain of tasks that each store the form so far."""

import hashlib
import io
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import fmpz_mpoly_ctx

from geode_dist import rates
from geode_dist.cluster.pieces import Piece
from geode_dist.errors import ContradictionError
from geode_dist.methods.estimate import Estimate
from geode_dist.methods.request import Proof
from geode_dist.numbers.index import label
from geode_dist.numbers.system import system
from geode_dist.proofs.check import FORMAT, KEYS, Claim, Form
from geode_dist.store import results
from geode_dist.store.jobs import Job

if TYPE_CHECKING:  # a short proof has no use for Dask
    from geode_dist.cluster.run import Run

_EXPONENT = np.dtype("<u4")

_SHORTEST_TASK, _MOST_TASKS = 2.0, 32
_WORK_OVER_STORING = 3
"""A task computes this many times as long as it takes to store its form, and to read the last."""


def request(certificate: Mapping[str, Any], claim: Claim) -> Proof:
    digest, size = claim.digest, system(tuple(claim.lowest)).size
    said = json.dumps([certificate["sequence"], claim.below, digest.sha256], sort_keys=True)
    about = label(claim.m).replace(" ", "").replace("*", "")
    return Proof(
        about=about + (f" in m{claim.path[0]}" if "axis" in certificate["sequence"] else ""),
        claim=hashlib.sha256(said.encode()).hexdigest(),
        steps=len(claim.span),
        work=claim.products * digest.words,
        coefficients=size * digest.words // 10,
        words=size * digest.words,
        statement=str(claim.theorem(Form())),
    )


def prepare(job: Job, certificate: Mapping[str, Any]) -> None:
    job.discard_result()
    content = {key: certificate[key] for key in KEYS if key in certificate}
    results.keep(job, "certificate", content | {"format": FORMAT})


def seconds(proof: Proof) -> float:
    return proof.work * 8 * rates.WORD_PRODUCT


def _packed(form: Form, ring: fmpz_mpoly_ctx) -> bytes:
    """Write a line of JSON with the moments and sizes, and then each polynomial's two arrays."""
    sizes, arrays = [], []
    for f in [*form.terms.values(), *map(ring.constant(0).__add__, form.scale)]:
        numbers = list(map(int, f.coeffs()))
        width = max(map(int.bit_length, numbers)) // 8 + 1
        sizes.append([len(numbers), width])
        arrays.append(np.fromiter(map(int, chain.from_iterable(f.monoms())), _EXPONENT).tobytes())
        arrays.append(b"".join([x.to_bytes(width, "little", signed=True) for x in numbers]))
    return b"".join([json.dumps([[*form.terms], sizes]).encode(), b"\n", *arrays])


def _unpacked(data: bytes, ring: fmpz_mpoly_ctx) -> Form:
    file, k, polynomials = io.BytesIO(data), ring.nvars(), []
    moments, sizes = json.loads(file.readline())
    for count, width in sizes:
        exponents = np.frombuffer(file.read(count * k * _EXPONENT.itemsize), _EXPONENT)
        monomials = zip(*exponents.reshape(count, k).T.tolist(), strict=True)
        entries = {e: int.from_bytes(file.read(width), "little", signed=True) for e in monomials}
        polynomials.append(ring.from_dict(entries))
    terms = dict(zip(map(tuple, moments), polynomials, strict=False))
    return Form(terms, polynomials[len(terms) :])


@dataclass(frozen=True)
class StoredForm(Piece):
    """The form at the index number t of the walk. It is empty once nothing is left."""

    proving: "Proving"
    t: int

    @property
    def job(self) -> Job:
        return self.proving.job

    @property
    def name(self) -> str:
        return self.job.working(f"forms/{self.t}.bin")

    @property
    def span(self) -> range:
        return range(self.proving.request.steps)[self.t :][: self.proving.layout["stride"]]

    @property
    def previous(self) -> "StoredForm | None":
        more = self.span.stop < self.proving.request.steps
        return StoredForm(self.proving, self.span.stop) if more else None

    @property
    def seconds(self) -> float:
        return seconds(self.proving.request) * len(self.span) / self.proving.request.steps

    def compute(self) -> bytes:
        claim = Claim(results.document(self.job, "certificate"))
        before = self.previous.get() if self.previous else b""
        try:
            form = _unpacked(before, claim.ring) if before else Form()
        except (KeyError, OverflowError, TypeError, ValueError):
            raise ContradictionError("a stored form is malformed") from None
        del before
        claim.reduce(form, self.span)
        return _packed(form, claim.ring) if form.terms or self.t else b""


@dataclass(frozen=True)
class Proving:
    job: Job
    request: Proof
    layout: Mapping[str, int]
    promising: bool = True

    @staticmethod
    def lay_out(request: Proof) -> dict[str, int]:
        storing = request.coefficients * 50 * rates.CALL + request.words * 8 * rates.WORD_PRODUCT
        task = max(_SHORTEST_TASK, _WORK_OVER_STORING * storing)
        tasks = max(1, min(_MOST_TASKS, math.floor(seconds(request) / task)))
        return {"stride": -(-request.steps // tasks)}

    @property
    def _chain(self) -> list[StoredForm]:
        """From the end of the walk to its start."""
        return [StoredForm(self, t) for t in range(0, self.request.steps, self.layout["stride"])]

    def estimate(self) -> Estimate:
        work, form = seconds(self.request), rates.WORD_BYTES * self.request.words
        return Estimate(
            integer=work,
            serial=work,
            tasks=len(self._chain),
            task_bytes=rates.COPIES * form + rates.OBJECT_BYTES * self.request.coefficients,
            disk_bytes=2 * form,
        )

    def compute(self, run: "Run") -> dict[str, Any]:
        """The claim has passed its trial. So if something is left, a task has gone wrong."""

        def attempt(pieces: list[StoredForm]) -> list[StoredForm]:
            with suppress(ContradictionError):
                for piece in reversed(pieces):
                    run.fill("prove", [piece])
                    if piece.previous:  # a form is as large as the recurrence
                        self.job.files.remove(piece.previous.name)
                if not whole[0].get():
                    return []
            return whole

        whole = self._chain
        undone = list(takewhile(lambda piece: piece.load() is None, whole))
        run.progress.skip(sum(piece.seconds for piece in whole[len(undone) :]))
        run.until_right(undone, attempt, "the proof")
        return {"statement": self.request.statement}
