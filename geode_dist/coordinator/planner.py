"""Chooses a method by its estimated time, and refuses a job that cannot fit in memory."""

import time
import timeit
from dataclasses import dataclass, replace
from functools import cache

from gmpy2 import mpz

from geode_dist import rates
from geode_dist.errors import InputError
from geode_dist.methods.estimate import Estimate
from geode_dist.methods.kinds import Work, work
from geode_dist.methods.request import Request
from geode_dist.numbers import costs
from geode_dist.store.files import Files
from geode_dist.store.jobs import Job
from geode_dist.units import duration, quantity
from geode_dist.vector import cpu

_WORTH_MEASURING = 0.4
"""This machine is timed first, if every method has more seconds of work than this."""
_BEGUN, _SIMPLEST = 0.7, 0.9
"""The time of a job under way, and that of `crt`, count only this much. That settles near ties."""


@dataclass(frozen=True)
class Machines:
    threads: int
    memory: float
    """The bytes that one task may take on a worker, or that all may take on a local cluster."""
    local: bool
    processes: bool = True
    """Whether workers are processes, or threads of the command's own."""


@dataclass(frozen=True)
class Plan:
    work: Work
    estimate: Estimate
    machines: Machines
    reason: str = ""
    slowness: tuple[float, float] = (1, 1)

    @property
    def job(self) -> Job:
        return self.work.job

    @property
    def name(self) -> str:
        return self.job.id.partition("-")[0]

    @property
    def seconds(self) -> float:
        estimate, (vector, integer) = self.estimate, self.slowness
        shared = vector * estimate.vector + integer * (estimate.integer - estimate.serial)
        threads = max(1, min(self.machines.threads, estimate.tasks))
        feeding = estimate.tasks / rates.TASKS_PER_SECOND
        shared = max(feeding, (shared + estimate.tasks * rates.TASK) / threads)
        start = rates.START + rates.PROCESS_START * (
            self.machines.local and self.machines.processes
        )
        return integer * (start + estimate.serial) + shared

    @property
    def memory(self) -> float:
        """The peak of the largest process."""
        return rates.PROCESS_BYTES + max(self.estimate.task_bytes, self.estimate.coordinator_bytes)

    @property
    def total_memory(self) -> float:
        each = rates.PROCESS_BYTES * self.machines.processes + self.estimate.task_bytes
        workers = self.machines.threads * each
        return workers + rates.PROCESS_BYTES + self.estimate.coordinator_bytes

    @property
    def fits(self) -> bool:
        needed = self.total_memory if self.machines.local else self.memory
        return needed <= self.machines.memory

    def __str__(self) -> str:
        machines = self.machines
        where = f"on {machines.threads} worker threads" if machines.processes else "in this process"
        rows = {
            "job": self.job.id,
            "computes": self.work.request,
            "method": self.name + (f", {self.reason}" if self.reason else ""),
            "tasks": f"about {self.estimate.tasks:,}",
            "time": f"{duration(self.seconds)} {where}",
            "memory": f"{quantity(self.total_memory)} in all, {quantity(self.memory)} a process",
            "disk": quantity(self.estimate.disk_bytes),
        }
        return "\n".join(f"{key:<9} {value}" for key, value in rows.items())


@cache
def _slowness() -> tuple[float, float]:
    """Return the times of vector code and of GMP here, as multiples of those in `rates`.

    Only GMP is timed, since a plan must compile nothing. It stands for the speed of the core.
    """
    x, y = mpz(3) ** 400_000, mpz(5) ** 273_000
    seconds = min(timeit.repeat(lambda: x * y, timer=time.thread_time, repeat=3, number=1))
    integer = seconds / rates.multiplication(x.bit_length()) or 1
    return integer * costs.LANES / cpu.lanes() * (1 if cpu.has_fma() else 3), integer


def plan(request: Request, files: Files, machines: Machines) -> Plan:
    """Return the plan, or raise `InputError` if no method fits in memory."""
    works = [work(one, files, machines.threads) for one in request.alternatives]
    plans = [Plan(x, x.estimate(), machines) for x in works if len(works) == 1 or x.promising]
    if min(one.estimate.work for one in plans) > _WORTH_MEASURING:
        plans = [replace(one, slowness=_slowness()) for one in plans]
    fitting = [one for one in plans if one.fits]
    if not fitting:
        least = min(plans, key=lambda one: one.total_memory)
        needed, where = (
            (least.total_memory, "this machine")
            if machines.local
            else (least.memory, "a worker, before Dask pauses it,")
        )
        advice = (
            "fewer --workers, another --method or a larger machine"
            if machines.local
            else "larger workers"
        )
        raise InputError(
            f"{request} by {least.name} needs about {quantity(needed)} of memory, but {where} has "
            f"{quantity(machines.memory)}. Use {advice}"
        )
    if len(plans) == 1:
        return plans[0]

    def left(one: Plan) -> float:
        begun = _BEGUN * (1 - one.job.status.progress) if one.job.record("job") else 1
        return one.seconds * begun * (_SIMPLEST if one.name == "crt" else 1)

    best = min(fitting, key=left)
    times = ", ".join(
        f"{p.name} {duration(p.seconds) if p.fits else 'does not fit'}" for p in plans
    )
    return replace(
        best, reason=f"{'already begun' if best.job.record('job') else 'the cheapest'} ({times})"
    )
