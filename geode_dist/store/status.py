"""What a coordinator says of itself, and how a reader tells a running one from a dead one."""

import os
import socket
import time
from dataclasses import dataclass, field

import psutil

STALE_SECONDS = 60
"""A coordinator that has been silent this long is dead, wherever it ran."""

_RESTART_SECONDS = 15


def this_process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


@dataclass
class Status:
    state: str = "running"
    """One of running, done, failed, cancelled, interrupted and dead."""
    stage: str = "starting"
    progress: float = 0.0
    seconds_left: float | None = None
    message: str | None = None
    dashboard: str | None = None
    updated: float = field(default_factory=time.time)
    process: tuple[str, int] | None = field(default_factory=this_process)
    """The coordinator's host and process id. None while the scheduler has to find it a worker."""
    restartable: bool = False
    """Whether the coordinator is a task, which the scheduler starts again if its worker dies."""

    @property
    def alive(self) -> bool:
        silence = time.time() - self.updated
        if self.process is None or _gone(*self.process):
            return self.restartable and silence < _RESTART_SECONDS
        return silence < STALE_SECONDS


def _gone(host: str, pid: int) -> bool:
    try:
        return host == socket.gethostname() and psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
