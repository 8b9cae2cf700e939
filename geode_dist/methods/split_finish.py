"""From the root of a term's tree to its digits, as pieces. Only the digits wait for the root."""

import math
from dataclasses import dataclass, replace

from gmpy2 import mpz

from geode_dist import rates
from geode_dist.arithmetic import step_costs, truncated
from geode_dist.arithmetic.integers import decimal, split_digits
from geode_dist.cluster.pieces import Piece
from geode_dist.methods.split_tree import Block, Tree
from geode_dist.store.packing import fields, pack, unpack


@dataclass(frozen=True)
class _OfTree(Piece):
    tree: Tree

    @property
    def size(self) -> float:
        return self.tree.geode.value_bits / 8

    @property
    def _one_product(self) -> float:
        bits = self.tree.geode.value_bits
        return step_costs.by_transforms(1, 1, 1, bits, bits)


class Multinomial(_OfTree):
    stage = "ranges"

    @property
    def name(self) -> str:
        return self.tree.file("scales", 0)

    @property
    def seconds(self) -> float:
        return rates.conversion(sum(self.tree.m) * math.log2(len(self.tree.m) + 1))

    def compute(self) -> bytes:
        return pack([self.tree.geode.scale()])


class Weight(_OfTree):
    """The multinomial over the denominator of all the steps, modulo a power of two."""

    stage = "merge"

    @property
    def name(self) -> str:
        return self.tree.file("scales", 1)

    @property
    def _with_denominators(self) -> list[Block]:
        root = self.tree.root
        return [node.blocks[0] for node in root.children or [root]]

    @property
    def needs(self) -> list[Piece]:
        return [Multinomial(self.job, self.tree), *self._with_denominators]

    @property
    def seconds(self) -> float:
        return 5 * self._one_product

    def compute(self) -> bytes:
        geode, denominator = self.tree.geode, mpz(1)
        for block in self._with_denominators:
            own = mpz.from_bytes(bytes(next(fields(block.get()))), "little", signed=True)
            denominator = truncated.multiply(denominator, own, geode.precision)
        (scale,) = unpack(Multinomial(self.job, self.tree).get())
        return pack(map(mpz, geode.weight(scale, denominator)))


@dataclass(frozen=True)
class Digits(_OfTree):
    """One of `count` equal stretches of the value's digits, counted from the lowest.

    There are 2^depth stretches in the end, which are text. Before that, the piece has its upper
    half and its lower half as two integers.
    """

    depth: int
    count: int
    number: int

    @property
    def name(self) -> str:
        return self.tree.file("digits", self.count, self.number)

    @property
    def _length(self) -> int:
        most = self.tree.geode.value_bits * 30103 // 100000 + 1
        return ((most >> self.depth) + 1 << self.depth) // self.count

    @property
    def _is_text(self) -> bool:
        return self.count == 1 << self.depth

    @property
    def _parent(self) -> "Digits":
        return replace(self, count=self.count // 2, number=self.number // 2)

    @property
    def needs(self) -> list[Piece]:
        if self.count > 1:
            return [self._parent]
        return [Weight(self.job, self.tree), *self.tree.root.blocks]

    @property
    def size(self) -> float:
        return self._length if self._is_text else super().size / self.count

    @property
    def seconds(self) -> float:
        bits = self.tree.geode.value_bits / self.count
        own = rates.conversion(bits)
        if not self._is_text:
            own -= 2 * rates.conversion(bits / 2)
        return own if self.count > 1 else own + self._one_product

    def compute(self) -> bytes:
        if self.count > 1:
            x = unpack(self._parent.get())[1 - self.number % 2]
        else:
            numerator = sum(unpack(block.get())[1] for block in self.tree.root.blocks)
            weight, twos = unpack(Weight(self.job, self.tree).get())
            x = self.tree.geode.weighted(numerator, weight, int(twos))
        if not self._is_text:
            return pack(split_digits(x, self._length // 2))
        return decimal(x).zfill(self._length).encode()
