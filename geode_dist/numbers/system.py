"""The first-order system of G: v(m + e_i) = M_i(m)·v(m) and G(m) = N!/Π m_i! · r(m)·v(m).

docs/mathematics/proofs.md derives it. With z = 1 + u, there are series η_i and σ = z^(N+W)/u^N with

    Σ m_j·η_j = σ,
    z·η_i′ = (i − 1/u)·σ + Σ_j m_j·(max(i, j) + Σ_{1 < f | i−j} (z·P_f′/P_f − φ(f)))·(η_i − η_j),

where P_f is the cyclotomic polynomial. Let l be the first position that is congruent to j modulo f.
The moments are a_i[e], b_fj[e] and s[e]: the residues of z^(e−1) times η_i, (η_j − η_l)/P_f and σ.
The state v is binom(N + W + 1, N) and the b_fj[2], …, b_fj[1 + φ(f)]. The equation gives all
further moments, and these give G(m) and v(m + e_i).

Every divisor is linear in m, and positive for m ≠ 0. The system is written once, over any field.
It runs on rational numbers, on traced residues, and on polynomials.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from flint import fmpq, fmpq_poly, fmpz_poly

from geode_dist.numbers.index import Index
from geode_dist.numbers.step import Element, congruent_pairs

Divide = Callable[[Element, Hashable], Element]
_ByOrder = dict[int, Element]

_Z = fmpz_poly([0, 1])


@dataclass(frozen=True)
class _Pair:
    """Two positions that are congruent modulo f, of which `first` is the first such."""

    f: int
    j: int
    first: int

    @property
    def cyclotomic(self) -> fmpz_poly:
        return fmpz_poly.cyclotomic(self.f)

    @property
    def state(self) -> range:
        return range(2, 2 + self.cyclotomic.degree())

    def shifts(self, i: int) -> tuple[fmpz_poly, fmpz_poly]:
        """Return p and q with b_fj(m + e_i) = p∘b_fj + q∘a_l."""
        own, other = (_Z * (_Z**x - _Z**self.j) / (_Z - 1) for x in (i, self.first))
        return own, other / self.cyclotomic


def _applied(p: fmpz_poly, x: _ByOrder, e: int) -> Element:
    """Return (p∘x)[e] = Σ p[t]·x[e + t]."""
    return sum(int(c) * x[e + t] for t, c in enumerate(p.coeffs()) if c)


class MomentSystem:
    """The system for the indices that vanish outside `positions`.

    >>> [system(tuple(range(1, k + 1))).size for k in range(2, 11)]
    [1, 2, 5, 10, 19, 30, 47, 68, 95]
    """

    def __init__(self, positions: Index) -> None:
        self.positions, self.pairs = positions, [_Pair(*x) for x in congruent_pairs(positions)]
        self.size = 1 + sum(len(pair.state) for pair in self.pairs)

    def initial(self, a: int) -> list[fmpq]:
        """Return v(e_a)."""
        moments = (
            (_Z ** (e - 1) * fmpq_poly(pair.shifts(a)[1])).integral()(1)
            for pair in self.pairs
            for e in pair.state
        )
        return [fmpq(a + 2), *moments]

    def divisors(self, m: Mapping[int, Element]) -> dict[Hashable, Element]:
        """Return by name all that is divided by at m. The product clears every denominator."""
        n, depth = sum(m.values()), range(2, self.positions[-1] + 2)
        slopes = {i: sum(max(i, j) * x for j, x in m.items()) for i in self.positions}
        return {"N": n, "N+1": n + 1} | {(i, e): x + e for e in depth for i, x in slopes.items()}

    def divisors_along(self, step: Index) -> int:
        """Count the distinct divisors that one step passes: how far it raises the slopes."""
        return sum(s * max(i, j) for i in self.positions for j, s in enumerate(step, 1))

    def at(
        self, m: Mapping[int, Element], v: Sequence[Element], divide: Divide | None = None
    ) -> "Moments":
        """Return the moments at m. `divide` takes a number and the name of a divisor."""
        divisors = self.divisors(m)
        return Moments(self, m, v, divide or (lambda x, name: x / divisors[name]))

    def state(self, m: Index) -> list[fmpq]:
        """Return v(m) for m ≠ 0, by unit steps."""
        a, *path = (i for i in self.positions for _ in range(m[i - 1]))
        here, v = dict.fromkeys(self.positions, 0) | {a: 1}, self.initial(a)
        for i in path:
            here, v = here | {i: here[i] + 1}, self.at(here, v).step(i)
        return v


class Moments:
    """The moments that follow from the state v at the index m.

    >>> three = system((1, 2, 3))
    >>> 6 * three.at({1: 1, 2: 1, 3: 1}, three.state((1, 1, 1))).readout()
    319
    """

    def __init__(
        self, system: MomentSystem, m: Mapping[int, Element], v: Sequence[Element], divide: Divide
    ) -> None:
        positions, numbers = system.positions, iter(v)
        self._m, self._divide, self._binomial = m, divide, next(numbers)
        n = sum(m.values())
        self._top = n + sum(i * x for i, x in m.items())
        self._b = {pair: {e: next(numbers) for e in pair.state} for pair in system.pairs}
        self._a: dict[int, _ByOrder] = {i: {} for i in positions}
        self._s: _ByOrder = {}

        s = self._binomial
        for e in range(2, positions[-1] + 2):
            s = self._s[e] = divide(s * (n if e == 2 else self._top + (e - 1)), (positions[0], e))
            forces = self._forces(e)
            # d_i = a_i − a_first, and `pull` is s + Σ_{j<i} m_j·(d_i − d_j).
            d, pull, mass = {positions[0]: 0}, s, 0
            for i, j in pairwise(positions):
                fall = divide((j - i) * pull + forces[j] - forces[i], (j, e))
                mass = mass + m[i]
                d[j], pull = d[i] - fall, pull - mass * fall
            offset = divide(pull, "N") - d[positions[-1]]
            for i in positions:
                self._a[i][e] = d[i] + offset
            for pair, b in self._b.items():
                lower = pair.cyclotomic.truncate(len(pair.state))
                b[e + len(pair.state)] = d[pair.j] - d[pair.first] - _applied(lower, b, e)

    def _forces(self, e: int) -> dict[int, Element]:
        """Return F_i = Σ_j m_j·Σ_{1 < f | i−j} (o_fi − o_fj), with o = (z·P_f′ − φ·P_f)∘b."""
        o: dict[int, dict[int, Element]] = {}
        for pair, b in self._b.items():
            p = pair.cyclotomic
            o.setdefault(pair.f, {})[pair.j] = _applied(_Z * p.derivative() - p.degree() * p, b, e)

        def between(i: int, j: int) -> Element:
            return sum(x.get(i, 0) - x.get(j, 0) for f, x in o.items() if (i - j) % f == 0)

        m = self._m
        return {i: sum(m[j] * between(i, j) for j in m if abs(i - j) > 1) for i in m}

    def readout(self) -> Element:
        """Return r(m)·v, which is G(m)·Π m_i!/N!."""
        sums = (x * sum(self._a[i][e] for e in range(2, i + 2)) for i, x in self._m.items())
        return self._divide(sum(sums, self._binomial), "N+1")

    def step(self, i: int) -> list[Element]:
        """Return v(m + e_i)."""
        binomial = self._s[i + 1] * (self._top + (i + 1)) * (self._top + (i + 2))
        v = [self._divide(self._divide(binomial, "N"), "N+1")]
        for pair, b in self._b.items():
            own, other = pair.shifts(i)
            v += [_applied(own, b, e) + _applied(other, self._a[pair.first], e) for e in pair.state]
        return v


system = cache(MomentSystem)
