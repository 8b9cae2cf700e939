"""From a request to a finished job. Dask is imported only when there is something to compute."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from geode_dist.cluster.progress import Watcher
from geode_dist.errors import InputError, NoResultError
from geode_dist.methods.request import Request
from geode_dist.numbers.index import natural
from geode_dist.store import results
from geode_dist.store.jobs import Job, Store
from geode_dist.store.status import Status
from geode_dist.units import duration

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger(__name__)

_MAX_WORKERS = 4096


@dataclass(frozen=True)
class Where:
    """Where a job is kept, and where it runs. By default that is a local cluster."""

    store: str | os.PathLike[str]
    scheduler: str | None = None
    workers: int | None = None
    client: "Client | None" = None
    dashboard: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None:
            object.__setattr__(self, "workers", natural(self.workers, "--workers", 1, _MAX_WORKERS))
        if self.scheduler and self.client:
            raise InputError("give a scheduler or a client, not both")

    @contextmanager
    def connected(self) -> "Iterator[Client | None]":
        if self.scheduler is None:
            yield self.client
            return
        from geode_dist.cluster import connection

        with connection.remote(self.scheduler) as client:
            yield client


def _candidates(request: Request, store: Store) -> list[Job]:
    """Return the jobs that would answer the request."""
    return [Job(store.files, one.id) for one in request.alternatives]


def dry_run(request: Request, where: Where) -> str:
    from geode_dist.coordinator import launch

    store = Store.at(where.store)
    with where.connected() as client:
        plan = launch.make_plan(request, store, client, where.workers)
    done = [job.id for job in _candidates(request, store) if job.record("result")]
    return str(plan) + (f"\nThe store has the result already, as {done[0]}" if done else "")


def wait(job: Job, watch: Watcher | None = None) -> Status:
    """Return the job's status once it no longer runs."""
    while (status := job.status).state == "running":
        if watch:
            watch(status)
        time.sleep(0.2)
    return status


def submit(
    request: Request, where: Where, detach: bool = False, watch: Watcher | None = None
) -> Job:
    """Return the job: finished, or with `detach` at least under way."""
    store = Store.at(where.store)
    for job in sorted(_candidates(request, store), key=lambda job: not job.record("result")):
        if job.status.state == "running":
            log.info("Job %s is running already", job.id)
            if detach:
                return job
            if wait(job, watch).state == "cancelled":
                raise NoResultError(f"the job {job.id} was cancelled")
        if results.intact(job):
            log.info("Job %s is done: %s", job.id, request)
            return job
        if job.record("result"):
            log.warning("The result of %s is damaged, and will be computed again", job.id)
            job.discard_result()

    from geode_dist.coordinator import launch

    with where.connected() as client:
        plan = launch.make_plan(request, store, client, where.workers)
        store.create()
        plan.job.open(plan.work.request.options, dict(plan.work.layout))
        log.info("Job %s: %s, in about %s", plan.job.id, request, duration(plan.seconds))
        if plan.reason:
            log.info("Method: %s, %s", plan.name, plan.reason)
        if detach:
            launch.detached(plan, client)
        else:
            launch.attached(plan, client, watch)
    return plan.job
