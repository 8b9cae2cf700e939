"""One far term of a recurrence: exactly, beside a plain tree of matrices, and as a residue."""

from collections.abc import Sequence

from flint import fmpz, fmpz_mat

import geode_dist
from benchmarks.measure import ratio, seconds, table, timed

_MOTZKIN = "(n+2)*a(n) = (2*n+1)*a(n-1) + 3*(n-1)*a(n-2), a(0) = a(1) = 1"
_FIBONACCI = "a(n) = a(n-1) + a(n-2), a(0) = 0, a(1) = 1"
_RESIDUES = (
    ("Motzkin a(3·10^8)", _MOTZKIN, 3 * 10**8, 998244353),
    ("Fibonacci a(10^18)", _FIBONACCI, 10**18, 10**9 + 7),
)


def _plain_tree(n: int) -> int:
    """Return the Motzkin number a(n), by binary splitting as the textbooks have it."""

    def product(lo: int, hi: int) -> fmpz_mat:
        if hi - lo == 1:
            return fmpz_mat(2, 2, [0, lo + 2, 3 * (lo - 1), 2 * lo + 1])
        middle = (lo + hi) // 2
        return product(middle, hi) * product(lo, middle)

    whole = product(2, n + 1)
    return int((whole[1, 0] + whole[1, 1]) // (fmpz.fac_ui(n + 2) // 6))


def _exact(exponent: int) -> Sequence[object]:
    def ours() -> object:
        return geode_dist.parse(_MOTZKIN).unroll(10**exponent)

    (first, _), (later, value) = timed(ours, 1), timed(ours)
    plain, expected = timed(lambda: _plain_tree(10**exponent))
    assert value == expected
    times = map(seconds, (first, later, plain))
    return f"Motzkin a(10^{exponent})", *times, ratio(plain / first), ratio(plain / later)


def _residue(name: str, text: str, n: int, modulus: int) -> Sequence[object]:
    time, value = timed(lambda: geode_dist.parse(text).unroll(n, mod=modulus))
    return name, modulus, value, seconds(time)


def main() -> None:
    table(
        "An exact term on one core. The first call in a process also compiles",
        ["term", "first call", "later", "tree of `fmpz_mat`", "gain at first", "gain later"],
        [_exact(6)],
    )
    rows = (_residue(*case) for case in _RESIDUES)
    table("A residue on one core", ["term", "modulus", "value", "time"], rows)
