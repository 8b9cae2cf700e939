"""The growth n!^κ·λ^n·n^α of a recurrence's dominant solution, where it is determined."""

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, fmpq, fmpz, fmpz_poly

from geode_dist.numbers.index import Index, weight


def describe_growth(coefficients: Sequence[Sequence[int]], step: Index | None) -> str | None:
    """Return the growth in words, or None unless one simple real root dominates.

    `step` is that of the line, if the sequence is G on one.
    """
    cs, order = [fmpz_poly(list(c)) for c in coefficients], len(coefficients) - 1
    slopes = [fmpq(c.degree() - cs[-1].degree(), order - j) for j, c in enumerate(cs[:-1]) if c]
    if not slopes or max(slopes).q != 1:
        return None
    # For b(n) = a(n)/n!^κ the leading coefficient has the highest degree. Take the top two powers.
    kappa = int(max(slopes))
    top, second = [], []
    for j, c in enumerate(cs):
        power = cs[-1].degree() + kappa * (order - j)
        first, following = (c[e] if e >= 0 else fmpz(0) for e in (power, power - 1))
        top.append(first)
        second.append(following + first * kappa * (j * (j + 1) // 2))
    characteristic = fmpz_poly(top)

    roots: list[Any] = characteristic.complex_roots()
    (root, multiplicity), *others = sorted(roots, key=lambda r: -abs(r[0]).mid())
    if multiplicity > 1 or not all(abs(other) < abs(root) for other, _ in others):
        return None
    rational = (fmpq(-f[0], f[1]) for f, _ in characteristic.factor()[1] if f.degree() == 1)
    rate: Any = next((x for x in rational if root.overlaps(acb(x))), root.real)
    alpha = -fmpz_poly(second)(rate) / (rate * characteristic.derivative()(rate))

    rate_text, alpha_text = root.real.str(12, radius=False), str(alpha)
    if isinstance(rate, fmpq):
        rate_text = str(rate) if rate.q == 1 else f"{rate} ≈ {rate_text}"
        if step and (form := _closed_form(step, rate)):
            rate_text = f"{form} = {rate_text}"
    else:
        alpha_text = f"{round(float(alpha), 10) + 0.0:g}"
    factorial = {0: "", 1: "n!·"}.get(kappa, f"n!^{kappa}·")
    return f"C·{factorial}λ^n·n^{alpha_text} with λ = {rate_text}, for the dominant solution"


def _closed_form(step: Index, rate: fmpq) -> str | None:
    """Return the growth rate of C along the step as a quotient of powers, if `rate` equals it."""
    top, bottom = sum(step) + weight(step), [x for x in (weight(step), *step) if x > 1]
    if not bottom or rate != fmpq(top**top, math.prod(x**x for x in bottom)):
        return None
    return f"{top}^{top}/" + "/".join(f"{x}^{x}" for x in bottom)
