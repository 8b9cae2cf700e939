"""Working memory that a thread keeps between products. Fresh pages cost as much as a transform."""

import threading

import numpy as np
from numpy.typing import NDArray

from geode_dist.vector.iterate import aligned

_kept = threading.local()


def take(name: str, size: int) -> NDArray[np.uint8]:
    """Return so many bytes, with anything in them. They last until the name is taken again."""
    buffers = vars(_kept)
    if len(buffers.get(name, ())) < size:
        buffers.pop(name, None)  # first, so that the two do not add up
        buffers[name] = aligned(-(-size // 8)).view(np.uint8)
    return np.asarray(buffers[name][:size])


def release() -> None:
    vars(_kept).clear()
