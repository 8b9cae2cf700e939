"""Residue tables as zarr arrays of uint64, read and written one whole chunk at a time."""

import json
from dataclasses import dataclass
from functools import cache, partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.abc.store import Store
from zarr.storage import FsspecStore, LocalStore, StorePath

from geode_dist.store.files import S3_OPTIONS, Files
from geode_dist.store.jobs import GROUP
from geode_dist.store.outages import persist

MISSING = 2**64 - 1
"""What zarr gives for a chunk that is not there. No residue is this large."""


@cache
def _zarr_store(files: Files) -> Store:
    return LocalStore(files.url) if files.local else FsspecStore.from_url(files.url, S3_OPTIONS)


@dataclass(frozen=True)
class Array:
    """An array with a row for each index and a column for each prime.

    Its metadata follows from these fields. So it is written for other readers and never read back,
    and neither a race to create the array nor damage to `zarr.json` can mislead a task.
    """

    files: Files
    path: str
    shape: tuple[int, int]
    chunks: tuple[int, int]

    @property
    def _metadata(self) -> dict[str, Any]:
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": self.shape,
            "data_type": "uint64",
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": self.chunks}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
            "fill_value": MISSING,
            "codecs": [
                {"name": "bytes", "configuration": {"endian": "little"}},
                {"name": "crc32c"},
            ],
            "dimension_names": ["index", "prime"],
        }

    def create(self, attributes: dict[str, Any]) -> None:
        for group in PurePosixPath(self.path).parents[:-1]:
            self.files.write(f"{group}/zarr.json", json.dumps(GROUP).encode())
        metadata = self._metadata | {"attributes": attributes}
        self.files.write(f"{self.path}/zarr.json", json.dumps(metadata).encode())

    def key(self, row: int, column: int) -> str:
        """Return the file of a chunk."""
        return f"{self.path}/c/{row}/{column}"

    def _open(self) -> "zarr.Array[Any]":
        return zarr.Array.from_dict(StorePath(_zarr_store(self.files), self.path), self._metadata)

    def read(self, row: int, column: int) -> NDArray[np.int64] | None:
        """Return a chunk, or None if it is missing or damaged."""
        try:
            chunk = persist(
                self.files.url, "read", lambda: np.asarray(self._open().blocks[row, column])
            )
        except ValueError:  # a wrong checksum or length
            return None
        return None if (chunk == MISSING).any() else chunk.astype(np.int64)

    def write(self, row: int, column: int, chunk: NDArray[np.int64]) -> None:
        write = partial(self._open().set_block_selection, (row, column), chunk.astype(np.uint64))
        persist(self.files.url, "write to", write)
