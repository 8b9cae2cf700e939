"""Makes the progress bars of Dask's dashboard show whole jobs.

Dask counts the tasks that it holds, and it is given only a few hundred at a time. So the
coordinator posts each stage's counts as scheduler metadata, and the panel is taught to read them.
While no job has posted, the panel is Dask's own.
"""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from distributed import Client

from geode_dist.cluster.connection import ask
from geode_dist.cluster.progress import Progress
from geode_dist.store.status import STALE_SECONDS, Status

log = logging.getLogger(__name__)

_TOPIC = "geode-dist"
_POST_SECONDS = 1


def _lesson(topic: str, stale: float) -> Callable[[Any], bool]:
    """Return what the scheduler runs. A closure travels as code, so it needs no geode-dist."""

    def teach(dask_scheduler: Any) -> bool:
        import sys
        import time
        from collections import Counter, defaultdict
        from types import SimpleNamespace as Stub

        def boards(scheduler: Any) -> list[dict[str, Any]]:
            """An ended job stays on view until the cluster has something else to do."""
            posted = scheduler.task_metadata.get(topic, {})
            for job, board in list(posted.items()):
                if scheduler.tasks and time.time() - board["posted"] > stale:
                    del posted[job]
            return [x for x in posted.values() if x["running"]] or list(posted.values())[-1:]

        def update(panel: Any) -> None:
            if not (jobs := boards(panel.scheduler)):
                own(panel)
                return
            prefixes, ours = panel.scheduler.task_prefixes, defaultdict[str, Counter[str]](Counter)
            for job in jobs:
                for stage, done, total in job["stages"]:
                    ours[stage].update(memory=done, waiting=total - done)
            for stage, states in ours.items():
                busy = prefixes[stage].states["processing"] if stage in prefixes else 0
                states["processing"] = min(busy, states["waiting"])
                states["waiting"] -= states["processing"]
            bars = prefixes | {name: Stub(name=name, states=x) for name, x in ours.items()}
            bars.pop("coordinator", None)
            own(
                Stub(
                    scheduler=Stub(task_prefixes=bars), source=panel.source, root=Stub(title=Stub())
                )
            )
            panel.root.title.text = "   |   ".join(job["title"] for job in jobs)

        if "distributed.dashboard.scheduler" not in sys.modules:
            return False
        panels = sys.modules["distributed.dashboard.components.scheduler"].TaskProgress
        own = panels.own_update = getattr(panels, "own_update", panels.update)
        panels.update = update
        return True

    return teach


def link(client: Client) -> str | None:
    """Return the dashboard's address, if the scheduler serves one."""
    try:
        if not client.run_on_scheduler(_lesson(_TOPIC, STALE_SECONDS)):
            return None
    except Exception as error:  # a site may forbid this, and the job can do without
        log.debug("The dashboard cannot show the job's stages: %s", error)
    with suppress(KeyError):
        return str(client.dashboard_link)
    return None


def poster(client: Client, progress: Progress, what: str) -> Callable[[Status], None]:
    """Return the watcher that keeps the dashboard up to date."""

    def post(status: Status) -> None:
        stages = [(name, x.done, x.total) for name, x in list(progress.stages.items()) if x.total]
        board = {
            "title": f"{what} — {status}",
            "stages": stages,
            "running": status.state == "running",
        }
        with suppress(Exception):  # if the cluster is lost, the tasks will say so
            keys, value = [_TOPIC, progress.job.id], board | {"posted": time.time()}
            ask(client, "set_metadata", _POST_SECONDS, keys=keys, value=value)

    return post
