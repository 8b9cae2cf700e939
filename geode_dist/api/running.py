"""Jobs on a cluster."""

import os
from typing import TYPE_CHECKING, Any, SupportsIndex

from geode_dist import defaults
from geode_dist.api import Entries, Location

if TYPE_CHECKING:
    from geode_dist.cluster.connection import Client
    from geode_dist.coordinator.submission import Where
    from geode_dist.methods.request import Request
    from geode_dist.recurrences.loading import AnyRecurrence
    from geode_dist.store.jobs import Job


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
    from geode_dist.methods.request import from_arguments

    request = from_arguments(
        job_file, dim=dim, n=n, first=first, index=index, start=start, step=step, method=method
    )
    return result(request, where(store, scheduler, workers, client))


def where(store: Location | None, *cluster: Any) -> "Where":
    from geode_dist.coordinator.submission import Where

    if store is None:
        store = os.environ.get(defaults.STORE_VARIABLE) or defaults.STORE
    return Where(store, *cluster)


def finished(request: "Request", where: "Where") -> "Job":
    from geode_dist.api.notebook import watching
    from geode_dist.coordinator import submission

    with watching() as watch:
        return submission.submit(request, where, watch=watch)


def result(request: "Request", where: "Where") -> "int | list[int] | AnyRecurrence":
    from geode_dist.arithmetic.integers import read_integer
    from geode_dist.methods.request import Values
    from geode_dist.store import results

    job = finished(request, where)
    if not isinstance(request, Values):
        return results.recurrence(job)
    values = [read_integer(digits) for _, digits in results.terms(job, results.finished(job))]
    return values if request.listed else values[0]


def run(sources: list[dict[str, Any]], store: Any, client: Any, *cluster: Any) -> Any:
    from geode_dist.methods.request import from_options

    return result(from_options(*sources), where(store, cluster[0], cluster[1], client))
