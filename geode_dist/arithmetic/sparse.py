"""Polynomials of millions of terms, in less memory than their JSON takes on disk."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from operator import methodcaller
from typing import Any, Self

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from geode_dist.arithmetic.integers import natural, read_integer
from geode_dist.arithmetic.multivariate import Coefficients
from geode_dist.arithmetic.multivariate import evaluate as evaluate
from geode_dist.errors import InputError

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


class Sparse(Coefficients):
    def __init__(self, terms: Terms) -> None:
        super().__init__(terms.exponents, terms.numbers)
        self.terms = Terms(self.exponents, self.numbers)

    @classmethod
    def of(cls, c: Any) -> Self:
        return cls(Terms(c.exponents, c.numbers))


def _same_lengths(lengths: Iterable[int]) -> None:
    if len(set(lengths)) > 1:
        raise InputError("the monomials of a polynomial differ in their number of exponents")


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
