"""The start of every task. It is sent as source, to a worker that may have no geode-dist."""

import pickle
from typing import Any

from distributed import get_worker


def run(build: str, payload: bytes, dask_worker: Any = None) -> Any:
    """Call the pickled function with this worker's address, if the worker has the right build."""
    worker = (dask_worker or get_worker()).address
    try:
        from geode_dist.version import identity
    except ImportError:
        fault = "does not have geode-dist installed"
    else:
        if identity() == build:
            return pickle.loads(payload)(worker)
        fault = f"has another version of geode-dist: {identity()}"
    raise ImportError(f"the worker {worker} {fault}. Install this one there: {build}")
