"""What every kind of job offers, and which kind answers a request."""

from collections.abc import Mapping
from typing import Any, Protocol

from geode_dist.cluster.run import Run
from geode_dist.methods.by_crt import ByCrt
from geode_dist.methods.by_recurrence import ByRecurrence
from geode_dist.methods.by_split import BySplit
from geode_dist.methods.estimate import Estimate
from geode_dist.methods.guess_job import Guessing
from geode_dist.methods.method import Method
from geode_dist.methods.proof_job import Proving
from geode_dist.methods.request import Guess, Proof, Request
from geode_dist.store.files import Files
from geode_dist.store.jobs import Job

_METHODS: dict[str, type[Method]] = {"crt": ByCrt, "recurrence": ByRecurrence, "split": BySplit}


class Work(Protocol):
    """A request, bound to its job and cut into pieces. It travels to workers by pickle."""

    @property
    def job(self) -> Job: ...

    @property
    def request(self) -> Request: ...

    @property
    def layout(self) -> Mapping[str, int]:
        """How the job is cut. It is stored with the job, so that a resumed one is cut alike."""

    @property
    def promising(self) -> bool:
        """Whether `auto` may count on a result."""

    def estimate(self) -> Estimate: ...

    def compute(self, run: Run) -> dict[str, Any]:
        """Store the result, check it, and return its record."""


def work(request: Request, files: Files, threads: int) -> Work:
    """Return the work for one of a request's `alternatives`, cut for so many worker threads."""
    job = Job(files, request.id)
    if isinstance(request, Guess):
        return Guessing(job, request)
    stored = job.record("job")
    if isinstance(request, Proof):
        return Proving(job, request, stored["layout"] if stored else Proving.lay_out(request))
    kind = _METHODS[request.method]
    return kind(job, request, stored["layout"] if stored else kind.lay_out(request, threads))
