"""The public functions. Each imports what it needs when it is called."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

from geode_dist import defaults
from geode_dist.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

    from geode_dist.recurrences.recurrence import AnyRecurrence

Entries = Iterable[SupportsIndex] | str
Location = str | os.PathLike[str]


def geode(index: Entries, mod: SupportsIndex | None = None) -> int:
    """Return G at an index, or its remainder modulo any positive integer, in this process.

    >>> geode((4, 7, 8))
    11258614474275030033600
    >>> geode([10**5] * 4, mod=10**9 + 7)
    923620150
    """
    from geode_dist.numbers import exact
    from geode_dist.numbers.index import as_index, natural
    from geode_dist.numbers.integers import Integer

    m = as_index(index)
    return Integer(
        exact.geode(m) if mod is None else exact.geode_modulo(m, natural(mod, "the modulus", 1))
    )


def hyper_catalan(index: Entries) -> int:
    """Return the hyper-Catalan number C at an index.

    >>> hyper_catalan((2, 1))
    21
    """
    from geode_dist.numbers import definition, exact
    from geode_dist.numbers.index import as_index
    from geode_dist.numbers.integers import Integer

    return Integer(definition.hyper_catalan(exact.within_reach(as_index(index))))


@overload
def diagonal(dim: SupportsIndex, n: SupportsIndex) -> int: ...
@overload
def diagonal(dim: SupportsIndex, n: SupportsIndex, *, first: SupportsIndex) -> list[int]: ...
def diagonal(
    dim: SupportsIndex, n: SupportsIndex, *, first: SupportsIndex | None = None
) -> int | list[int]:
    """Return G(n, …, n), or the list of the terms from `first` to n, in this process.

    >>> diagonal(3, 2), diagonal(4, 2, first=0)
    (669123, [1, 12344, 2408941884])
    """
    from geode_dist.methods.request import Values, from_options
    from geode_dist.numbers import exact
    from geode_dist.numbers.integers import Integer

    request = from_options({"dim": dim, "n": n, "from": first})
    assert isinstance(request, Values)
    values: list[int] = list(map(Integer, exact.along(request.line, request.span)))
    return values if request.listed else values[0]


def guess(
    terms: Entries | None = None,
    *,
    offset: SupportsIndex | None = None,
    dim: SupportsIndex | None = None,
    start: Entries | None = None,
    step: Entries | None = None,
    axis: SupportsIndex | None = None,
    mod: SupportsIndex | None = None,
    max_terms: SupportsIndex | None = None,
    max_order: SupportsIndex | None = None,
    store: Location | None = None,
    client: "Client | None" = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> "AnyRecurrence":
    """Return the recurrence of your own terms, or else run the job that finds one of G.

    The terms are integers, or text in any form that `guess --terms` reads. They are handled in this
    process. The other arguments are the command's flags, and those of `submit`.

    >>> catalan = guess([1, 1, 2, 5, 14, 42, 132, 429, 1430, 4862])
    >>> catalan.order, catalan.coefficients, catalan.status
    (1, ((-2, -4), (2, 1)), 'guessed')
    """
    sequence = {"dim": dim, "start": start, "step": step, "axis": axis}
    if terms is None:
        if offset is not None:
            raise InputError("an offset goes with your own terms")
        options = {
            "command": "guess",
            **sequence,
            "mod": mod,
            "max-terms": max_terms,
            "max-order": max_order,
        }
        found: AnyRecurrence = _run([options], store, client, scheduler, workers)
        return found
    if any(x is not None for x in sequence.values()):
        raise InputError("give your own terms or a sequence of G, not both")
    from geode_dist.guessing.budget import Budget, prime_modulus
    from geode_dist.guessing.guess import guess_terms
    from geode_dist.recurrences.terms import as_terms

    budget, modulus = Budget.checked(max_terms, max_order), prime_modulus(mod)
    return guess_terms(*as_terms(terms, offset), budget, modulus)


def submit(
    job_file: Location | None = None,
    *,
    dim: SupportsIndex | None = None,
    n: SupportsIndex | None = None,
    first: SupportsIndex | None = None,
    index: Entries | None = None,
    start: Entries | None = None,
    step: Entries | None = None,
    method: str | None = None,
    store: Location | None = None,
    client: "Client | None" = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> "int | list[int] | AnyRecurrence":
    """Run a job on your `client`, on a `scheduler`, or else on a local cluster. Return its result.

    That is one value, or a list with `first` (the flag `--from`), or the recurrence that a job file
    asks for. The store is `store`, or $GEODE_STORE, or ./geode-store.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as store:
    ...     submit(dim=3, first=0, n=2, store=store, workers=1)
    [1, 319, 669123]
    """
    from geode_dist.methods.request import read_job_file

    given = {
        "dim": dim,
        "n": n,
        "from": first,
        "index": index,
        "start": start,
        "step": step,
        "method": method,
    }
    sources = [{} if job_file is None else read_job_file(job_file), given]
    result: int | list[int] | AnyRecurrence = _run(sources, store, client, scheduler, workers)
    return result


def _run(
    sources: list[dict[str, Any]],
    store: Location | None,
    client: "Client | None",
    scheduler: str | None,
    workers: int | None,
) -> Any:
    from geode_dist.coordinator import submission
    from geode_dist.methods.request import Guess, from_options
    from geode_dist.numbers.integers import Integer, parse
    from geode_dist.store import results

    request = from_options(*sources)
    if store is None:
        store = os.environ.get(defaults.STORE_VARIABLE) or defaults.STORE
    job = submission.submit(request, submission.Where(store, scheduler, workers, client))
    if isinstance(request, Guess):
        return results.recurrence(job)
    values = [Integer(parse(digits)) for _, digits in results.terms(job, results.finished(job))]
    return values if request.listed else values[0]
