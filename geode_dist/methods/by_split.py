"""Method `split`: the tree of `numbers/splitting.py`, with its upper nodes kept in the store.

A node that is quick enough is a leaf, and one task. Above the leaves, a task computes some rows of
one node from the two nodes below it, so the top of the tree is shared out too.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import gmpy2
from gmpy2 import mpz

from geode_dist.cluster.pieces import SHORTEST_TASK, Piece, task_seconds
from geode_dist.cluster.run import Run
from geode_dist.methods.estimate import Estimate, summed
from geode_dist.methods.method import Method, Part, part_length
from geode_dist.methods.request import Values
from geode_dist.numbers import costs, split_costs
from geode_dist.numbers.index import Index
from geode_dist.numbers.splitting import PLAIN_STEPS, Product, Splitting, split
from geode_dist.store.jobs import Job
from geode_dist.store.packing import pack, unpack

_LEAVES = 48
_LONGEST_LEAF = 20.0

_splitting = lru_cache(maxsize=2)(Splitting)


@dataclass(frozen=True)
class Node:
    """The steps lo ≤ r < hi of the term n."""

    method: "BySplit"
    n: int
    lo: int
    hi: int

    @property
    def m(self) -> Index:
        return self.method.request.line.at(self.n)

    @property
    def children(self) -> "tuple[Node, ...]":
        if self.hi - self.lo <= self.method.layout["leaf"]:
            return ()
        middle = split(self.lo, self.hi, sum(self.m) + 1)
        return replace(self, hi=middle), replace(self, lo=middle)

    @property
    def rows(self) -> range:
        return range(1 if self.hi > sum(self.m) else costs.state_size(self.m))

    @property
    def width(self) -> int:
        return 1 if self.lo == 1 else costs.state_size(self.m)

    @property
    def blocks(self) -> "list[Block]":
        """A node twice as long is cut into twice as many tasks, down to single rows."""
        rows = self.rows
        weight = (self.hi - self.lo) * self.width / (self.method.layout["leaf"] * len(rows))
        count = min(len(rows), max(1, int(weight / 2))) if self.children else 1
        return [
            Block(self, rows[i * len(rows) // count : (i + 1) * len(rows) // count])
            for i in range(count)
        ]

    def product(self, rows: range | None = None) -> Product:
        """Read the stored rows, over one denominator."""
        rows = rows or self.rows
        blocks = [b for b in self.blocks if b.rows.start < rows.stop and rows.start < b.rows.stop]
        stored = [unpack(block.get()) for block in blocks]
        with gmpy2.context(allow_release_gil=True):
            denominator = gmpy2.lcm(*(own for own, *_ in stored))
            entries: list[mpz] = []
            while stored:
                own, *numerators = stored.pop(0)
                factor = denominator // own
                entries += numerators if factor == 1 else (x * factor for x in numerators)
        starts = ((row - blocks[0].rows.start) * self.width for row in rows)
        return Product(
            self.hi - self.lo, denominator, [entries[i : i + self.width] for i in starts]
        )

    def collect(self, levels: "dict[int, list[Block]]") -> int:
        """File the blocks of this tree by their height. Return that of this node."""
        height = max((child.collect(levels) + 1 for child in self.children), default=0)
        levels[height] += self.blocks
        return height


@dataclass(frozen=True)
class Block(Piece):
    """Some rows of a node: their denominator, and then their entries."""

    node: Node
    rows: range

    @property
    def job(self) -> Job:
        return self.node.method.job

    @property
    def name(self) -> str:
        numbers = self.node.n, self.node.lo, self.node.hi, self.rows.start, self.rows.stop
        return self.job.working(f"products/{'-'.join(map(str, numbers))}.bin")

    @property
    def seconds(self) -> float:
        node = self.node
        cost = split_costs.merge if node.children else split_costs.product
        return cost(node.m, node.lo, node.hi) * len(self.rows) / len(node.rows)

    def compute(self) -> bytes:
        node = self.node
        if children := node.children:
            product = children[1].product(self.rows).after(children[0].product()).reduced()
        else:
            product = _splitting(node.m).product(node.lo, node.hi)
        return pack([product.denominator, *(x for row in product.rows for x in row)])


class BySplit(Method):
    stage = "digits"

    @staticmethod
    def lay_out(request: Values) -> dict[str, int]:
        m = request.line.at(request.span[-1])
        one = split_costs.by_splitting(m)
        seconds = min(max(one * len(request.span) / _LEAVES, SHORTEST_TASK), _LONGEST_LEAF)
        leaf = max(sum(m), PLAIN_STEPS)
        if one > seconds:
            while leaf > 2 * PLAIN_STEPS and (
                leaf + 2 > sum(m) or split_costs.product(m, 2, 2 + leaf) > seconds
            ):
                leaf = leaf * 3 // 4
        terms = task_seconds(one * len(request.span)) / (one + 1e-4)
        return {"slab": part_length(request, terms), "leaf": leaf}

    def _root(self, n: int) -> Node:
        return Node(self, n, 1, sum(self.request.line.at(n)) + 1)

    def prepare(self, run: Run, parts: Sequence[Part]) -> None:
        levels: dict[int, list[Block]] = defaultdict(list)
        for root in (self._root(n) for part in parts for n in part.span):
            if root.children:
                root.collect(levels)
        for height, blocks in sorted(levels.items()):
            run.fill("merge" if height else "ranges", sorted(blocks, key=lambda b: -b.seconds))

    def values(self, part: Part) -> Iterator[mpz]:
        for root in map(self._root, part.span):
            if not any(root.m):
                yield mpz(1)
                continue
            steps = _splitting(root.m)
            yield steps.value(root.product() if root.children else steps.product(root.lo, root.hi))

    def finishing(self, n: int) -> float:
        root = self._root(n)
        tree = 0 if root.children else split_costs.by_splitting(root.m)
        return tree + 12 * costs.multiplication(self.bits(n))

    def estimate(self) -> Estimate:
        line, span, leaf = self.request.line, self.request.span, self.layout["leaf"]
        m = line.at(span[-1])
        if sum(m) <= leaf:
            return self.output()
        size, leaves = costs.state_size(m), summed(lambda n: sum(line.at(n)) / leaf, span) * 1.4
        height = math.log2(sum(m) / leaf + 1)
        # The largest square node has an eighth of the steps.
        largest = size**2 * split_costs.entry_bits(m, max(sum(m) // 8, 1)) / 8
        tree = Estimate(
            integer=summed(
                lambda n: split_costs.by_splitting(line.at(n)) * (sum(line.at(n)) > leaf), span
            ),
            serial=split_costs.merge(m, 1, sum(m) + 1),
            tasks=int(leaves * (1 + height / 2)),
            task_bytes=2 * largest + 3 * self.bits(span[-1]),
            disk_bytes=leaves
            / 1.4
            * size**2
            * split_costs.entry_bits(m, leaf)
            / 8
            * (0.5 + height / 2),
        )
        return tree.then(self.output())
