"""The workers that a job has at the moment, and what keeps them from working."""

import math
import pickle
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from distributed import Client
from distributed.scheduler import NoWorkerError

from geode_dist.cluster import memory, on_worker
from geode_dist.cluster.connection import ask
from geode_dist.cluster.tasks import FromSource, Task, TaskContext
from geode_dist.errors import InputError, NoResultError
from geode_dist.units import duration, quantity
from geode_dist.version import identity

PAUSE_SECONDS = 30
"""A job ends when all its workers have been paused for this long."""

_CENSUS_SECONDS = 1


class ClusterLostError(NoResultError):
    def __init__(self) -> None:
        super().__init__("the cluster is lost: its scheduler no longer answers")


@contextmanager
def connected(client: Client) -> Iterator[None]:
    """Put the cluster's own failures into words."""
    if client.status != "running":
        raise ClusterLostError
    try:
        yield
    except ImportError as error:
        raise NoResultError(str(error)) from None
    except NoWorkerError as error:
        limit = duration(error.timeout)
        raise NoResultError(f"the scheduler's no-workers-timeout of {limit} has passed") from None
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise ClusterLostError from None
        raise


class Workers:
    """`needed` is the job's peak of memory in one process."""

    def __init__(self, client: Client, needed: float = 0) -> None:
        self.client, self._needed = client, needed
        self._info: dict[str, dict[str, Any]] = {}
        self._machines: dict[str, float] = {}
        self._counted, self._stalled = -math.inf, math.inf

    @property
    def info(self) -> dict[str, dict[str, Any]]:
        if time.monotonic() - self._counted > _CENSUS_SECONDS:
            with connected(self.client):
                census = ask(self.client, "identity", n_workers=-1)
            self._info, self._counted = census["workers"], time.monotonic()
        return self._info

    @property
    def threads(self) -> int:
        return sum(worker["nthreads"] for worker in self.info.values())

    @property
    def paused(self) -> list[str]:
        return [name for name, worker in self.info.items() if worker["status"] == "paused"]

    @property
    def allowances(self) -> list[float]:
        """The bytes that one task may take, on each worker."""
        return [
            memory.of_worker(worker, self._machines.get(name, math.inf))
            for name, worker in self.info.items()
        ]

    @property
    def need(self) -> str:
        return f"The job needs about {quantity(self._needed)} a worker thread"

    def inspect(self, context: TaskContext) -> None:
        """Fail now if a worker has another version, or does not see the store."""
        run: Any = FromSource(on_worker, "run")
        task = Task("inspect", memory.of_this_machine, "/")
        measure = partial(replace(context, under_way=False).run, task)
        with connected(self.client):
            answers = self.client.run(run, identity(), pickle.dumps(measure), on_error="return")
        for name, answer in answers.items():
            if isinstance(answer, ImportError | NoResultError):
                raise NoResultError(str(answer))
            if not isinstance(answer, Exception):  # or else it has just left
                self._machines[name] = answer.value

    def hindrance(self) -> str | None:
        """Say why no task can start. Raise if that is for want of memory, and will not pass."""
        if not self.info:
            self._stalled = math.inf
            return "the cluster has no worker yet"
        if (most := max(self.allowances)) < self._needed:
            raise InputError(
                f"no worker has enough memory: the largest may take {quantity(most)} before it is "
                f"paused or killed. {self.need}; use larger workers"
            )
        if len(self.paused) < len(self.info):
            self._stalled = math.inf
            return None
        name, worker = next(iter(self.info.items()))
        cause = "Dask has paused every worker for want of memory"
        self._stalled = min(self._stalled, time.monotonic())
        if time.monotonic() - self._stalled > PAUSE_SECONDS:
            raise NoResultError(
                f"{cause}: {name} holds {quantity(worker['metrics']['memory'])} of its "
                f"{quantity(worker['memory_limit'])}. {self.need}, besides what else they hold; "
                "restart them, or raise their --memory-limit"
            )
        return cause
