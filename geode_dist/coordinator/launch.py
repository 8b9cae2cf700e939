"""Plans a job for the machines at hand, and takes it to its result."""

import logging
import math
import shutil
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import dask.system
from distributed import Client

from geode_dist import rates
from geode_dist.cluster import connection, dashboard, memory
from geode_dist.cluster.progress import Progress, Watcher
from geode_dist.cluster.run import Run
from geode_dist.cluster.tasks import TaskContext
from geode_dist.cluster.workers import Workers
from geode_dist.coordinator import planner
from geode_dist.coordinator.planner import Machines, Plan
from geode_dist.methods.request import Request
from geode_dist.store.jobs import Store
from geode_dist.units import quantity

log = logging.getLogger(__name__)

_SHORT_SECONDS = 7
"""A longer job gets processes and the dashboard, even if they save it no time."""


def make_plan(
    request: Request, store: Store, client: Client | None, workers: int | None = None
) -> Plan:
    """Plan for the client's cluster, or else for a local one."""
    if client is not None:
        present = Workers(client)
        least = min(present.allowances, default=math.inf)
        machines = Machines(max(present.threads, workers or 1), least, local=False)
        return planner.plan(request, store.files, machines)
    machines = Machines(workers or dask.system.CPU_COUNT, memory.of_this_machine(), local=True)
    if workers:
        return planner.plan(request, store.files, machines)
    # Threads start at once, but count as one worker, since much of a task holds the GIL.
    plan = planner.plan(request, store.files, replace(machines, threads=1, processes=False))
    if plan.seconds < min(_SHORT_SECONDS, replace(plan, machines=machines).seconds):
        return plan
    plan = planner.plan(request, store.files, machines)
    useful = min(machines.threads, max(2, int(plan.estimate.work / rates.START)))
    if useful == machines.threads:
        return plan
    return planner.plan(request, store.files, replace(machines, threads=useful))


def attached(
    plan: Plan,
    client: Client | None,
    lifetime: ExitStack,
    watch: Watcher | None = None,
    with_dashboard: bool = False,
) -> None:
    """Run the job to its end. With no client, start a local cluster that lasts for `lifetime`."""
    machines = plan.machines
    with_dashboard |= machines.processes
    with Progress(plan.job, watch) as progress:
        client = client or lifetime.enter_context(
            connection.local(machines.threads, machines.processes, with_dashboard)
        )
        if with_dashboard:
            progress.status.dashboard = dashboard.link(client)
        coordinate(plan, client, progress)


def coordinate(plan: Plan, client: Client, progress: Progress) -> None:
    """Be the job's coordinator, wherever this code happens to run."""
    job, needed = plan.job, plan.estimate.disk_bytes
    if job.files.local and (free := shutil.disk_usage(job.files.url).free) < needed:
        log.warning("The job writes about %s, but %s is free", quantity(needed), quantity(free))
    with Store(job.files).marker() as marker:
        workers, context = Workers(client, plan.memory), TaskContext(job.files, marker)
        workers.inspect(context)
        if progress.status.dashboard:
            what = str(plan.work.request)
            progress.watchers.append(partial(dashboard.post, client, progress, what))
        progress.begin(plan.estimate.work, plan.seconds)
        run = Run(workers, context, progress)
        result = plan.work.compute(run)
    job.finish(result | {"repairs": dict(+run.repairs)})
