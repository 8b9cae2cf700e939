"""Method `split`: the ranges of `numbers/ranges.py`, as a tree whose nodes are kept in the store.

A leaf is a square, and one task. Each node above applies a few squares to the column or the row
below it. The tree is filled by depth, so a square is made just before it is used, and a level is
dropped once the one above is stored.

A layout without `chain` has the binary tree of `splitting.split`, with nodes cut into rows.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, pairwise

import gmpy2
import numpy as np
from gmpy2 import mpz

from geode_dist import rates
from geode_dist.cluster.pieces import Piece, task_seconds
from geode_dist.cluster.run import Run
from geode_dist.methods.estimate import Estimate, summed
from geode_dist.methods.method import Method, Part, part_length
from geode_dist.methods.request import Values
from geode_dist.numbers import costs, exact, split_costs
from geode_dist.numbers.index import Index
from geode_dist.numbers.ranges import Range, Ranges
from geode_dist.numbers.splitting import cuts, split
from geode_dist.store.jobs import Job
from geode_dist.store.packing import fields, pack
from geode_dist.vector import matrices, scratch

_CHAIN = 4
"""Squares in one link of the chain. They take a worker about as long as one square does."""
_MOST_LINKS = 32
"""A longer chain has longer links, so that few tasks are spent on copying its column."""
_MANY_TERMS = 16
"""So many terms, each of them one task, keep the workers busy without any tree."""
_FINISHING_PRODUCTS = 6
"""The multinomial, the product with it, and the division, as products of the value's length."""

_ranges = lru_cache(maxsize=2)(Ranges)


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
    def ends(self) -> list[int]:
        """The ends of its children."""
        layout, ends = self.method.layout, (self.lo, self.hi, sum(self.m) + 1)
        if self.hi - self.lo <= layout["leaf"]:
            return []
        if "chain" in layout:
            return cuts(*ends, layout["leaf"], layout["chain"])
        return [self.lo, split(*ends), self.hi]

    @property
    def children(self) -> "list[Node]":
        return [replace(self, lo=lo, hi=hi) for lo, hi in pairwise(self.ends)]

    @property
    def levels(self) -> "list[list[Node]]":
        """Its tree by depth. A term that is one leaf has none: its part computes it."""
        levels, level = [], [self] if self.ends else []
        while level:
            levels.append(level)
            level = [child for node in level for child in node.children]
        return levels

    @property
    def rows(self) -> range:
        return range(1 if self.hi > sum(self.m) else costs.state_size(self.m))

    @property
    def width(self) -> int:
        return 1 if self.lo == 1 else costs.state_size(self.m)

    @property
    def blocks(self) -> "list[Block]":
        """In a binary tree, a node twice as long is cut into twice as many tasks."""
        rows, layout = self.rows, self.method.layout
        weight = (self.hi - self.lo) * self.width / (layout["leaf"] * len(rows))
        count = 1 if "chain" in layout else min(len(rows), max(1, int(weight / 2)))
        return [
            Block(self, rows[i * len(rows) // count : (i + 1) * len(rows) // count])
            for i in range(count)
        ]

    @property
    def size(self) -> float:
        """Its bytes."""
        bits = split_costs.cut(self.m).entry_bits(self.hi - self.lo)
        return len(self.rows) * self.width * bits / 8

    @property
    def seconds(self) -> float:
        cut = split_costs.cut(self.m)
        if self.lo == 1:
            joins = [cut.joining(1, middle, hi) for middle, hi in pairwise(self.ends[1:])]
        else:
            joins = [cut.joining(lo, middle, self.hi) for lo, middle in pairwise(self.ends[:-1])]
        work = sum(join.products for join in joins) * rates.TRANSFORM_PRODUCT
        return (work or cut.square_seconds(self.hi - self.lo)) + self.size * rates.STORED_BYTE

    def stored(self, rows: range | None = None) -> Range:
        """Read some rows, over one denominator."""
        rows = rows or self.rows
        blocks = [b for b in self.blocks if b.rows.start < rows.stop and rows.start < b.rows.stop]
        stored = [[np.frombuffer(x, np.uint8) for x in fields(block.get())] for block in blocks]
        denominators = [matrices.integer(own) for own, *_ in stored]
        denominator = denominators[0] if len(set(denominators)) == 1 else gmpy2.lcm(*denominators)
        entries = [
            x[None]
            if own == denominator
            else matrices.from_integers([[matrices.integer(x) * (denominator // own)]])[0]
            for own, (_, *numerators) in zip(denominators, stored, strict=True)
            for x in numerators
        ]
        first = (rows.start - blocks[0].rows.start) * self.width
        matrix = matrices.stacked(entries[first : first + len(rows) * self.width])
        return Range(self.hi - self.lo, denominator, matrix.reshape(len(rows), self.width, -1))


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
        return self.node.seconds * len(self.rows) / len(self.node.rows)

    def compute(self) -> bytes:
        node, ranges = self.node, _ranges(self.node.m)

        def child(lo: int, hi: int) -> Range:
            return replace(node, lo=lo, hi=hi).stored(self.rows if hi == node.hi else None)

        product = ranges.chain(node.ends, child) if node.ends else ranges.product(node.lo, node.hi)
        scratch.release_when_idle()
        entries = (x if x.any() else x[:1] for row in product.matrix for x in row)
        return pack([product.denominator, *(x.data for x in entries)])


class BySplit(Method):
    stage = "digits"

    @staticmethod
    def lay_out(request: Values) -> dict[str, int]:
        m = request.line.at(request.span[-1])
        one = rates.LANE + split_costs.by_splitting(m)
        slab = part_length(request, task_seconds(one * len(request.span)) / one)
        alone = len(request.span) >= _MANY_TERMS and one < split_costs.LONGEST_TERM
        if alone or not any(m) or not split_costs.worth_compiling(m):
            return {"slab": slab, "leaf": max(sum(m), 1), "chain": _CHAIN}
        leaf = split_costs.cut(m).square
        squares = max(_CHAIN, sum(m) // (2 * leaf * _MOST_LINKS))
        return {"slab": slab, "leaf": leaf, "chain": squares}

    def _root(self, n: int) -> Node:
        return Node(self, n, 1, sum(self.request.line.at(n)) + 1)

    def prepare(self, run: Run, parts: Sequence[Part]) -> None:
        roots = (self._root(n) for part in parts for n in part.span)
        for levels in filter(None, (root.levels for root in roots)):
            self._grow(run, levels)

    def _needed(self, run: Run, levels: list[list[Node]]) -> set[tuple[int, int]]:
        """Return the root's range, and those under each node that is lacking. In doubt, all."""
        needed = {(root.lo, root.hi) for root in levels[0]}
        for node in (node for node in chain(*levels) if (node.lo, node.hi) in needed):
            lacking = [block for block in node.blocks if block.load() is None]
            for block in lacking:  # `fill` would take a damaged one for done
                self.job.files.remove(block.name)
            if lacking or run.doubting:
                needed.update(pairwise(node.ends))
        return needed

    def _grow(self, run: Run, levels: list[list[Node]]) -> None:
        """See that a tree's root is stored, and nothing below it."""
        needed, totals, stages = self._needed(run, levels), Counter[str](), []
        for level in reversed(levels):
            stage = "merge" if all(node.ends for node in level) else "ranges"
            blocks = sorted((b for node in level for b in node.blocks), key=lambda b: -b.seconds)
            wanted = [b for b in blocks if (b.node.lo, b.node.hi) in needed]
            run.progress.skip(sum(b.seconds for b in blocks) - sum(b.seconds for b in wanted))
            totals[stage] += len(wanted)
            stages.append((stage, wanted, blocks))
        for stage, total in totals.items():
            run.progress.announce(stage, total)

        below: list[Block] = []
        for stage, wanted, blocks in stages:
            if run.doubting:  # what was dropped is not wrong, and has to be there for an audit
                list(run.map(stage, Piece.make, wanted))
            run.fill(stage, wanted)
            for block in below:
                self.job.files.remove(block.name)
            below = blocks

    def values(self, part: Part) -> Iterator[mpz]:
        for root in map(self._root, part.span):
            if root.ends:
                value = _ranges(root.m).value(root.stored())
                scratch.release()
            else:
                value = exact.by_splitting(root.m)
            yield value

    def finishing(self, n: int) -> float:
        root = self._root(n)
        tree = 0 if root.ends else split_costs.by_splitting(root.m)
        return tree + _FINISHING_PRODUCTS * costs.multiplication(self.bits(n))

    def estimate(self) -> Estimate:
        span = self.request.span
        root = self._root(span[-1])
        output = self.output()
        if split_costs.worth_compiling(root.m):
            cut = split_costs.cut(root.m)
            if "chain" not in self.layout:  # its longest square has an eighth of the steps
                cut = replace(cut, levels=(sum(root.m) // 8 // cut.leaf).bit_length())
            output = replace(output, task_bytes=output.task_bytes + cut.memory)
        if not root.ends:
            return output

        def total(cost: Callable[[Node], float]) -> float:
            return summed(lambda n: sum(map(cost, chain(*self._root(n).levels))), span)

        def longest_path(n: int) -> float:
            levels = self._root(n).levels
            return sum(max(b.seconds for node in level for b in node.blocks) for level in levels)

        stored = [sum(node.size for node in level) for level in root.levels]
        tree = Estimate(
            integer=total(lambda node: node.seconds) + split_costs.cut(root.m).start,
            serial=summed(longest_path, span),
            tasks=math.ceil(total(lambda node: len(node.blocks))),
            disk_bytes=max(map(sum, pairwise(stored))) + root.size * len(span),
        )
        return tree.then(output)
