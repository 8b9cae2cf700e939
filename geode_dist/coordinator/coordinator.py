"""Takes a planned job to its result on a Dask client, wherever this code happens to run."""

import logging
import shutil

from distributed import Client

from geode_dist.cluster import dashboard
from geode_dist.cluster.pool import Pool
from geode_dist.cluster.progress import Progress
from geode_dist.cluster.run import Run
from geode_dist.cluster.tasks import TaskContext
from geode_dist.cluster.workers import Workers
from geode_dist.coordinator.planner import Plan
from geode_dist.store.jobs import Store
from geode_dist.units import quantity

log = logging.getLogger(__name__)


def coordinate(plan: Plan, client: Client, progress: Progress) -> None:
    job, needed = plan.job, plan.estimate.disk_bytes
    if job.files.local and (free := shutil.disk_usage(job.files.url).free) < needed:
        log.warning("The job writes about %s, but %s is free", quantity(needed), quantity(free))
    with Store(job.files).marker() as marker:
        workers, context = Workers(client, plan.memory), TaskContext(job.files, marker)
        workers.inspect(context)
        if progress.status.dashboard:
            progress.watchers.append(dashboard.poster(client, progress, str(plan.work.request)))
        progress.begin(plan.estimate.work, plan.seconds)
        run = Run(Pool(workers, context), progress)
        result = plan.work.compute(run)
    job.finish(result | {"repairs": dict(+run.repairs)})
