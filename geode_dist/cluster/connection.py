"""The Dask client for a job: the user's own, one to a scheduler, or that of a local cluster."""

import logging
import multiprocessing.resource_tracker
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from typing import Any

import dask
import psutil
from distributed import Client as Client
from distributed import LocalCluster

from geode_dist.errors import InputError, NoResultError

_CONNECT_SECONDS = 10

_LOCAL_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",  # idle polling takes cores from the workers
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.dashboard.tasks.task-stream-length": 2000,  # each takes a kilobyte
    "distributed.scheduler.worker-ttl": None,  # its nanny sees a worker die, and a laptop may sleep
    # Dask has glibc give back every block of 64 kB. Long integers then cost a tenth in page faults.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 2**28,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 2**25,
}
_NO_PAGES: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def ask(client: Client, question: str, seconds: float | None = None, **arguments: Any) -> Any:
    """Call one of the scheduler's own handlers."""
    return client.sync(getattr(client.scheduler, question), callback_timeout=seconds, **arguments)


class _Client(Client):
    def __del__(self) -> None:
        """`remote` closes it. Dask's own finalizer hangs on a client that never connected."""


@contextmanager
def remote(address: str) -> Iterator[Client]:
    """Connect to a scheduler. TLS is set up by Dask's own configuration."""
    try:
        client = _Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, RuntimeError, TypeError) as error:
        hint = ". Check the TLS certificates too" if address.startswith("tls") else ""
        cause = error.__cause__ or error
        raise NoResultError(f"cannot reach the scheduler at {address}: {cause}{hint}") from None
    except ValueError as error:
        raise InputError(f"{address!r} is no scheduler address: {error}") from None
    try:
        yield client
    finally:
        with suppress(OSError):
            Client.close(client, timeout=2)


@contextmanager
def local(workers: int, processes: bool = True, dashboard: bool = True) -> Iterator[Client]:
    """Run a cluster of single-threaded workers, with every port on loopback.

    Without `processes` they are threads of this process, and start at once.
    """
    _find_certificates()
    if processes and os.name == "posix":
        _start_tracker()
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_SETTINGS | ({} if dashboard else _NO_PAGES)))
        stack.enter_context(_environment_kept())
        stack.enter_context(_main_module_hidden())
        with _interrupts_held(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Port 8787 is already in use")
            secure = dask.config.get("distributed.comm.require-encryption")
            try:
                cluster = LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    processes=processes,
                    host="127.0.0.1",
                    protocol="tls" if secure else "tcp",  # `inproc` probes an outside address
                    dashboard_address=f"127.0.0.1:{8787 if dashboard else 0}",
                    scheduler_kwargs={"dashboard": dashboard},
                    memory_limit=0,  # the planner has checked the whole; one task may take most
                    silence_logs=logging.CRITICAL,
                )
            except (OSError, RuntimeError) as error:
                raise NoResultError(f"cannot start a local cluster: {_root(error)}") from None
            stack.callback(_shut_down, cluster)
        yield stack.enter_context(Client(cluster, set_as_default=False))


def _start_tracker() -> None:
    """Start the process that removes our semaphores. Later, it would let interrupts through."""
    with _environment_kept():
        os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"  # that it did so, after a kill
        multiprocessing.resource_tracker.ensure_running()


def _root(error: BaseException) -> BaseException:
    return _root(error.__cause__) if error.__cause__ else error


def _find_certificates() -> None:
    if not dask.config.get("distributed.comm.require-encryption"):
        return
    roles = (
        f"{role}.{part}" for role in ("scheduler", "worker", "client") for part in ("cert", "key")
    )
    for key in (f"distributed.comm.tls.{name}" for name in ("ca-file", *roles)):
        path = dask.config.get(key, None)
        if path and "\n" not in path and not os.access(path, os.R_OK):
            raise InputError(f"Dask is set up for TLS, but cannot read {path}, its {key}")


def _shut_down(cluster: LocalCluster) -> None:
    """Kill the workers. A polite end would wait for their tasks, and they hold nothing of worth."""
    with _interrupts_held():
        for nanny in cluster.workers.values() if cluster.processes else ():
            nanny.close_gracefully()  # so that it starts no successor
            if nanny.pid:
                with suppress(psutil.NoSuchProcess):
                    psutil.Process(nanny.pid).kill()
        cluster.close()


@contextmanager
def _environment_kept() -> Iterator[None]:
    """Undo what Dask sets for its workers in the process that starts them."""
    names = ["PYTHONHASHSEED", "PYTHONWARNINGS"]
    names += ["__DASK_PARENT_PID", "DASK_PARENT"]  # one variable, as new and old releases name it
    names += dask.config.get("distributed.nanny.pre-spawn-environ")
    before, path = {name: os.environ[name] for name in names if name in os.environ}, set(sys.path)
    try:
        yield
    finally:
        for name in names:
            os.environ.pop(name, None)
        os.environ.update(before)
        sys.path[:] = [x for x in sys.path if x in path or "dask-scratch-space" not in x]


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Keep new processes from running the user's script again, so that it needs no main guard."""
    main = sys.modules["__main__"]
    spec = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Hold Ctrl-C back. Threads and processes that start meanwhile never receive it."""
    if os.name != "posix":
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
