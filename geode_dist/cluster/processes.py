"""The processes that geode-dist starts: local workers, and a detached job's coordinator.

Dask's nannies would change the caller's environment, run the caller's script again in each worker,
and let Ctrl-C reach workers that are starting. These are plain processes in a group of their own.
"""

import asyncio
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import dask
from distributed import Worker, WorkerPlugin

from geode_dist.errors import NoResultError

_MAIN = """import pickle, sys
sys.path, call = pickle.loads(sys.stdin.buffer.read() or sys.exit())
pickle.loads(call)()"""
_MALLOC = {"MALLOC_TRIM_THRESHOLD_": 2**28, "MALLOC_MMAP_THRESHOLD_": 2**25}
"""Dask has glibc give back every block of 64 kB. Long integers then cost a tenth in page faults."""


def spawn(function: Callable[[], None], **options: Any) -> subprocess.Popen[bytes]:
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    command = [sys.executable, "-P", "-c", _MAIN]
    child = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True, **options
    )
    assert child.stdin is not None
    with suppress(BrokenPipeError), child.stdin:
        pickle.dump((sys.path, pickle.dumps(function)), child.stdin)
    return child


@contextmanager
def workers(scheduler: Any, count: int, settings: dict[str, Any]) -> Iterator[None]:
    """Keep so many workers running, and kill them at the end: they hold nothing of worth."""
    theirs = dask.config.get("distributed.nanny.pre-spawn-environ") | _MALLOC
    env = os.environ | {name: str(x) for name, x in theirs.items() if x is not None}
    env.setdefault("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1")  # huge pages, for long integers
    settings = {x: dask.config.get(x) for x in ("distributed", "temporary-directory")} | settings
    start = partial(spawn, partial(_work, scheduler.address, settings), env=env)
    children: list[subprocess.Popen[bytes]] = []
    ended = threading.Event()

    def replace_the_dead() -> None:
        while not ended.wait(0.5):
            children[:] = [child if child.poll() is None else start() for child in children]

    keeper = threading.Thread(target=replace_the_dead, daemon=True)
    try:
        children.extend(start() for _ in range(count))
        while len(scheduler.workers) < count:
            if any(child.poll() is not None for child in children):
                raise NoResultError("cannot start a local cluster: a worker died as it started")
            time.sleep(0.02)
        keeper.start()
        yield
    finally:
        ended.set()
        if keeper.is_alive():
            keeper.join()
        for child in children:
            child.kill()
        for child in children:
            child.wait()


class _ExitAtOnce(WorkerPlugin):
    def teardown(self, worker: Worker) -> None:
        os._exit(0)  # the scheduler is gone, and Dask would wait for the running task


def _work(scheduler: str, settings: dict[str, Any]) -> None:
    async def serve() -> None:
        worker = await Worker(
            scheduler,
            nthreads=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            memory_limit=0,
            death_timeout=60,
            plugins=(_ExitAtOnce(),),
        )
        await worker.finished()

    dask.config.set(settings)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with suppress(TimeoutError):
        asyncio.run(serve())
