"""How much memory a process may take before Dask pauses it or the kernel kills it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import dask
import distributed.system

from geode_dist import rates

_LIMIT_FILES = {"": ("memory.max", "memory.high"), "memory": ("memory.limit_in_bytes",)}
"""For version 2 of cgroups, whose controller has no name, and for version 1."""


def _cgroup_limits(root: Path) -> Iterator[int]:
    """Dask reads the top cgroup alone. Slurm and systemd set their limits further down."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controller, own = line.split(":", 2)
            group = PurePosixPath(own.lstrip("/"))
            for level in (group, *group.parents):
                for name in _LIMIT_FILES.get(controller, ()):
                    with suppress(OSError, ValueError):  # there is none, or it says `max`
                        yield int((root / "sys/fs/cgroup" / controller / level / name).read_text())


def of_this_machine(root: str = "/") -> int:
    """Return the bytes that this process and its children may take together."""
    return min([distributed.system.MEMORY_LIMIT, *_cgroup_limits(Path(root))])


def of_worker(worker: Mapping[str, Any], machine: float = float("inf")) -> float:
    """Return the bytes that a worker may take for one task, when all its threads have one."""
    pause = dask.config.get("distributed.worker.memory.pause") or 1
    whole = min(pause * worker["memory_limit"] or machine, machine)
    return float(
        min(whole, rates.PROCESS_BYTES + (whole - rates.PROCESS_BYTES) / worker["nthreads"])
    )
