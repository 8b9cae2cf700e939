"""Runs calls on Dask workers: a bounded number at a time, and again if a worker dies under one."""

import pickle
import queue
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from itertools import count, islice
from typing import Any, Generic, TypeVar

from distributed import Client, Future, KilledWorker, fire_and_forget

from geode_dist.cluster.pieces import restored
from geode_dist.errors import NoResultError
from geode_dist.store.files import Files, StoreError
from geode_dist.version import identity

Item = TypeVar("Item")
Value = TypeVar("Value")

_TRIES = 4
_TASKS_PER_THREAD = 3
_POLL_SECONDS = 0.2


class ClusterLostError(NoResultError):
    def __init__(self) -> None:
        super().__init__("the cluster is lost: its scheduler no longer answers")


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    value: Value
    restored: int
    """How many stored pieces the call found missing or damaged, and computed again."""
    worker: str


def call(function: Callable[[Item], Value], item: Item, worker: str) -> Outcome[Value]:
    names: list[str] = []
    restored.set(names)
    return Outcome(function(item), len(names), worker)


@cache
def _look(files: Files, beacon: str, worker: str) -> None:
    try:
        if files.read(beacon) is not None:
            return
        cause = "Use a directory that every machine mounts at that path, or an s3:// URL"
    except StoreError as error:
        cause = f"It says: {error}"
    raise StoreError(f"the worker {worker} does not see the store {files.url}. {cause}")


def _work(files: Files, beacon: str, function: Callable[[Any], Any], item: Any, worker: str) -> Any:
    _look(files, beacon, worker)
    return call(function, item, worker)


def _envoy(expected: str) -> Callable[..., Any]:
    """Return the function that Dask runs. A closure travels as code and not as a name, so it can
    speak for a worker that has another geode-dist or none, and the scheduler needs none at all.
    """

    def geode_task(payload: bytes, dask_worker: Any = None) -> Any:
        import pickle

        from distributed import get_worker

        worker = (dask_worker or get_worker()).address
        try:
            from geode_dist.version import identity
        except ImportError:
            return f"the worker {worker} does not have geode-dist installed"
        if identity() != expected:
            return f"the worker {worker} has another version of geode-dist: {identity()}"
        from geode_dist.errors import InputError, NoResultError

        try:
            return pickle.loads(payload)(worker)
        except (InputError, NoResultError) as error:
            return error  # raised, it would fill the worker's log with a traceback

    return geode_task


class Pool:
    """Calls work on `files` alone. `beacon` is a file that each worker must find there."""

    def __init__(self, client: Client, files: Files, beacon: str) -> None:
        self.client, self._files, self._beacon = client, files, beacon
        self._envoy, self._run, self._numbers = _envoy(identity()), secrets.token_hex(4), count()
        self._threads, self._counted = 0, 0.0

    @contextmanager
    def _connected(self) -> Iterator[None]:
        if self.client.status != "running":
            raise ClusterLostError
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self.client.status != "running":
                raise ClusterLostError from None
            raise

    @property
    def threads(self) -> int:
        if time.monotonic() - self._counted > (2 if self._threads else _POLL_SECONDS):
            with self._connected():
                self._threads = sum(self.client.nthreads().values())
            self._counted = time.monotonic()
        return self._threads

    def _payload(self, function: Callable[[Any], Any], item: Any) -> bytes:
        return pickle.dumps(partial(_work, self._files, self._beacon, function, item))

    def _opened(self, answer: Any) -> Any:
        if isinstance(answer, str):
            raise NoResultError(f"{answer}. Install this one there: {identity()}")
        if isinstance(answer, Exception):
            raise answer
        return answer

    def inspect(self) -> None:
        """Fail now if a worker has another version, or does not see the store."""
        with self._connected():
            answers = self.client.run(self._envoy, self._payload(bool, None), on_error="ignore")
        for answer in answers.values():
            self._opened(answer)

    def _submit(self, stage: str, payload: bytes, **options: Any) -> Future[Any]:
        """Start a task. The dashboard groups it under `stage`."""
        key = (f"{stage}-{self._run}", next(self._numbers))
        with self._connected():
            future: Future[Any] = self.client.submit(self._envoy, payload, key=key, **options)
        return future

    def detach(self, function: Callable[[Any], Any], item: Any, lasting: str) -> Future[Any]:
        """Start a coordinator that outlives this client. `lasting` stands in for the beacon."""
        payload = pickle.dumps(partial(_work, self._files, lasting, function, item))
        future = self._submit("coordinator", payload, priority=10, retries=_TRIES)
        fire_and_forget(future)
        return future

    def map(
        self,
        stage: str,
        function: Callable[[Item], Value],
        items: Iterable[Item],
        idle: Callable[[], None],
    ) -> Iterator[tuple[Item, Outcome[Value]]]:
        """Yield outcomes as they come. `idle` is called while waiting, and may raise."""
        waiting = iter(items)
        running: dict[Future[Any], tuple[Item, int]] = {}
        finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

        def start(item: Item, tries: int) -> None:
            future = self._submit(stage, self._payload(function, item))
            running[future] = item, tries
            future.add_done_callback(finished.put)

        try:
            while True:
                room = _TASKS_PER_THREAD * max(self.threads, 1) - len(running)
                for item in islice(waiting, max(room, 0)):
                    start(item, 1)
                if not running:
                    return
                idle()
                try:
                    future = finished.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                item, tries = running[future]
                try:
                    outcome = self._fetch(stage, future)
                except (StoreError, _LostTaskError):
                    if tries == _TRIES:
                        raise
                    start(item, tries + 1)
                    del running[future]
                    continue
                if outcome is None:
                    future.add_done_callback(finished.put)
                    continue
                del running[future]
                yield item, outcome
        finally:
            for future in running:
                future.release()

    def _fetch(self, stage: str, future: Future[Any]) -> Any:
        """Return the outcome, or None if it was lost with its worker and Dask makes it anew."""
        with self._connected():
            try:
                answer = future.result(timeout=5)
            except TimeoutError:
                return None
            except (KilledWorker, MemoryError):
                raise _LostTaskError(
                    f"workers keep dying in the stage `{stage}`, most likely for want of memory"
                ) from None
        return self._opened(answer)


class _LostTaskError(NoResultError):
    pass
