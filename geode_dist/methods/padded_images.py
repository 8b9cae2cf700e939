"""Reads the images of pure recurrences in older stores, which pad all runs to one length."""

import numpy as np

from geode_dist.arithmetic.interpolation import ramps
from geode_dist.recurrences.ansatz import Ansatz
from geode_dist.store.jobs import Job


def read_padded(job: Job, ansatz: Ansatz, p: int) -> bytes | None:
    lengths = ansatz.runs.lengths
    shape = ansatz.degree + 1, ansatz.order + 1, len(lengths)
    data = job.files.read_sealed(job.working(f"images/{p}-{np.prod(shape)}.bin"))
    if not data or len(data) != 8 * np.prod(shape):
        return None
    cube = np.frombuffer(data, "<i8").reshape(shape)[::-1, ::-1]
    columns = np.empty((ansatz.monomials, ansatz.order + 1), "<i8")
    columns[ansatz.places] = cube[ramps(lengths), :, np.repeat(np.arange(len(lengths)), lengths)]
    return columns.ravel()[::-1].tobytes()
