"""The command that prints terms from a recurrence."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

from geode_dist.api import sequences
from geode_dist.cli import options as opt
from geode_dist.cli.output import emit, writable
from geode_dist.cli.terminal import watching
from geode_dist.errors import InputError


def unroll(
    recurrence: opt.RecurrenceFile,
    n: Annotated[int, opt.number("--n", "N", "Print the term N.")],
    first: opt.First = None,
    output: opt.Output = None,
) -> None:
    """Print terms from a recurrence file. Geode numbers are checked on fresh primes.

    \b
    Example:
      geode-dist unroll rec.json --from 0 --n 1000
    """
    from geode_dist.arithmetic.rationals import term_text
    from geode_dist.equations import unroll
    from geode_dist.equations.recurrence import Recurrence

    writable(output, recurrence)
    span, found = unroll.as_span(first, n), sequences.load(recurrence)
    if not isinstance(found, Recurrence):
        raise InputError(
            "a symbolic recurrence has no one sequence to unroll; guess with --start and --step"
        )
    with _progress("unroll") as progress:
        digits = map(term_text, found.values(span, progress))
        lines = (x if first is None else f"{i} {x}" for i, x in zip(span, digits, strict=True))
        emit(lines, output, "give --output FILE")


@contextmanager
def _progress(stage: str) -> Iterator[Callable[[float], None]]:
    """Show the share that is done, once the work has taken a second."""
    from geode_dist.store.status import Status

    start = time.monotonic()
    with watching() as watch:

        def report(done: float) -> None:
            if done and (spent := time.monotonic() - start) > 1:
                watch(Status(stage=stage, progress=done, seconds_left=spent * (1 - done) / done))

        yield report


COMMANDS = (unroll,)
