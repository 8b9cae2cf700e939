"""Sequences from their definitions, as functions of n ≥ 0: some with a recurrence, some without.

Nothing but the standard library is used, so that any guesser can be given the same terms.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import count, islice, product
from math import comb, factorial, gcd, isqrt, lcm, prod

Sequence = Callable[[int], int | Fraction]

ENTRY_CHARACTERS = 230
"""An OEIS entry shows about three lines of terms."""


def entry_length(a: Sequence) -> int:
    size = 0
    return next(n for n in count() if (size := size + len(str(a(n))) + 1) > ENTRY_CHARACTERS)


def binomial(n: int, k: int) -> int:
    return comb(n, k) if 0 <= k <= n else 0


def catalan(n: int) -> int:
    return comb(2 * n, n) // (n + 1)


def total(summand: Callable[[int, int], int | Fraction]) -> Sequence:
    return lambda n: sum(summand(n, k) for k in range(n + 1))


def transform(a: Sequence, power: int = 1) -> Sequence:
    return total(lambda n, k: comb(n, k) ** power * a(k))


def convolution(a: Sequence, b: Sequence) -> Sequence:
    return total(lambda n, k: a(k) * b(n - k))


def spread(*parts: Sequence) -> Sequence:
    """Take a term of each in turn."""
    return lambda n: parts[n % len(parts)](n // len(parts))


def recursive(rule: Callable[[Sequence, int], int], *first: int) -> Sequence:
    a: Sequence = cache(lambda n: first[n] if n < len(first) else rule(a, n))
    return a


def walks(steps: list[tuple[int, ...]], closed: bool) -> Sequence:
    """Count the walks from the origin that keep every coordinate at 0 or more."""
    origin = (0,) * len(steps[0])

    @cache
    def ends(n: int) -> Counter[tuple[int, ...]]:
        if not n:
            return Counter([origin])
        found: Counter[tuple[int, ...]] = Counter()
        for (at, ways), step in product(ends(n - 1).items(), steps):
            if min(to := tuple(x + y for x, y in zip(at, step, strict=True))) >= 0:
                found[to] += ways
        return found

    return lambda n: ends(n)[origin] if closed else ends(n).total()


def tableaux(rows: int) -> Sequence:
    """Count standard Young tableaux of at most so many rows, by the gaps between the rows."""
    steps = [tuple((i == r) - (i == r - 1) for i in range(rows - 1)) for r in range(rows)]
    return walks(steps, closed=False)


def coefficient(polynomial: list[int], ratio: int) -> Sequence:
    """Return [x^(ratio·n)] of the n-th power."""

    @cache
    def power(n: int) -> list[int]:
        if not n:
            return [1]
        low = power(n - 1)
        return [
            sum(c * low[i - j] for j, c in enumerate(polynomial) if 0 <= i - j < len(low))
            for i in range(len(low) + len(polynomial) - 1)
        ]

    return lambda n: power(n)[ratio * n]


def assemblies(weight: Callable[[int], int]) -> Sequence:
    """Count the partitions of a set, with a weight for each block's size."""
    return recursive(
        lambda a, n: sum(comb(n - 1, k) * weight(k + 1) * a(n - 1 - k) for k in range(n)), 1
    )


def partitions(weight: Callable[[int], int]) -> Sequence:
    """Return the coefficients of Π (1 − x^k)^−weight(k)."""
    inner = cache(lambda k: sum(d * weight(d) for d in divisors(k)))
    return recursive(lambda a, n: sum(inner(k) * a(n - k) for k in range(1, n + 1)) // n, 1)


def matchings(letters: int) -> Sequence:
    """Count the closed walks of 2n steps in that many dimensions, over binom(2n, n)."""
    return (lambda n: 1) if letters == 1 else cache(transform(matchings(letters - 1), 2))


def divisors(n: int) -> list[int]:
    return [d for d in range(1, n + 1) if n % d == 0]


def nth(test: Callable[[int], bool]) -> Sequence:
    return recursive(lambda a, n: next(filter(test, count(a(n - 1) + 1 if n else 1))))


def geode_2d(m1: int, m2: int) -> int:
    n, w = m1 + m2, m1 + 2 * m2
    return factorial(n + w + 3) // ((2 * n + 3) * (n + 1) * prod(map(factorial, (w + 2, m1, m2))))


fibonacci = recursive(lambda a, n: a(n - 1) + a(n - 2), 0, 1)
motzkin = total(lambda n, k: binomial(n, 2 * k) * catalan(k))
derangements = total(lambda n, k: (-1) ** k * factorial(n) // factorial(k))
harmonic = total(lambda n, k: Fraction(1, k + 1))
apery = total(lambda n, k: (comb(n, k) * comb(n + k, k)) ** 2)
bell = assemblies(lambda k: 1)
primes = nth(lambda n: n > 1 and all(n % d for d in range(2, isqrt(n) + 1)))

CLASSICS: dict[str, Sequence] = {
    "Fibonacci": fibonacci,
    "n!": factorial,
    "Catalan": catalan,
    "derangements": derangements,
    "involutions": assemblies(lambda k: k <= 2),
    "Motzkin": motzkin,
    "central Delannoy": total(lambda n, k: comb(n, k) * comb(n + k, k)),
    "harmonic": harmonic,
    "Franel": total(lambda n, k: comb(n, k) ** 3),
    "Apéry": apery,
    "Domb": matchings(4),
    "Σ binom(n,k)^5": total(lambda n, k: comb(n, k) ** 5),
    "G(n,n)": lambda n: geode_2d(n, n),
}


def _binomial_sum(a: int, b: int, c: int, x: int, n: int, k: int) -> int:
    return comb(n, k) ** a * comb(n + k, k) ** b * comb(2 * k, k) ** c * x**k


def holonomic() -> Iterator[tuple[str, Sequence]]:
    """Whole families are taken, whether or not their recurrences are within any guesser's reach."""
    yield from CLASSICS.items()
    for a, b, c, x in product((1, 2, 3), (0, 1, 2), (0, 1), (1, -1)):
        if (a, b, c, x) not in {(1, 0, 0, -1), (1, 1, 0, 1), (3, 0, 0, 1), (2, 2, 0, 1)}:
            yield f"binomial sum {a, b, c, x}", total(partial(_binomial_sum, a, b, c, x))
    for k in (4, 6):
        yield f"Σ binom(n,k)^{k}", transform(lambda n: 1, k)
    for k in range(3, 7):
        yield f"set partitions, blocks ≤ {k}", assemblies(lambda size, k=k: size <= k)
        yield (
            f"permutations, cycles > {k - 1}",
            assemblies(lambda s, k=k: factorial(s - 1) * (s >= k)),
        )
        yield f"tableaux of {k + 1} rows", tableaux(k + 1)
        yield f"partitions into {k} parts", partitions(lambda size, k=k: size <= k)
        yield f"{k}-ary trees", lambda n, k=k: comb(k * n, n) // ((k - 1) * n + 1)
        yield f"Σ binom({k - 1}n,k)", total(lambda n, j, k=k: comb((k - 1) * n, j))
        yield f"[x^n] (1+…+x^{k - 1})^n", coefficient([1] * k, 1)
        yield (
            f"Σ binom(n,{k - 1}k)·Catalan",
            total(lambda n, j, k=k: binomial(n, (k - 1) * j) * catalan(j) ** 2),
        )
    for k in (3, 5, 6):
        yield f"abelian squares of {k} letters", matchings(k)
    for steps in ((-1, 2), (-1, 0, 2), (-2, 1), (-2, 0, 1), (-1, 1, 2), (-2, -1, 1, 2)):
        for closed in (True, False):
            yield f"walks {steps}, {closed=}", walks([(x,) for x in steps], closed)
    plane = {
        "simple": [(1, 0), (-1, 0), (0, 1), (0, -1)],
        "Kreweras": [(-1, 0), (0, -1), (1, 1)],
        "Gessel": [(1, 0), (-1, 0), (1, 1), (-1, -1)],
        "king": [x for x in product((-1, 0, 1), repeat=2) if any(x)],
    }
    for (name, steps), closed in product(plane.items(), (True, False)):
        yield f"{name} walks, {closed=}", walks(steps, closed)
    basic = {"Catalan": catalan, "Motzkin": motzkin, "n!": factorial, "Fibonacci": fibonacci}
    for (x, a), (y, b) in product(basic.items(), repeat=2):
        if x <= y:
            yield f"{x} × {y}", lambda n, a=a, b=b: a(n) * b(n)
            yield f"{x} ∗ {y}", convolution(a, b)
        if x < y:
            yield f"{x} + {y}", lambda n, a=a, b=b: a(n) + b(n)
    yield "G(n,2)", lambda n: geode_2d(n, 2)
    yield "G(3,n)", lambda n: geode_2d(3, n)
    yield "Catalan with zeros", spread(catalan, lambda n: 0, lambda n: 0)
    yield (
        "ménages",
        lambda n: (
            1
            if not n
            else sum(
                (-1) ** k * 2 * n * comb(2 * n - k, k) * factorial(n - k) // (2 * n - k)
                for k in range(n + 1)
            )
        ),
    )
    yield (
        "Baxter",
        total(
            lambda n, k: Fraction(
                2 * prod(comb(n + 2, k + j) for j in range(3)), (n + 1) * (n + 2) ** 2
            )
        ),
    )
    yield "Σ 1/binom(n,k)", total(lambda n, k: Fraction(1, comb(n, k)))
    yield "Σ 1/k²", total(lambda n, k: Fraction(1, (k + 1) ** 2))
    yield "⌊n²/7⌋", lambda n: n * n // 7


def _digits(n: int, base: int) -> list[int]:
    return [*_digits(n // base, base), n % base] if n else []


def _beatty(n: int, square: int) -> int:
    return isqrt(square * n * n)


def _zero(n: int) -> int:
    return 0


def others() -> Iterator[tuple[str, Sequence]]:
    """None of these has a recurrence. Many follow a pattern for a long while."""
    fubini = recursive(lambda a, n: sum(comb(n, k) * a(k) for k in range(n)), 1)
    whole = partitions(lambda k: 1)
    yield from {
        "Bell": bell,
        "Fubini": fubini,
        "primes": primes,
        "primorials": lambda n: prod(map(primes, range(n))),
        "partitions": whole,
        "distinct partitions": partitions(lambda k: k % 2),
        "plane partitions": partitions(lambda k: k),
        "Ramanujan's τ": partitions(lambda k: -24),
        "zigzag": recursive(
            lambda a, n: sum(comb(n - 1, k) * a(k) * a(n - 1 - k) for k in range(n)) // 2, 1, 1
        ),
        "Bernoulli": recursive(
            lambda a, n: -sum(Fraction(comb(n + 1, k), n + 1) * a(k) for k in range(n)), 1
        ),
        "n^n": lambda n: n**n,
        "forests": assemblies(lambda k: k ** max(0, k - 2)),
        "idempotents": assemblies(lambda k: k),
        "2^binom(n,2)": lambda n: 2 ** comb(n, 2),
        "Fibonorials": lambda n: prod(map(fibonacci, range(1, n + 1))),
        "Somos-4": recursive(
            lambda a, n: (a(n - 1) * a(n - 3) + a(n - 2) ** 2) // a(n - 4), 1, 1, 1, 1
        ),
        "lcm(1..n)": lambda n: lcm(*range(1, n + 1)),
        "divisors": lambda n: len(divisors(n + 1)),
        "sum of divisors": lambda n: sum(divisors(n + 1)),
        "totient": lambda n: sum(gcd(k, n + 1) == 1 for k in range(n + 1)),
        "necklaces": total(lambda n, k: Fraction(2 ** gcd(k, n + 1), n + 1)),
        "squarefree": nth(lambda n: all(n % d**2 for d in range(2, isqrt(n) + 1))),
        "nonsquares": nth(lambda n: isqrt(n) ** 2 != n),
        "palindromes": nth(lambda n: str(n) == str(n)[::-1]),
        "is a square": lambda n: int(isqrt(n) ** 2 == n),
        "⌊√n⌋": isqrt,
        "⌊n√2⌋": lambda n: _beatty(n, 2),
        "⌊n√3⌋": lambda n: _beatty(n, 3),
        "⌊nφ⌋": lambda n: (n + _beatty(n, 5)) // 2,
        "⌊n²√2⌋": lambda n: _beatty(n * n, 2),
        "⌊(3/2)^n⌋": lambda n: 3**n // 2**n,
        "Thue–Morse": lambda n: n.bit_count() % 2,
        "Rudin–Shapiro": lambda n: (-1) ** (n & n >> 1).bit_count(),
        "binary weight": int.bit_count,
        "binary length": int.bit_length,
        "binary digits": lambda n: int(f"{n:b}"),
        "ternary digit sum": lambda n: sum(_digits(n, 3)),
        "ruler": lambda n: (n + 1 & -n - 1).bit_length(),
        "Gray code": lambda n: n ^ n >> 1,
        "Josephus": lambda n: 2 * n + 3 - 2 ** (n + 1).bit_length(),
        "Gould": lambda n: 2 ** n.bit_count(),
        "Stern": recursive(lambda a, n: a(n // 2) + (n % 2 and a(n // 2 + 1)), 0, 1),
        "Hofstadter's Q": recursive(lambda a, n: a(n - a(n - 1)) + a(n - a(n - 2)), 1, 1),
        "Pascal's triangle": lambda n: next(
            islice((comb(r, k) for r in count() for k in range(r + 1)), n, None)
        ),
        "odd part of n!": lambda n: factorial(n) >> n - n.bit_count(),
        "numerator of binom(2n,n)/4^n": lambda n: Fraction(comb(2 * n, n), 4**n).numerator,
        "denominator of binom(2n,n)/4^n": lambda n: Fraction(comb(2 * n, n), 4**n).denominator,
        "numerator of harmonic": lambda n: harmonic(n).numerator,
        "n!·prime": lambda n: factorial(n) * primes(n),
        "2^n + binary weight": lambda n: 2**n + n.bit_count(),
        "Catalan + Thue–Morse": lambda n: catalan(n) + n.bit_count() % 2,
        "Bell with zeros": spread(bell, _zero, _zero),
        "primes with zeros": spread(primes, _zero, _zero, _zero),
        "partitions with zeros": spread(whole, *[_zero] * 5),
        "Bell with ones": spread(bell, *[lambda n: 1] * 4),
        "Bell and Catalan": spread(bell, catalan),
        "primes and powers": spread(primes, lambda n: 3**n, lambda n: 5**n),
    }.items()
