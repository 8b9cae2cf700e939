"""All that can be found for a sequence.

First one equation is *discovered* in the given terms, and weighed. It then gives more terms, in
which the other equations are easy to find. So they all describe one sequence, on one evidence.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count, islice, takewhile

from flint import fmpz_poly

from geode_dist.arithmetic.rationals import Term, height, to_python
from geode_dist.arithmetic.series import from_flint
from geode_dist.equations import writing
from geode_dist.equations.closed_forms import closed_forms, rational_series
from geode_dist.equations.recurrence import Recurrence
from geode_dist.equations.unroll import advance
from geode_dist.errors import InputError, NoResultError
from geode_dist.formats.findings import Formula, Statement
from geode_dist.formats.polynomials import PLAIN, Notation
from geode_dist.guessing import guess
from geode_dist.guessing.budget import Budget
from geode_dist.guessing.evidence import Sample
from geode_dist.guessing.nonlinear import LONGEST_BITS, Equation, equations
from geode_dist.guessing.patterns import may_be_imitated
from geode_dist.guessing.views import SeriesView, TransformView, View

log = logging.getLogger(__name__)

MAX_TERMS, MAX_DIGITS, MAX_NEXT, MAX_COEFFICIENTS = 2000, 2 * 10**6, 500, 10**4
_DESCRIBED_TERMS = 72
_DESCRIBED_BITS = 2**14
_SHORT = 160
"""An equation that only restates another is shown if it has at most so many characters."""


def from_terms(terms: Sequence[Term], offset: int, wanted: int) -> Formula:
    if len(terms) > MAX_TERMS or 0.3 * sum(map(height, terms)) > MAX_DIGITS:
        raise InputError(
            f"`formula` takes at most {MAX_TERMS:,} terms, with {MAX_DIGITS:,} digits in all. "
            "The first few hundred are enough"
        )
    sample, equation = Sample(terms, offset), None
    try:
        recurrences = guess.recurrences(sample, Budget())
        evidence = recurrences[0].evidence
        strong, predicted = evidence["strength"] == "strong", evidence["predicted"]["terms"]
        words = f"a recurrence was found from {evidence['predicted']['from_terms']} terms"
        if misfit := evidence.get("misfit"):
            log.warning("%s", misfit)
    except NoResultError:
        recurrences, equation = [], _discovered(_without_zeros(terms, offset))
        if equation is None and not any(terms):
            raise
        if equation is None:
            raise NoResultError(guess.damage(sample, Budget()) or _nothing(len(terms))) from None
        strong, predicted = equation.strong, len(equation.fit.predicted)
        fitted = sample.zeros + equation.fit.predicted[0]
        words = f"an equation of {equation.view.words} was found from {fitted} terms"
    words += f", and predicts {predicted} more"
    return _described(terms, offset, recurrences, equation, wanted, strong, words)


def from_recurrence(recurrence: Recurrence, wanted: int) -> Formula:
    if recurrence.modulus or sum(map(len, recurrence.coefficients)) > MAX_COEFFICIENTS:
        raise InputError(
            f"`formula` takes a recurrence without a modulus, of up to {MAX_COEFFICIENTS:,} numbers"
        )
    first, last = min(recurrence.terms, default=0), max(recurrence.terms, default=0)
    if last - first > MAX_TERMS:
        raise InputError(f"`formula` takes a recurrence whose terms lie within {MAX_TERMS:,} steps")
    terms = list(recurrence.values(range(first, last + 1)))
    if not any([*terms, *islice(_unrolled(recurrence, terms, first), _DESCRIBED_TERMS)]):
        raise NoResultError("all the terms are zero")
    strong = recurrence.evidence.get("strength") != "weak"
    words = "all this holds exactly on the first terms that the recurrence gives"
    return _described(terms, first, [recurrence], None, wanted, strong, words, given=True)


def _nothing(terms: int) -> str:
    advice = ". More terms may help" if terms < _DESCRIBED_TERMS else ""
    return (
        f"no formula found in {terms:,} terms: no recurrence, no equation of a generating "
        f"function, and no recurrence after a transform has enough evidence{advice}"
    )


def _without_zeros(terms: Sequence[Term], offset: int) -> Sample:
    zeros = next((i for i, a in enumerate(terms) if a), 0)
    return Sample(terms[zeros:], offset + zeros)


def _discovered(sample: Sample) -> Equation | None:
    """Return the first strong equation, or else the one that predicted most."""
    weak = []
    for equation in equations(sample, lattice=True, views=lambda view: True):
        if equation.strong:
            return equation
        weak.append(equation)
    return max(weak, key=lambda x: len(x.fit.predicted), default=None)


def _unrolled(recurrence: Recurrence, terms: Sequence[Term], offset: int) -> Iterator[Term]:
    with suppress(NoResultError):  # the terms end at a zero of the leading coefficient
        yield from advance(recurrence, offset + len(terms), terms)


def _longest(sources: Iterable[Iterator[Term]], wanted: int, bits: int) -> list[Term]:
    """Return so many terms from the first source that has them, or else the most that any has."""
    best: list[Term] = []
    for source in sources:
        if len(best) < wanted:
            terms = list(takewhile(lambda a: height(a) <= bits, islice(source, wanted)))
            best = max(best, terms, key=len)
    return best


def _described(
    terms: Sequence[Term],
    offset: int,
    recurrences: list[Recurrence],
    equation: Equation | None,
    wanted: int,
    strong: bool,
    evidence: str,
    given: bool = False,
) -> Formula:
    def sources(length: int) -> Iterator[Iterator[Term]]:
        yield from (_unrolled(r, terms, offset) for r in recurrences)
        if equation:
            yield equation.following(length)

    lacking = max(_DESCRIBED_TERMS - len(terms), 2 * recurrences[0].order if given else 0, 0)
    more = [*terms, *_longest(sources(lacking), lacking, _DESCRIBED_BITS)]
    if len(more) > len(terms) and len(recurrences) < 2:
        with suppress(NoResultError):
            known = {r.coefficients for r in recurrences}
            found = guess.by_linear_algebra(Sample(more, offset), Budget())
            recurrences += [r for r in found if r.coefficients not in known]
    strong &= given or not any(may_be_imitated(r, terms, offset) for r in recurrences)

    forms = closed_forms(recurrences, dict(enumerate(more, offset))) if recurrences else []
    findings = [Statement("closed form", partial(_named, "a(n)", x.written), n) for x, n in forms]
    constant = next((r for r in recurrences if r.degree == 0), None)
    if constant:
        quotient = partial(writing.rational, *rational_series(constant, more, offset), offset)
        findings.append(Statement("generating function", partial(_named, "A(x)", quotient)))

    def adds(view: View) -> bool:
        """Beside a linear recurrence, only a generating function says anything new."""
        if not recurrences:
            return True
        return type(view) is SeriesView and (view.exponential or not constant)

    others: dict[str, Equation] = {}
    for x in equations(_without_zeros(more, offset), lattice=False, views=adds):
        if len(x.view.written(x.f, PLAIN)) <= _SHORT:
            others.setdefault(x.view.words, x)
    if equation and adds(equation.view):
        others.setdefault(equation.view.words, equation)
    findings += [s for x in others.values() for s in _statements(x, more, offset)]
    end = offset + len(terms)
    ahead = range(end, end + wanted)
    shown = [r for r in recurrences if r.is_short(_SHORT) and not _open_at(r, ahead)]
    findings += map(_of_recurrence, shown or recurrences[:1])
    kinds = ["closed form", "generating function", "recurrence", "transform"]
    findings.sort(key=lambda x: kinds.index(x.kind))

    by_form = ((from_flint(x.at(n)) for n in count(end)) for x, _ in forms)
    following = _longest([*sources(wanted), *by_form], wanted, LONGEST_BITS)
    if len(following) < wanted:
        log.warning("a(%d) is not determined, or has over a million digits", end + len(following))
    strength = "strong" if strong else "weak"
    return Formula(findings, list(map(to_python, following)), end, strength, evidence)


def _named(name: str, written: Callable[[Notation], str | None], notation: Notation) -> str:
    return f"{name} = {written(notation)}"


def _open_at(recurrence: Recurrence, indices: Iterable[int]) -> list[int]:
    leading = fmpz_poly(list(recurrence.coefficients[-1]))
    return [n for n in indices if not leading(n - recurrence.order)]


def _of_recurrence(recurrence: Recurrence) -> Statement:
    start, known = recurrence.valid_from + recurrence.order, recurrence.terms
    needed = sorted({n for n in known if n < start}.union(_open_at(recurrence, known)))
    first = {f"a({n})": known[n] for n in needed}
    return Statement(
        "recurrence", partial(writing.of_recurrence, recurrence.coefficients), start, first
    )


def _statements(equation: Equation, terms: Sequence[Term], offset: int) -> Iterator[Statement]:
    view, f, values = equation.view, equation.f, equation.view.columns.values
    written, start = partial(view.written, f), view.origin + equation.start
    first = {
        f"a({n})": a for n, a in enumerate(terms[: max(start, view.offset + 1) - offset], offset)
    }
    if isinstance(view, TransformView):
        first = {
            f"b({n})": from_flint(x) for n, x in enumerate(values[: equation.start], view.origin)
        }
        yield Statement("transform", written, start, first, view.definition)
    elif isinstance(view, SeriesView):
        explicit = partial(writing.solved, f, values, view.origin)
        if solvable := explicit(PLAIN):
            yield Statement("generating function", partial(_named, view.words, explicit))
        if not solvable or f.degrees()[1] > 1:
            yield Statement("generating function", written, None, first)
    else:
        yield Statement("recurrence", written, start, first)
