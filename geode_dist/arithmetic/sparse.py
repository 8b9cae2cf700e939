"""Polynomials of millions of terms, in less memory than their JSON takes on disk."""

import json
from collections.abc import ItemsView, Iterable, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, chain, repeat
from operator import methodcaller
from typing import Any, Self

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from geode_dist.arithmetic.integers import Integer, natural, read_integer
from geode_dist.errors import InputError
from geode_dist.vector import arrays
from geode_dist.vector.iterate import Integers

Exponents = tuple[int, ...]

_BITS_IN_A_BLOCK = 2**22
_BITS_OF_A_MONOMIAL = 256
_LARGE_BITS = 2**26
_SHORT_DIGITS = 600
"""Python converts fewer quickly, whatever its limit is set to."""
_BLANKS = str.maketrans("[],", "   ")


@dataclass(frozen=True, eq=False)
class Terms:
    """A polynomial as JSON has it: a list of [exponents, "coefficient"], in any order.

    >>> terms = Terms.of([[[1, 0], "5"], [[0, 2], "-3"]])
    >>> list(terms), list(terms.texts())
    ([[[1, 0], '5'], [[0, 2], '-3']], ['[[1,0],"5"],[[0,2],"-3"]'])
    """

    exponents: NDArray[np.int32]
    numbers: tuple[int, ...]
    """The garbage collector would walk through a list again and again."""

    @classmethod
    def of(cls, terms: Sequence[Any]) -> Self:
        """Take terms whose numbers are known to be well formed."""
        _same_lengths(len(e) for e, _ in terms)
        exponents = np.array([e for e, _ in terms] or np.zeros((0, 0)), np.int32)
        return cls(exponents, tuple(int(mpz(x)) for _, x in terms))

    @classmethod
    def checked(cls, terms: Iterable[Any]) -> Self:
        """Take terms from a file."""
        if isinstance(terms, cls):
            return terms
        exponent = partial(natural, what="an exponent", most=2**30)
        pairs = [(list(map(exponent, e)), read_integer(x)) for e, x in terms]
        if not all(e for e, _ in pairs):
            raise InputError("a monomial has no exponents")
        return cls.of(pairs)

    @classmethod
    def parsed(cls, text: str) -> Self:
        """Read one of `texts`, or any JSON that differs from it in spaces alone."""
        fields = f"],{text}".split('"')
        monomials, numbers = fields[:-1:2], fields[1::2]
        _same_lengths(map(methodcaller("count", ","), monomials))
        exponents = np.fromstring("".join(monomials).translate(_BLANKS), np.int32, sep=" ")
        short = max(map(len, numbers)) < _SHORT_DIGITS
        integers = map(int, numbers if short else map(mpz, numbers))
        return cls(exponents.reshape(len(numbers), -1), tuple(integers))

    @classmethod
    def joined(cls, parts: "Sequence[Terms]") -> "Terms":
        if not parts:
            return cls.of([])
        _same_lengths(part.exponents.shape[1] for part in parts)
        numbers = tuple(chain.from_iterable(part.numbers for part in parts))
        return cls(np.concatenate([part.exponents for part in parts]), numbers)

    @cached_property
    def bits(self) -> int:
        return max(map(int.bit_length, self.numbers), default=0)

    def __len__(self) -> int:
        return len(self.numbers)

    def blocks(self) -> Iterator[tuple[list[list[int]], Iterable[Any]]]:
        """Yield a column of exponents for each variable, and numbers that print at any length."""
        count = max(1, _BITS_IN_A_BLOCK // (self.bits + _BITS_OF_A_MONOMIAL))
        for first in range(0, len(self), count):
            numbers = self.numbers[first : first + count]
            columns = self.exponents[first : first + count].T.tolist()
            yield columns, numbers if self.bits < 3 * _SHORT_DIGITS else map(mpz, numbers)

    def __iter__(self) -> Iterator[list[Any]]:
        for columns, numbers in self.blocks():
            exponents = map(list, zip(*columns, strict=True))
            yield from map(list, zip(exponents, map(str, numbers), strict=True))

    def texts(self) -> Iterator[str]:
        """Yield the compact JSON of a block of terms at a time, without the list's brackets."""
        layout = f'[[{",".join(["%d"] * self.exponents.shape[1])}],"%s"]'
        for columns, numbers in self.blocks():
            yield ",".join(map(layout.__mod__, zip(*columns, numbers, strict=True)))


class Sparse(Mapping[Exponents, int]):
    """A map from exponents, in ascending order, to coefficients that are not zero.

    >>> c = Sparse(Terms.of([[[1, 0], "5"], [[0, 2], "-3"], [[0, 0], "0"]]))
    >>> c, c[1, 0], (0, 0) in c, c.degree
    ({(0, 2): -3, (1, 0): 5}, 5, False, 2)
    """

    def __init__(self, terms: Terms) -> None:
        order = np.argsort(keys := _keys(terms.exponents), kind="stable")
        if (keys[order[1:]] == keys[order[:-1]]).any():
            raise InputError("a monomial comes twice in one coefficient")
        if not all(terms.numbers) or (np.diff(order) != 1).any():
            kept = [i for i in order.tolist() if terms.numbers[i]]
            terms = Terms(terms.exponents[kept], tuple(terms.numbers[i] for i in kept))
        self.terms = terms

    @classmethod
    def of(cls, c: Mapping[Exponents, int]) -> "Sparse":
        return c if isinstance(c, Sparse) else cls(Terms.of(list(c.items())))

    @cached_property
    def degree(self) -> int:
        return int(self.terms.exponents.sum(axis=1).max(initial=0))

    @cached_property
    def _keys(self) -> NDArray[np.bytes_]:
        return _keys(self.terms.exponents)

    def __len__(self) -> int:
        return len(self.terms)

    def __iter__(self) -> Iterator[Exponents]:
        return chain.from_iterable(zip(*columns, strict=True) for columns, _ in self.terms.blocks())

    def __getitem__(self, exponents: Exponents) -> int:
        if isinstance(exponents, tuple) and len(exponents) == self.terms.exponents.shape[1]:
            place = int(self._keys.searchsorted(np.array(exponents, ">i4").tobytes()))
            if place < len(self) and tuple(self.terms.exponents[place].tolist()) == exponents:
                return Integer(self.terms.numbers[place])
        raise KeyError(exponents)

    def values(self) -> ValuesView[int]:
        return _Values(self)

    def items(self) -> ItemsView[Exponents, int]:
        return _Items(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sparse):
            return super().__eq__(other)
        return self.terms.numbers == other.terms.numbers and bool((self._keys == other._keys).all())

    def __repr__(self) -> str:
        return repr(dict(self.items()))

    def residues(self, points: Iterable[Sequence[int]], p: int) -> list[int]:
        """Return the value at each point modulo a prime below 2^50."""
        numbers = np.fromiter(map(p.__rmod__, self.terms.numbers), np.int64, len(self))
        return [evaluate(self.terms.exponents, numbers[None], point, p)[0] for point in points]


class _Values(ValuesView[int]):
    _mapping: Sparse

    def __iter__(self) -> Iterator[int]:
        return map(Integer, self._mapping.terms.numbers)


class _Items(ItemsView[Exponents, int]):
    _mapping: Sparse

    def __iter__(self) -> Iterator[tuple[Exponents, int]]:
        return zip(self._mapping, self._mapping.values(), strict=True)


def _same_lengths(lengths: Iterable[int]) -> None:
    if len(set(lengths)) > 1:
        raise InputError("the monomials of a polynomial differ in their number of exponents")


def _keys(exponents: NDArray[np.int32]) -> NDArray[np.bytes_]:
    """Return a string for each row, in the same order as the rows."""
    rows = np.ascontiguousarray(
        exponents if exponents.size else np.zeros((len(exponents), 1)), ">i4"
    )
    return rows.view(f"S{4 * rows.shape[1]}").ravel()


def evaluate(exponents: NDArray[Any], rows: Integers, point: Sequence[int], p: int) -> list[int]:
    """Return the values modulo p of polynomials with these monomials, and a row of residues each.

    >>> evaluate(np.array([[0, 0], [2, 1]]), np.array([[1, 5]]), [3, 2], 101)
    [91]
    """
    if not len(exponents):
        return [0] * len(rows)
    terms = arrays.lanes(rows)
    for x, column in zip(point, exponents.T, strict=True):
        products = accumulate(repeat(x, column.max()), lambda y, x: y * x % p, initial=1)
        powers = np.fromiter(products, np.float64)
        arrays.assign(p, terms, arrays.product, terms, arrays.lanes(powers[column]))
    summands = terms[:, : len(exponents)].astype(np.int64)
    halves = (half.sum(axis=1).tolist() for half in (summands >> 25, summands & (2**25 - 1)))
    return [((high << 25) + low) % p for high, low in zip(*halves, strict=True)]


def is_large(cs: Sequence[Any]) -> bool:
    """Tell whether these are `Terms`, and too many to be held as Python's lists and strings."""
    sizes = (len(c) * (c.bits + _BITS_OF_A_MONOMIAL) for c in cs if isinstance(c, Terms))
    return sum(sizes) > _LARGE_BITS


def json_lines(content: Mapping[str, Any]) -> Iterator[str]:
    """Yield an object whose `coefficients` are `Terms` as JSON, with a block on each line."""
    head = {key: x for key, x in content.items() if key != "coefficients"}
    yield json.dumps(head).removesuffix("}") + ', "coefficients": ['
    for j, c in enumerate(content["coefficients"]):
        yield ", [" if j else "["
        yield from ("," * bool(place) + text for place, text in enumerate(c.texts()))
        yield "]"
    yield "]}"
