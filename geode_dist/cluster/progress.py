"""A coordinator's heartbeat: it writes the job's status, and listens for a cancellation."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext, suppress
from types import TracebackType
from typing import Self

from geode_dist.errors import NoResultError
from geode_dist.store.jobs import Job
from geode_dist.store.outages import LONGEST_PAUSE, StoreError, impatient
from geode_dist.store.status import WAITING, Status

log = logging.getLogger(__name__)

Watcher = Callable[[Status], None]

_BEAT_SECONDS = 0.5
_PRIOR_SECONDS = 2
"""The planner's pace counts as much as this many seconds of the real one."""
_LEAST_LEFT = 0.02
"""While a job runs, at least this share of its finished work is said to be left."""


class CancelledError(NoResultError):
    pass


class Progress:
    """Work is counted in estimated seconds of one core. The time left follows the real pace."""

    def __init__(
        self,
        job: Job,
        watch: Watcher | None = None,
        restarts_after: Callable[[BaseException], bool] | None = None,
    ) -> None:
        self.job, self.status = job, Status(restartable=restarts_after is not None)
        self._restarts_after = restarts_after
        self.watchers = [watch] if watch else []
        self.tasks_done: Counter[str] = Counter()
        self.tasks: Counter[str] = Counter()
        """By stage. A stage may be entered many times, and its count then grows."""
        self.first_piece: Callable[[], None] | None = None
        """What to call when this run has added its first piece to the store."""
        self._jobs, self._stage = [job], self.status.stage
        self._total = self._done = self._skipped = 0.0
        self._pace, self._began, self._advanced = 1.0, time.monotonic(), time.monotonic()
        self._stop, self._cancelled = threading.Event(), False
        self._heart = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> Self:
        self.job.report(self.status)
        self._heart.start()
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._stop.set()
        self._heart.join()
        if error is None:
            self.status.state, self.status.progress = "done", 1
        elif self._restarts_after and self._restarts_after(error):
            self.status.process = None
        else:
            states = {CancelledError: "cancelled", KeyboardInterrupt: "interrupted"}
            self.status.state = states.get(type(error), "failed")
            self.status.message = str(error) or None
        hurried = isinstance(error, KeyboardInterrupt | StoreError)
        with suppress(StoreError), impatient() if hurried else nullcontext():
            self._report()

    def _beat(self) -> None:
        pause = _BEAT_SECONDS
        while not self._stop.wait(pause):
            try:
                with impatient():
                    self._cancelled = any(job.cancelled for job in self._jobs)
                    self._report()
                pause = _BEAT_SECONDS
            except StoreError:  # the tasks will meet the same error, and wait or name it
                pause = min(2 * pause, LONGEST_PAUSE)

    def _report(self) -> None:
        finished = self._done + self._skipped
        left = max(self._total - finished, finished * _LEAST_LEFT)
        pace = self._advanced - self._began + _PRIOR_SECONDS
        pace /= self._done + _PRIOR_SECONDS / self._pace
        known = self._total and self.status.stage != WAITING
        if self.status.state != "done":
            self.status.progress = round(finished / (finished + left or 1), 4)
        self.status.seconds_left = round(left * pace, 1) if known else None
        self.status.updated = time.time()
        for job in self._jobs:
            job.report(self.status)
        for watch in self.watchers:
            watch(self.status)

    def adopt(self, job: Job) -> None:
        """Speak for another job too, which this one has to do first."""
        self._jobs = [*self._jobs, job]

    def begin(self, work: float, seconds: float) -> None:
        """Start counting: the planner expects this much work to take so many seconds."""
        self._total, self._pace = work, seconds / work
        self._began = self._advanced = time.monotonic()

    def expect(self, work: float) -> None:
        """Revise how much work is left."""
        self._total = self._done + self._skipped + work

    def announce(self, stage: str, tasks: int) -> None:
        """Say beforehand how many more tasks a stage will have."""
        self.tasks[stage] = self.tasks_done[stage] + tasks

    def enter(self, stage: str, tasks: int = 0) -> None:
        self._stage = self.status.stage = stage
        if tasks:
            self.announce(stage, tasks)

    def advance(self, work: float) -> None:
        self._done += work
        self._advanced = time.monotonic()

    def stored(self, work: float) -> None:
        """Advance by a new piece."""
        self.advance(work)
        if self.first_piece:
            self.first_piece()
            self.first_piece = None

    def skip(self, work: float) -> None:
        self._skipped += work

    def poll(self, hindrance: str | None = None) -> None:
        """Say why the job stands still, if it does. Raise if it has been cancelled."""
        if hindrance and hindrance != self.status.message:
            log.info("Waiting: %s", hindrance)
        if self.status.stage == WAITING:  # the wait says nothing about the pace
            self._began += time.monotonic() - self._advanced
            self._advanced = time.monotonic()
        self.status.stage, self.status.message = WAITING if hindrance else self._stage, hindrance
        if self._cancelled:
            raise CancelledError(f"the job {self.job.id} was cancelled")
