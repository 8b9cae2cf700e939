"""Runs calls on Dask workers: a bounded number at a time, and again if a worker fails under one."""

import queue
import secrets
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count, islice
from typing import Any, Generic

from distributed import Future, KilledWorker

from geode_dist.cluster.envoy import Errand, Item, Outcome, Value, envoy, opened
from geode_dist.cluster.workforce import Workforce, connected
from geode_dist.errors import NoResultError
from geode_dist.store.outages import OutageError, StoreError

BACKLOG = 256
"""Tasks in flight beyond those for the present workers. An adaptive cluster grows by them."""

_TASKS_PER_THREAD = 3
_TRIES = 4
_POLL_SECONDS = 0.2
_RESCUE_SECONDS = 5


class Pool:
    def __init__(self, workforce: Workforce, errand: Errand) -> None:
        self.workforce, self._errand = workforce, errand
        self._run, self._numbers = secrets.token_hex(4), count()

    def submit(
        self, stage: str, function: Callable[[Any], Any], item: Any, **options: Any
    ) -> Future[Any]:
        """Start a task, after those before it. The dashboard groups it under `stage`."""
        client, key = self.workforce.client, (f"{stage}-{self._run}", next(self._numbers))
        payload = self._errand.packed(function, item)
        with connected(client):
            future: Future[Any] = client.submit(
                envoy(), payload, key=key, fifo_timeout=0, **options
            )
        return future

    def map(
        self,
        stage: str,
        function: Callable[[Item], Value],
        items: Iterable[Item],
        idle: Callable[[], None],
    ) -> Iterator[tuple[Item, Outcome[Value]]]:
        """Yield outcomes as they come. `idle` is called while waiting, and may raise."""
        flight, waiting = _Flight(self, stage, function), iter(items)
        suspects: list[Item] = []
        try:
            while True:
                if not suspects:
                    room = BACKLOG + _TASKS_PER_THREAD * self.workforce.threads - len(flight.items)
                    flight.start(islice(waiting, max(0, room)))
                elif not flight.items:
                    flight.start(suspects[:1])
                if not flight.items:
                    return
                idle()
                try:
                    for finished in flight.landed():
                        del suspects[:1]
                        yield finished
                except (KilledWorker, MemoryError):
                    if suspects:
                        name = getattr(suspects[0], "name", "one task")
                        raise NoResultError(
                            f"{name} of the stage `{stage}` kills every worker that takes it, most "
                            f"likely for want of memory. {self.workforce.need}"
                        ) from None
                    # Dask blames all that a dead worker held. Alone, the innocent ones succeed.
                    suspects = flight.recall(lambda future: future.status == "error")
                    waiting = chain(flight.recall(), waiting)
        finally:
            flight.recall()


class _Flight(Generic[Item, Value]):
    """The tasks of one stage that the scheduler has."""

    def __init__(self, pool: Pool, stage: str, function: Callable[[Item], Value]) -> None:
        self._pool, self._stage, self._function = pool, stage, function
        self.items: dict[Future[Any], Item] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._failures: Counter[str] = Counter()
        self._rescued = time.monotonic()

    def start(self, items: Iterable[Item]) -> None:
        for item in items:
            future = self._pool.submit(self._stage, self._function, item)
            self.items[future] = item
            future.add_done_callback(self._finished.put)

    def recall(self, chosen: Callable[[Future[Any]], bool] = lambda _: True) -> list[Item]:
        """Take tasks back from the scheduler, and return their items."""
        futures = list(filter(chosen, self.items))
        for future in futures:
            future.release()
        return [self.items.pop(future) for future in futures]

    def landed(self) -> Iterator[tuple[Item, Outcome[Value]]]:
        """Wait a moment, and yield the next outcome if there is one."""
        self._rescue()
        try:
            future = self._finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return
        if future not in self.items:
            return
        with connected(self._pool.workforce.client):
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
        yield item, opened(answer)

    def _rescue(self) -> None:
        """Dask leaves a paused worker the tasks that it holds. Give them to the others."""
        workforce = self._pool.workforce
        if not 0 < len(workforce.paused) < len(workforce.workers):
            self._rescued = time.monotonic()
        elif time.monotonic() - self._rescued > _RESCUE_SECONDS:
            with connected(workforce.client):
                held = set(chain(*workforce.client.processing(workforce.paused).values()))
            self.start(self.recall(lambda future: future.key in held))
            self._rescued = time.monotonic()
