"""What a job needs, on the reference machine of `rates.py`."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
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
