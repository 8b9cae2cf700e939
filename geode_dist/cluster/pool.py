"""Runs tasks on Dask workers: a bounded number at a time, and again if a worker fails under one."""

import pickle
import queue
import secrets
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, count, islice
from typing import Any

from distributed import Future, KilledWorker

from geode_dist.cluster.tasks import Outcome, Task, TaskContext, packed
from geode_dist.cluster.workers import Workers, connected
from geode_dist.errors import NoResultError
from geode_dist.store.outages import OutageError, StoreError

BACKLOG = 256
"""Tasks submitted beyond those for the present workers. An adaptive cluster grows by them."""

_TASKS_PER_THREAD = 3
_TRIES = 4
_POLL_SECONDS = 0.2
_RESCUE_SECONDS = 5

_Task = Task[Any, Any]


class Pool:
    """The tasks that the scheduler has, out of one stream of them."""

    def __init__(self, workers: Workers, context: TaskContext) -> None:
        self._workers, self._context = workers, context
        self._token, self._numbers = secrets.token_hex(4), count()
        self._submitted: dict[Future[Any], _Task] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._failures: Counter[str] = Counter()
        self._rescued = time.monotonic()

    def run(
        self, tasks: Iterable[_Task], idle: Callable[[], None]
    ) -> Iterator[tuple[_Task, Outcome[Any]]]:
        """Yield outcomes as they come. `idle` is called while waiting, and may raise.

        The iterator of `tasks` is asked again after every outcome, even if it has run dry, so it
        can hand out tasks as they become ready.
        """
        fresh = iter(tasks)
        recalled: deque[_Task] = deque()
        suspects: list[_Task] = []
        try:
            while True:
                if not suspects:
                    most = BACKLOG + _TASKS_PER_THREAD * self._workers.threads
                    waiting = chain((recalled.popleft() for _ in range(len(recalled))), fresh)
                    self._submit(islice(waiting, max(0, most - len(self._submitted))))
                elif not self._submitted:
                    self._submit(suspects[:1])
                if not self._submitted:
                    return
                idle()
                self._rescue()
                try:
                    if finished := self._next_outcome():
                        del suspects[:1]
                        yield finished
                except (KilledWorker, MemoryError):
                    if suspects:
                        name = getattr(suspects[0].item, "name", "one task")
                        raise NoResultError(
                            f"{name} of the stage `{suspects[0].stage}` kills every worker "
                            f"that takes it, most likely for want of memory. {self._workers.need}"
                        ) from None
                    # Dask blames all that a dead worker held. Alone, the innocent ones succeed.
                    suspects = self._recall(lambda future: future.status == "error")
                    recalled.extendleft(reversed(self._recall()))
        finally:
            self._recall()

    def _submit(self, tasks: Iterable[_Task]) -> None:
        """Start tasks, after those before them. The dashboard groups them by stage."""
        client = self._workers.client
        for task in tasks:
            key = f"{task.stage}-{self._token}", next(self._numbers)
            payload = packed(partial(self._context.run, task))
            with connected(client):
                future = client.submit(pickle.loads, payload, key=key, fifo_timeout=0)
            self._submitted[future] = task
            future.add_done_callback(self._finished.put)

    def _recall(self, chosen: Callable[[Future[Any]], bool] = lambda _: True) -> list[_Task]:
        """Take tasks back from the scheduler."""
        futures = list(filter(chosen, self._submitted))
        for future in futures:
            future.release()
        return [self._submitted.pop(future) for future in futures]

    def _next_outcome(self) -> tuple[_Task, Outcome[Any]] | None:
        """Wait a moment, and return the next outcome if there is one."""
        try:
            future = self._finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        if future not in self._submitted:
            return None
        with connected(self._workers.client):
            try:
                answer = future.result(timeout=5)
            except TimeoutError:  # it was lost with its worker, and Dask makes it anew
                future.add_done_callback(self._finished.put)
                return None
        task = self._submitted.pop(future)
        if isinstance(answer, StoreError) and not isinstance(answer, OutageError):
            self._failures[name := repr(task.item)] += 1  # it may be this worker's fault alone
            if self._failures[name] < _TRIES:
                self._submit([task])
                return None
        if isinstance(answer, Exception):
            raise answer
        return task, answer

    def _rescue(self) -> None:
        """Dask leaves a paused worker the tasks that it holds. Give them to the others."""
        workers = self._workers
        if not 0 < len(workers.paused) < len(workers.info):
            self._rescued = time.monotonic()
        elif time.monotonic() - self._rescued > _RESCUE_SECONDS:
            with connected(workers.client):
                held = set(chain(*workers.client.processing(workers.paused).values()))
            self._submit(self._recall(lambda future: future.key in held))
            self._rescued = time.monotonic()
