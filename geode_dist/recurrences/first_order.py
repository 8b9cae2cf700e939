"""The system of `numbers/system.py` as matrices of rational functions, and written out.

Its recursion runs on polynomials: times the product of its divisors, every division is exact. The
divisors that an entry does not need are cancelled afterwards.
"""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from flint import fmpq, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from geode_dist.arithmetic.integers import Integer, natural
from geode_dist.errors import InputError
from geode_dist.formats.polynomials import LATEX, PLAIN, PYTHON, Notation, Polynomial, written
from geode_dist.numbers.index import Line, label, support
from geode_dist.numbers.system import system

FORMAT = 1
MAX_SYMBOLIC_DIM, MAX_DIGITS, MAX_START = 4, 10**9, 2000

_TYPESET_TERMS = 120
_LONGEST_SUM = 200
_PROGRAMS = {  # a comment, a vector, a matrix and its row
    "maple": ("# %s", "%s := Vector([%s]):", "%s := Matrix([\n%s]):", "  [%s]"),
    "mathematica": ("(* %s *)", "%s = {%s};", "%s = {\n%s};", "  {%s}"),
    "sage": ("# %s", "%s = vector(ZZ, [%s])", "%s = matrix(R.fraction_field(), [\n%s])", "  [%s]"),
}


@dataclass(frozen=True)
class Quotient:
    """A matrix of polynomials over the product of `factors`: a number, and linear polynomials."""

    rows: list[list[fmpz_mpoly]]
    factors: list[fmpz_mpoly]

    def reduced(self) -> "Quotient":
        rows, content, kept = self.rows, fmpz(1), []
        for divisor in self.factors:
            number, linear = divisor.primitive()
            content *= number
            if linear.is_one():
                continue
            if any(x % linear for row in rows for x in row):
                kept.append(linear)
            else:
                rows = [[x / linear for x in row] for row in rows]
        common = reduce(fmpz.gcd, (x.primitive()[0] for row in rows for x in row), content)
        constant = rows[0][0].context().constant(content // common)
        return Quotient([[x / common for x in row] for row in rows], [constant, *kept])

    def to_json(self, key: str) -> dict[str, Any]:
        def listed(f: Any) -> list[Any]:
            return [[[*map(int, e)], str(x)] for e, x in f.terms()][::-1]

        rows = [list(map(listed, row)) for row in self.rows]
        return {
            "denominator": listed(math.prod(self.factors)),
            key: rows[0] if key == "row" else rows,
        }

    def entries(
        self, write: Callable[[Polynomial], str], notation: Notation
    ) -> Iterator[list[str]]:
        """Yield the rows as text, with each entry in lowest terms."""

        def text(f: fmpz_mpoly) -> str:
            return write({tuple(map(int, e)): int(x) for e, x in f.terms()})

        def entry(x: fmpz_mpoly) -> str:
            own = Quotient([[x]], self.factors).reduced()
            below = [text(f) for f in own.factors if not f.is_one()]
            top = text(own.rows[0][0])
            bottom = notation.times.join(
                f"({f})" if " " in f and len(below) > 1 else f for f in below
            )
            if not below:
                return top
            if notation is LATEX:
                return rf"\frac{{{top}}}{{{bottom}}}"
            return "/".join(x if x.lstrip("-").isalnum() else f"({x})" for x in (top, bottom))

        return (list(map(entry, row)) for row in self.rows)


def _advanced(m: dict[int, fmpz_mpoly], v: Quotient, ups: Sequence[int]) -> list[Quotient]:
    """Return the readout at m, and the step to each m + e_up, applied to the columns of v."""
    ours = system(tuple(m))
    divisors = list(ours.divisors(m).values())
    scale = math.prod(divisors)
    points = [ours.at(m, [x * scale for x in column]) for column in zip(*v.rows, strict=True)]
    steps = ([*map(list, zip(*(point.step(i) for point in points), strict=True))] for i in ups)
    matrices = [[[point.readout() for point in points]], *steps]
    return [Quotient(rows, v.factors + divisors).reduced() for rows in matrices]


@dataclass(frozen=True, repr=False)
class FirstOrderSystem:
    """v(next) = M·v for each of the `steps`, and G(m) = N!/Π m_i! · r·v with the `readout` r.

    On a line, there is one step and one initial vector, at n = `first`. Otherwise there is a step
    for each axis, and an initial vector at each unit vector.
    """

    name: str
    variables: tuple[str, ...]
    initial: tuple[tuple[int, ...], ...]
    readout: Quotient
    steps: tuple[Quotient, ...]
    line: Line | None = None

    @property
    def size(self) -> int:
        return len(self.initial[0])

    @property
    def first(self) -> int:
        return int(self.line is not None and not any(self.line.start))

    def to_json(self) -> dict[str, Any]:
        head: dict[str, Any] = {"format": FORMAT, "variables": [*self.variables], "size": self.size}
        if line := self.line:
            head |= {"start": [*line.start], "step": [*line.step], "first": self.first}
        return head | {
            "initial": [list(map(str, v)) for v in self.initial],
            "readout": self.readout.to_json("row"),
            "steps": [step.to_json("matrix") for step in self.steps],
        }

    @property
    def _matrices(self) -> dict[str, Quotient]:
        names = ["M"] if self.line else [f"M{i}" for i in range(1, len(self.steps) + 1)]
        return {"r": self.readout} | dict(zip(names, self.steps, strict=True))

    @property
    def _starts(self) -> dict[str, tuple[int, ...]]:
        return {f"v{i}": v for i, v in enumerate(self.initial, self.first if self.line else 1)}

    @property
    def _headline(self) -> list[str]:
        if self.line:
            rule = f"v(n+1) = M*v(n) for n >= {self.first}, from v({self.first}) = v{self.first}"
        else:
            rule = "v(m + e_i) = Mi*v(m) for m != 0, from v(e_i) = vi"
        return [
            f"The system of {self.name}, of size {self.size}: {rule}.",
            "G(m) = N!/prod(m_i!) * r*v, where N is the sum of the index m.",
        ]

    def _text(self) -> Iterator[str]:
        yield from self._headline
        yield from (f"{name} = {list(v)}" for name, v in self._starts.items())
        for name, matrix in self._matrices.items():
            for a, row in enumerate(matrix.entries(self._written, PLAIN), 1):
                where = "" if name == "r" else f"{a},"
                yield from (f"{name}[{where}{b}] = {x}" for b, x in enumerate(row, 1))

    def _written(self, c: Polynomial) -> str:
        return written(c, self.variables)

    def _for_sage(self, c: Polynomial) -> str:
        """Python cannot compile a sum of thousands of terms, so a long one goes in as a dict."""
        if len(c) > _LONGEST_SUM:
            return f"R({ {e: Integer(x) for e, x in c.items()} })"
        return f"R({written(c, self.variables, PYTHON)})"

    def _program(self, format: str) -> Iterator[str]:
        comment, vector, matrix, row_layout = _PROGRAMS[format]
        yield from (comment % line for line in self._headline)
        if format == "sage":
            names = ", ".join(self.variables)
            yield f"R = PolynomialRing(ZZ, {len(self.variables)}, '{names}')"
            yield f"[{names}] = R.gens()"
        yield from (vector % (name, ", ".join(map(str, v))) for name, v in self._starts.items())
        for name, quotient in self._matrices.items():
            rows = quotient.entries(self._for_sage if format == "sage" else self._written, PLAIN)
            body = ",\n".join(row_layout % ",\n   ".join(row) for row in rows)
            yield from (matrix % (name, body)).split("\n")

    def lines(self, format: str = "text") -> Iterator[str]:
        if format == "text":
            return self._text()
        if format == "json":
            return iter([json.dumps(self.to_json())])
        if format not in _PROGRAMS:
            formats = ", ".join(["text", "json", *_PROGRAMS])
            raise InputError(f"the format must be one of {formats}, not {format!r}")
        return self._program(format)

    def export(self, format: str = "text") -> str:
        """Return the system as `text`, `json`, `maple`, `mathematica` or `sage`."""
        return "\n".join(self.lines(format))

    def __str__(self) -> str:
        return self.export()

    @property
    def _terms(self) -> int:
        return sum(len(x) for matrix in self._matrices.values() for row in matrix.rows for x in row)

    def __repr__(self) -> str:
        return f"<system of {self.name}: size {self.size}, {self._terms:,} terms>"

    def _repr_latex_(self) -> str:
        rule = r"v(n+1) &= M\,v(n)" if self.line else r"v(m+e_i) &= M_i\,v(m)"
        rows = [rf"{rule}, \qquad {self.name} = \frac{{N!}}{{\prod m_i!}}\,r\,v"]
        if self._terms > _TYPESET_TERMS:
            rows.append(rf"&\text{{of size {self.size}, with {self._terms:,} terms}}")
        else:
            rows += [
                f"{LATEX.name(name)} &= {v}".replace(",)", ")") for name, v in self._starts.items()
            ]
            for name, matrix in self._matrices.items():
                cells = matrix.entries(lambda c: written(c, self.variables, LATEX), LATEX)
                body = r" \\ ".join(map(" & ".join, cells))
                rows.append(rf"{LATEX.name(name)} &= \begin{{pmatrix}} {body} \end{{pmatrix}}")
        return r"$$\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}$$"


def _integral(
    states: list[list[fmpq]], readout: Quotient
) -> tuple[tuple[tuple[int, ...], ...], Quotient]:
    """Scale v so that it starts with integers, and the readout to match."""
    scale = math.lcm(*(int(x.q) for v in states for x in v))
    initial = tuple(tuple(Integer(int((x * scale).p)) for x in v) for v in states)
    number, *linear = readout.factors
    return initial, Quotient(readout.rows, [number * scale, *linear]).reduced()


def _identity(size: int, ring: fmpz_mpoly_ctx) -> Quotient:
    return Quotient([[ring.constant(int(a == b)) for b in range(size)] for a in range(size)], [])


def symbolic(dim: int) -> FirstOrderSystem:
    """Return the system in all the indices.

    >>> print(*list(symbolic(1).lines())[2:], sep="\\n")
    v1 = [3]
    r[1] = 2/(m1 + 2)
    M1[1,1] = (4*m1 + 6)/(m1 + 2)
    """
    if dim > MAX_SYMBOLIC_DIM:
        raise InputError(
            f"the system is symbolic in all the indices only up to {MAX_SYMBOLIC_DIM}D: in 5D it "
            "has millions of terms already. Give a line with --start and --step"
        )
    positions = tuple(range(1, dim + 1))
    ours, names = system(positions), tuple(f"m{i}" for i in positions)
    ring = fmpz_mpoly_ctx.get(names, "lex")
    m = dict(zip(positions, ring.gens(), strict=True))
    readout, *steps = _advanced(m, _identity(ours.size, ring), positions)
    initial, readout = _integral(list(map(ours.initial, positions)), readout)
    return FirstOrderSystem(label(names), names, initial, readout, tuple(steps))


def on_line(line: Line) -> FirstOrderSystem:
    """Return the system in n, for the positions that are not zero throughout."""
    positions, ring = support(line.at(1)), fmpz_mpoly_ctx.get(("n",), "lex")
    ours, first = system(positions), line.at(int(not any(line.start)))
    natural(sum(first), "the sum of the line's first index", most=MAX_START)
    degree = ours.divisors_along(line.step)
    digits = (ours.size * degree) ** 2 * math.log10(positions[-1] * sum(line.at(1)) + 1)
    if digits > MAX_DIGITS:
        raise InputError(
            f"the system of {line} has size {ours.size}, and its matrix about {digits:.0e} digits: "
            f"past the limit of {MAX_DIGITS:,}"
        )
    m = {i: line.start[i - 1] + line.step[i - 1] * ring.gen(0) for i in positions}
    step = _identity(ours.size, ring)
    initial, readout = _integral([ours.state(first)], _advanced(m, step, [])[0])
    for i in (j for j in positions for _ in range(line.step[j - 1])):
        m, step = m | {i: m[i] + 1}, _advanced(m, step, [i])[1]
    return FirstOrderSystem(str(line), ("n",), initial, readout, (step,), line)
