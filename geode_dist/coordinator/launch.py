"""Plans a job for the machines at hand, and runs its coordinator in this process."""

import logging
import math
from contextlib import ExitStack
from dataclasses import replace

import dask.system
from distributed import Client

from geode_dist import rates
from geode_dist.cluster import connection, dashboard, memory
from geode_dist.cluster.progress import Progress, Watcher
from geode_dist.cluster.workers import Workers
from geode_dist.coordinator import planner
from geode_dist.coordinator.coordinator import coordinate
from geode_dist.coordinator.planner import Machines, Plan
from geode_dist.methods.request import Request
from geode_dist.store.jobs import Store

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
        machines = Machines(present.threads or workers or 1, least, local=False)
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
    return replace(plan, machines=replace(machines, threads=useful))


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
        if with_dashboard and (link := dashboard.link(client)):
            log.info("Dashboard: %s", link)
            progress.status.dashboard = link
        coordinate(plan, client, progress)
