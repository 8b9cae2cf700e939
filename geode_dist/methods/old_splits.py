"""Reads the products that `split` stored before version 0.3, so that such a job goes on with them.

Their files are `products/N-LO-HI-A-B.bin`: a denominator, and the rows A ≤ i < B of the general
steps LO ≤ r < HI. They stand for the steps over 2^L·L!, where ours are over Π 2(r − N − 1).
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import gmpy2

from geode_dist.arithmetic.integers import binomial
from geode_dist.arithmetic.subproducts import Subproduct
from geode_dist.store.jobs import Job
from geode_dist.store.packing import unpack
from geode_dist.vector import matrices

FOLDER = "products"


@dataclass(frozen=True)
class OldProducts:
    job: Job
    end: int
    files: dict[range, list[str]]
    """The longest ranges that have all their rows in the store, and their files in order."""

    @classmethod
    def of(cls, job: Job, n: int, end: int, size: int, names: set[str]) -> Self:
        """Pick from the folder's `names` those of the term n, whose steps are 1 ≤ r < end."""
        blocks = defaultdict(list)
        for name in names:
            if match := re.fullmatch(rf"{n}-(\d+)-(\d+)-(\d+)-(\d+)\.bin", name):
                lo, hi, first, stop = map(int, match.groups())
                blocks[range(lo, hi)].append((first, stop - first, name))
        files, reached = {}, 0
        for steps in sorted(blocks, key=lambda steps: (steps.start, -steps.stop)):
            whole = sum(rows for _, rows, _ in blocks[steps]) == (1 if steps.stop == end else size)
            if whole and steps.start >= reached:
                files[steps], reached = [name for *_, name in sorted(blocks[steps])], steps.stop
        return cls(job, end, files)

    def around(self, ends: set[int]) -> set[int]:
        """Return the ends of the stored ranges, and those of the others that are in none."""
        outside = {x for x in ends if not any(x in steps for steps in self.files)}
        return outside | {x for steps in self.files for x in (steps.start, steps.stop)}

    def read(self, steps: range, rows: int, columns: int) -> Subproduct | None:
        """Return a stored range, or None if it is not there or is damaged."""
        names = (self.job.working(f"{FOLDER}/{name}") for name in self.files.get(steps, ()))
        blocks = [unpack(self.job.files.read_sealed(name) or b"") for name in names]
        if not blocks or not all(block and block[0] for block in blocks):
            return None
        common = gmpy2.lcm(*(own for own, *_ in blocks)) if blocks[1:] else blocks[0][0]
        entries = [x * (common // own) for own, *numerators in blocks for x in numerators]
        matrix = matrices.from_integers([entries]).reshape(rows, columns, -1)
        ratio = (-1) ** len(steps) * binomial(self.end - steps.start, len(steps))
        return Subproduct(matrix, common * ratio)
