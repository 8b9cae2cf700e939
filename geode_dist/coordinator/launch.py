"""Starts a job's coordinator: in this process, in a new one, or as a task on the user's cluster."""

import logging
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace

import dask.system
import distributed.system
from distributed import Client, worker_client

from geode_dist.cluster import connection
from geode_dist.cluster.pool import ClusterLostError, Pool
from geode_dist.cluster.progress import Progress, Watcher
from geode_dist.coordinator import planner
from geode_dist.coordinator.coordinator import coordinate
from geode_dist.coordinator.planner import Machines, Plan
from geode_dist.errors import NoResultError
from geode_dist.methods.request import Request
from geode_dist.store.jobs import Job, Store
from geode_dist.store.status import Status

log = logging.getLogger(__name__)

_HANDOVER_SECONDS = 30


def make_plan(request: Request, store: Store, client: Client | None, workers: int | None) -> Plan:
    """Plan for the client's cluster, or else for a local one."""
    if client is not None:
        found = client.scheduler_info(n_workers=-1)["workers"].values()
        limits = [w["memory_limit"] / w["nthreads"] for w in found if w["memory_limit"]]
        threads = sum(w["nthreads"] for w in found) or workers or 1
        return planner.plan(
            request, store.files, Machines(threads, min(limits, default=None), False)
        )
    machines = Machines(workers or dask.system.CPU_COUNT, distributed.system.MEMORY_LIMIT, True)
    plan = planner.plan(request, store.files, machines)
    useful = min(machines.threads, max(2, int(plan.estimate.work)))  # each takes a second to start
    return plan if workers else replace(plan, machines=replace(machines, threads=useful))


def attached(plan: Plan, client: Client | None, watch: Watcher | None = None) -> None:
    """Run the job to its end in this process, on a local cluster if there is no client."""
    with ExitStack() as stack, Progress(plan.job, watch) as progress:
        client = client or stack.enter_context(connection.local(plan.machines.threads))
        progress.status.dashboard = _dashboard(client)
        coordinate(plan, client, progress)


def detached(plan: Plan, client: Client | None) -> None:
    """Start the job, and return once its coordinator has spoken."""
    job = plan.job
    if client is None:
        command = [sys.executable, "-P", "-c", f"import {__name__} as m; m.from_pipe()"]
        quiet = subprocess.DEVNULL
        child = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
        )
        assert child.stdin is not None
        job.report(Status(process=None, restartable=True))
        with child.stdin:
            pickle.dump(plan, child.stdin)
        _hand_over(job, lambda status: bool(status.dashboard) or child.poll() is not None)
        if dashboard := job.status.dashboard:
            log.info("Dashboard: %s", dashboard)
        return
    with Store(job.files).beacon() as beacon:
        pool = Pool(client, job.files, beacon)
        pool.inspect()
        job.report(Status(process=None, restartable=True))
        future = pool.detach(_as_task, (plan, _dashboard(client)), job.kept("job.json"))
        _hand_over(job, lambda status: status.process is not None or future.done())


def _hand_over(job: Job, taken: Callable[[Status], bool]) -> None:
    deadline = time.monotonic() + _HANDOVER_SECONDS
    while (status := job.status).state in ("running", "dead") and not taken(status):
        if time.monotonic() > deadline:
            log.warning("No worker is free yet. The job shows as dead until one takes it up")
            return
        time.sleep(0.1)
    if status.state not in ("running", "done"):
        raise NoResultError(status.message or "the coordinator did not start")


def _dashboard(client: Client) -> str | None:
    with suppress(KeyError):  # a scheduler may have none
        log.info("Dashboard: %s", link := client.dashboard_link)
        return str(link)
    return None


def from_pipe() -> None:
    """Be the coordinator of the plan on standard input. Errors go to the job's status."""
    attached(pickle.load(sys.stdin.buffer), None)


def _as_task(arguments: tuple[Plan, str | None]) -> None:
    plan, dashboard = arguments
    if plan.job.record("result") or plan.job.cancelled:
        return
    with Progress(plan.job) as progress, worker_client() as client:
        progress.status.restartable, progress.status.dashboard = True, dashboard
        try:
            coordinate(plan, client, progress)
        except ClusterLostError:
            # It may be this worker alone that is lost. Then Dask runs the task again elsewhere.
            progress.status.process = None
            raise ConnectionError("the coordinator lost its scheduler") from None
