"""Runs calls on Dask workers: a bounded number at a time, and again if a worker fails under one."""

import pickle
import queue
import secrets
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count, islice
from typing import Any, Generic

from distributed import Future, KilledWorker

from geode_dist.cluster.tasks import Item, Outcome, TaskContext, Value, packed
from geode_dist.cluster.workers import Workers, connected
from geode_dist.errors import NoResultError
from geode_dist.store.outages import OutageError, StoreError

BACKLOG = 256
"""Tasks submitted beyond those for the present workers. An adaptive cluster grows by them."""

_TASKS_PER_THREAD = 3
_TRIES = 4
_POLL_SECONDS = 0.2
_RESCUE_SECONDS = 5


class Pool:
    def __init__(self, workers: Workers, context: TaskContext) -> None:
        self.workers, self._context = workers, context
        self._run, self._numbers = secrets.token_hex(4), count()

    def submit(self, stage: str, function: Callable[[Any], Any], item: Any) -> Future[Any]:
        """Start a task, after those before it. The dashboard groups it under `stage`."""
        client, key = self.workers.client, (f"{stage}-{self._run}", next(self._numbers))
        task = packed(self._context.bind(function, item))
        with connected(client):
            future: Future[Any] = client.submit(pickle.loads, task, key=key, fifo_timeout=0)
        return future

    def map(
        self,
        stage: str | Callable[[Item], str],
        function: Callable[[Item], Value],
        items: Iterable[Item],
        idle: Callable[[], None],
    ) -> Iterator[tuple[Item, Outcome[Value]]]:
        """Yield outcomes as they come. `idle` is called while waiting, and may raise.

        The iterator of `items` is asked again after every outcome, even if it has run dry, so it
        can hand out tasks as they become ready. `stage` names all the tasks, or each one.
        """
        stage_of = stage if callable(stage) else lambda _: stage
        submitted, fresh = _Submitted(self, stage_of, function), iter(items)
        recalled: deque[Item] = deque()
        suspects: list[Item] = []
        try:
            while True:
                if not suspects:
                    room = BACKLOG + _TASKS_PER_THREAD * self.workers.threads - len(submitted.items)
                    waiting = chain((recalled.popleft() for _ in range(len(recalled))), fresh)
                    submitted.start(islice(waiting, max(0, room)))
                elif not submitted.items:
                    submitted.start(suspects[:1])
                if not submitted.items:
                    return
                idle()
                try:
                    for finished in submitted.completed():
                        del suspects[:1]
                        yield finished
                except (KilledWorker, MemoryError):
                    if suspects:
                        name = getattr(suspects[0], "name", "one task")
                        raise NoResultError(
                            f"{name} of the stage `{stage_of(suspects[0])}` kills every worker "
                            f"that takes it, most likely for want of memory. {self.workers.need}"
                        ) from None
                    # Dask blames all that a dead worker held. Alone, the innocent ones succeed.
                    suspects = submitted.recall(lambda future: future.status == "error")
                    recalled.extendleft(reversed(submitted.recall()))
        finally:
            submitted.recall()


class _Submitted(Generic[Item, Value]):
    """The tasks of one `map` that the scheduler has."""

    def __init__(
        self, pool: Pool, stage: Callable[[Item], str], function: Callable[[Item], Value]
    ) -> None:
        self._pool, self._stage, self._function = pool, stage, function
        self.items: dict[Future[Any], Item] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._failures: Counter[str] = Counter()
        self._rescued = time.monotonic()

    def start(self, items: Iterable[Item]) -> None:
        for item in items:
            future = self._pool.submit(self._stage(item), self._function, item)
            self.items[future] = item
            future.add_done_callback(self._finished.put)

    def recall(self, chosen: Callable[[Future[Any]], bool] = lambda _: True) -> list[Item]:
        """Take tasks back from the scheduler, and return their items."""
        futures = list(filter(chosen, self.items))
        for future in futures:
            future.release()
        return [self.items.pop(future) for future in futures]

    def completed(self) -> Iterator[tuple[Item, Outcome[Value]]]:
        """Wait a moment, and yield the next outcome if there is one."""
        self._rescue()
        try:
            future = self._finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return
        if future not in self.items:
            return
        with connected(self._pool.workers.client):
            try:
                answer = future.result(timeout=5)
            except TimeoutError:  # it was lost with its worker, and Dask makes it anew
                future.add_done_callback(self._finished.put)
                return
        item = self.items.pop(future)
        if isinstance(answer, StoreError) and not isinstance(answer, OutageError):
            self._failures[name := repr(item)] += 1  # it may be this worker's fault alone
            if self._failures[name] < _TRIES:
                self.start([item])
                return
        if isinstance(answer, Exception):
            raise answer
        yield item, answer

    def _rescue(self) -> None:
        """Dask leaves a paused worker the tasks that it holds. Give them to the others."""
        workers = self._pool.workers
        if not 0 < len(workers.paused) < len(workers.info):
            self._rescued = time.monotonic()
        elif time.monotonic() - self._rescued > _RESCUE_SECONDS:
            with connected(workers.client):
                held = set(chain(*workers.client.processing(workers.paused).values()))
            self.start(self.recall(lambda future: future.key in held))
            self._rescued = time.monotonic()
