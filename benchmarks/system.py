"""Guesses and proofs through the system, beside an earlier release."""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

import geode_dist
from benchmarks.measure import COMMAND, EARLIER, empty_store, process, ratio, seconds, table, timed
from geode_dist import rates
from geode_dist.arithmetic import interpolation
from geode_dist.arithmetic.primes import prime
from geode_dist.numbers.index import Line
from geode_dist.proofs import check
from geode_dist.proofs.prove import claim
from geode_dist.recurrences import forecast, minors


def _guess_and_prove(command: Sequence[str], flags: str) -> tuple[float, float, object]:
    with empty_store() as folder:
        file, where = folder / "rec.json", ("--store", folder / "store")
        guess = process(
            *command, "guess", *flags.split(), "--format=json", "--output", file, *where
        )
        prove = process(*command, "prove", file, "--output", folder / "cert.json", *where)
    return guess.seconds, prove.seconds, prove.output  # which has the SHA-256 of the c_j


def _commands() -> Iterator[Sequence[object]]:
    for flags in ("--dim 4", "--dim 5", "--dim 3 --axis 3", "--dim 4 --axis 1"):
        *ours, theorem = _guess_and_prove(COMMAND, flags)
        earlier = "-"
        if EARLIER and flags != "--dim 4 --axis 1":
            *theirs, same = _guess_and_prove([EARLIER], flags)
            assert same == theorem
            earlier = f"{' and '.join(map(seconds, theirs))}, {ratio(sum(theirs) / sum(ours))}"
        yield f"`{flags}`", *map(seconds, ours), earlier


def _once(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def measured_rates() -> dict[str, float]:
    """Measure the rates of the system and its proofs."""
    line, p = Line.diagonal(6), prime(0)
    size = forecast.size(line)
    runs = minors.Runs(
        np.array([line.at(interpolation.FIRST)]), np.array([size.monomials]), line.step
    )
    first, (later, _) = _once(lambda: minors.minors(runs, p)), timed(lambda: minors.minors(runs, p))
    noise = np.random.default_rng(0).integers(0, p, (10_000, size.order + 1))
    simplex = interpolation.Simplex(1, size.degree)
    passes = timed(lambda: simplex.polynomials(noise[: size.monomials], p))[0]
    euclid = _once(lambda: interpolation.fraction(noise[:, 0], p))
    with empty_store() as store:
        certificate = claim(geode_dist.guess(dim=5, store=store))
        whole = _once(lambda: geode_dist.guess(dim=4, axis=1, store=store).export("json"))
    axis = forecast.Size(5, 41, 4)
    walk = check.Claim(certificate)
    return {
        "ARRAY_PRODUCT": later / (size.monomials * forecast.point_products(line)),
        "PASS_ENTRY": passes / forecast.interpolation(size) * rates.PASS_ENTRY,
        "ARRAY_COMPILED": (first - later) / forecast.compilation(line) * rates.ARRAY_COMPILED,
        "EUCLID_ENTRY": euclid / len(noise) ** 2,
        "COEFFICIENT": whole / axis.entries,
        "FORM_WORD": _once(lambda: check.check(certificate)) / (walk.products * walk.survey.words),
    }


def main() -> None:
    table("Guess and prove", ("flags", "`guess`", "`prove`", "earlier release"), _commands())
