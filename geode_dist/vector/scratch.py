"""Working memory that a thread keeps between products. Fresh pages cost as much as a transform."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from geode_dist.vector.iterate import aligned

IDLE_SECONDS = 3.0
"""A worker that gets no further task within this time gives the memory back."""


class _Kept(threading.local):
    def __init__(self) -> None:
        self.buffers: dict[str, NDArray[np.uint8]] = {}
        self.timer: threading.Timer | None = None


_kept = _Kept()


def take(
    name: str, size: int, fill: Callable[[NDArray[np.uint8]], None] | None = None
) -> NDArray[np.uint8]:
    """Return so many bytes. They hold what was left under this name, or zeros that `fill` gets."""
    if _kept.timer:
        _kept.timer.cancel()
    buffer = _kept.buffers.pop(name, None)
    if buffer is None or len(buffer) < size:
        del buffer  # first, so that the two do not add up
        buffer = aligned(-(-size // 8)).view(np.uint8)
        if fill:
            fill(buffer)
    _kept.buffers[name] = buffer
    return buffer[:size]


def release() -> None:
    _kept.buffers.clear()


def release_when_idle() -> None:
    if _kept.buffers:
        _kept.timer = threading.Timer(IDLE_SECONDS, _kept.buffers.clear)
        _kept.timer.daemon = True
        _kept.timer.start()
