"""What runs on a worker around each call: the tests of its version and of its view of the store."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Generic, TypeVar

from geode_dist.cluster.pieces import restored
from geode_dist.errors import NoResultError
from geode_dist.store import outages
from geode_dist.store.files import Files
from geode_dist.store.outages import OutageError, StoreError
from geode_dist.version import identity

Item = TypeVar("Item")
Value = TypeVar("Value")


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


@dataclass(frozen=True)
class TaskContext:
    """Calls work on `files` alone. `marker` is a file that each worker must find there."""

    files: Files
    marker: str
    under_way: bool = True
    """Whether the job has begun, so that a store that does not answer has an outage."""

    def packed(self, function: Callable[[Any], Any], item: Any) -> bytes:
        return pickle.dumps(partial(self._run, function, item))

    def _run(self, function: Callable[[Any], Any], item: Any, worker: str) -> Any:
        if self.under_way:
            outages.reached.add(self.files.url)
        _look(self.files, self.marker, worker)
        return call(function, item, worker)


@cache
def _look(files: Files, marker: str, worker: str) -> None:
    try:
        if files.read(marker) is not None:
            return
        cause = "Use a directory that every machine mounts at that path, or an s3:// URL"
    except OutageError:
        raise
    except StoreError as error:
        cause = f"It says: {error}"
    raise StoreError(f"the worker {worker} does not see the store {files.url}. {cause}")


@cache
def entry_point() -> Callable[..., Any]:
    """Return the function that Dask runs. A closure travels as code and not as a name, so it can
    speak for a worker that has another geode-dist or none, and the scheduler needs none at all.
    """
    expected = identity()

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


def outcome_of(answer: Any) -> Any:
    """Return the `Outcome` that a task has brought back, or raise its error."""
    if isinstance(answer, str):
        raise NoResultError(f"{answer}. Install this one there: {identity()}")
    if isinstance(answer, Exception):
        raise answer
    return answer
