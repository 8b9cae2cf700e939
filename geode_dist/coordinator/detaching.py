"""Starts a coordinator that outlives the command: a new process, or a task on the user's cluster.

The task's claim to its job is the record `detached.json`. It names the scheduler, so that a reader
can tell a queue from a lost cluster, and counts the coordinators that were lost to no avail.
"""

import logging
import pickle
import secrets
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from distributed import Client, fire_and_forget, get_worker, worker_client

from geode_dist.cluster import dashboard
from geode_dist.cluster.pool import Pool
from geode_dist.cluster.progress import Progress
from geode_dist.cluster.tasks import TaskContext, outcome_of
from geode_dist.cluster.workers import PAUSE_SECONDS, ClusterLostError, Workers
from geode_dist.coordinator import launch
from geode_dist.coordinator.coordinator import coordinate
from geode_dist.coordinator.planner import Plan
from geode_dist.errors import InputError, NoResultError
from geode_dist.store.jobs import Job, Store
from geode_dist.store.outages import OutageError
from geode_dist.store.status import WAITING, Status

log = logging.getLogger(__name__)

FRUITLESS_STARTS = 6
"""A job fails when so many coordinators in a row are lost before they see one piece finished."""

_HANDOVER_SECONDS = PAUSE_SECONDS + 5


def in_a_process(plan: Plan) -> None:
    """Start the job, and return once its cluster is up."""
    command = [sys.executable, "-P", "-c", f"import {__name__} as m; m.from_pipe()"]
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":  # which ignores that
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    quiet = subprocess.DEVNULL
    child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, **apart)
    assert child.stdin is not None
    plan.job.report(Status(process=None, restartable=True))
    with child.stdin:
        pickle.dump(plan, child.stdin)
    _hand_over(plan.job, lambda status: bool(status.dashboard) or child.poll() is not None)
    if link := plan.job.status.dashboard:
        log.info("Dashboard: %s", link)


def from_pipe() -> None:
    """Be the coordinator of the plan on standard input. Errors go to the job's status."""
    with ExitStack() as lifetime:
        launch.attached(pickle.load(sys.stdin.buffer), None, lifetime, with_dashboard=True)


def as_a_task(plan: Plan, client: Client) -> None:
    """Give the job to the scheduler. Return once a worker has it, or if there is no worker."""
    job, workers = plan.job, Workers(client, plan.memory)
    with Store(job.files).marker() as marker:
        workers.inspect(TaskContext(job.files, marker))
    if link := dashboard.link(client):
        log.info("Dashboard: %s", link)
    claim = secrets.token_hex(16)
    assert client.scheduler is not None
    job.write("detached", {"scheduler": client.scheduler.address, "claim": claim, "starts": 0})
    job.report(Status(stage=WAITING, dashboard=link, process=None, restartable=True))
    pool = Pool(workers, TaskContext(job.files, job.kept("job.json")))
    task = pool.submit("coordinator", _coordinate, (plan, claim, link), priority=10)
    fire_and_forget(task)
    _spare(client, task.key)

    def taken(status: Status) -> bool:
        if task.status == "finished":
            outcome_of(task.result())
        workers.hindrance()
        return status.process is not None or task.done() or not workers.info

    try:
        _hand_over(job, taken)
    except (InputError, NoResultError) as error:
        job.files.remove(job.kept("detached.json"))
        job.report(Status("failed", message=str(error)))
        raise
    if (status := job.status).stage == WAITING:
        log.info("Waiting: %s", status.message)


def _hand_over(job: Job, taken: Callable[[Status], bool]) -> None:
    deadline = time.monotonic() + _HANDOVER_SECONDS
    while (status := job.status).state in ("running", "dead") and not taken(status):
        if time.monotonic() > deadline:
            return
        time.sleep(0.1)
    if status.state not in ("running", "done"):
        raise NoResultError(status.message or "the coordinator did not start")


def _spare(client: Client, key: Any) -> None:
    """Have the scheduler start a task again whatever befalls it, for a good many times more.

    Dask gives up on a task when four workers have died under it, in its whole life, and no option
    of the task changes that. Each coordinator renews this allowance, and keeps its own count.
    """
    allowance = 4 * FRUITLESS_STARTS

    async def spare(dask_scheduler: Any) -> None:
        import asyncio

        for _ in range(100):  # the task may still be on its way
            if task := dask_scheduler.tasks.get(key):
                task.suspicious, task.retries = -allowance, allowance
                return
            await asyncio.sleep(0.02)

    try:
        client.run_on_scheduler(spare)
    except Exception as error:
        log.warning("The scheduler will restart the coordinator only three times: %s", error)


def _coordinate(arguments: tuple[Plan, str, str | None]) -> None:
    """Be the coordinator. To raise `ConnectionError` is to have Dask start another."""
    try:
        _take_up(*arguments)
    except OutageError as error:
        raise ConnectionError(str(error)) from None


def _take_up(plan: Plan, claim: str, link: str | None) -> None:
    job, worker = plan.job, get_worker()
    record = job.record("detached")
    if not record or record["claim"] != claim or job.record("result") or job.cancelled:
        return
    job.write("detached", record | {"starts": record["starts"] + 1})
    progress = Progress(job)
    progress.status.restartable, progress.status.dashboard = True, link
    progress.first_piece = lambda: job.write("detached", record | {"starts": 0})
    with progress:
        try:
            with worker_client() as client:
                if record["starts"] >= FRUITLESS_STARTS:
                    raise NoResultError(
                        f"the coordinator's worker was lost {record['starts']} times in a row with "
                        "no piece finished. Most likely a piece kills every worker that takes it, "
                        "for want of memory, or outlasts their lifetime. "
                        + Workers(client, plan.memory).need
                    )
                _spare(client, worker.get_current_task())
                coordinate(plan, client, progress)
        except Exception as error:
            leaving = worker.status.name not in ("running", "paused")
            if not (leaving or isinstance(error, ClusterLostError | OutageError | OSError)):
                raise
            progress.status.process = None  # it may be this worker alone that is lost
            raise ConnectionError(f"the coordinator cannot go on here: {error}") from None
