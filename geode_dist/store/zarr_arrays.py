"""Residue tables as zarr arrays of uint64, read and written one whole chunk at a time."""

import json
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.buffer.cpu import Buffer
from zarr.storage import MemoryStore, StorePath

from geode_dist.store.files import Files
from geode_dist.store.jobs import GROUP

MISSING = 2**64 - 1
"""What zarr gives other readers for a chunk that is not there. No residue is this large."""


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

    def _over(self, chunks: dict[str, Any]) -> "zarr.Array[Any]":
        """zarr encodes and decodes in memory, so that `Files` alone talks to the store."""
        return zarr.Array.from_dict(StorePath(MemoryStore(chunks), self.path), self._metadata)

    def read(self, row: int, column: int) -> NDArray[np.int64] | None:
        """Return a chunk, or None if it is missing or damaged."""
        key = self.key(row, column)
        array = self._over({key: Buffer.from_bytes(self.files.read(key) or b"")})
        try:
            chunk = np.asarray(array.blocks[row, column])
        except ValueError:  # a wrong checksum or length
            return None
        return None if (chunk == MISSING).any() else chunk.astype(np.int64)

    def write(self, row: int, column: int, chunk: NDArray[np.int64]) -> None:
        key = self.key(row, column)
        encoded: dict[str, Buffer] = {}
        self._over(encoded).blocks[row, column] = chunk.astype(np.uint64)
        self.files.write(key, encoded[key].to_bytes())
