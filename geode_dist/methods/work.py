"""What every kind of job offers: a cut into pieces, an estimate, and a way to its result."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from geode_dist.methods.request import Request
from geode_dist.store.jobs import Job

if TYPE_CHECKING:  # a short proof has no use for Dask
    from geode_dist.cluster.run import Run

Asked = TypeVar("Asked", bound=Request)


@dataclass(frozen=True)
class Estimate:
    """What a job needs, on the reference machine of `rates.py`."""

    vector: float = 0
    """Seconds of one core in compiled vector code."""
    integer: float = 0
    """Seconds of one core in GMP, FLINT and Python."""
    serial: float = 0
    """The part of `integer` that no second worker can share."""
    tasks: int = 0
    task_bytes: float = 0
    coordinator_bytes: float = 0
    disk_bytes: float = 0

    @property
    def work(self) -> float:
        return self.vector + self.integer

    def then(self, other: "Estimate") -> "Estimate":
        return Estimate(
            self.vector + other.vector,
            self.integer + other.integer,
            self.serial + other.serial,
            self.tasks + other.tasks,
            max(self.task_bytes, other.task_bytes),
            max(self.coordinator_bytes, other.coordinator_bytes),
            self.disk_bytes + other.disk_bytes,
        )


def summed(f: Callable[[int], float], span: range) -> float:
    """Return about Σ f(n) for a smooth f, by the midpoint rule."""
    count = min(len(span), 8)
    samples = [f(span[(2 * i + 1) * len(span) // (2 * count)]) for i in range(count)]
    return sum(samples) * len(span) / max(count, 1)


@dataclass(frozen=True)
class Work(ABC, Generic[Asked]):
    """A request, bound to its job and cut into pieces. It travels to workers by pickle."""

    job: Job
    request: Asked
    layout: Mapping[str, int] = field(default_factory=dict)
    """How the job is cut. It is stored with the job, so that a resumed one is cut alike."""

    @staticmethod
    def lay_out(request: Asked, threads: int) -> dict[str, int]:
        return {}

    @property
    def promising(self) -> bool:
        """Whether `auto` may count on a result."""
        return True

    @abstractmethod
    def estimate(self) -> Estimate: ...

    @abstractmethod
    def compute(self, run: "Run") -> dict[str, Any]:
        """Store the result, check it, and return its record."""
