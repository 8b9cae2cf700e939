"""A coordinator's heartbeat: it writes the job's status, and listens for a cancellation."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import TracebackType
from typing import Self

from geode_dist.errors import NoResultError
from geode_dist.store.files import StoreError
from geode_dist.store.jobs import Job
from geode_dist.store.status import Status

Watcher = Callable[[Status], None]

_BEAT_SECONDS = 0.5


class CancelledError(NoResultError):
    pass


class Progress:
    """Work is counted in estimated seconds of one core. The time left follows the real pace."""

    def __init__(self, job: Job, watch: Watcher | None = None) -> None:
        self.job, self.status, self._watch = job, Status(), watch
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
            self.status.state = "done"
        elif self.status.process is not None:  # or else the scheduler will start it again
            states = {CancelledError: "cancelled", KeyboardInterrupt: "interrupted"}
            self.status.state = states.get(type(error), "failed")
            self.status.message = str(error) or None
        with suppress(StoreError):
            self._report()

    def _beat(self) -> None:
        while not self._stop.wait(_BEAT_SECONDS):
            with suppress(StoreError):  # the tasks will meet the same error, and name it
                self._cancelled = any(job.cancelled for job in self._jobs)
                self._report()

    def _report(self) -> None:
        finished = self._done + self._skipped
        left = max(self._total - finished, finished / 50)
        # The planner's pace counts as much as two seconds of the real one.
        pace = (self._advanced - self._began + 2) / (self._done + 2 / self._pace)
        self.status.progress = round(finished / (finished + left or 1), 4)
        self.status.seconds_left = round(left * pace, 1) if self._total else None
        self.status.updated = time.time()
        if self._watch:
            self._watch(self.status)
        for job in self._jobs:
            job.report(self.status)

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

    def enter(self, stage: str) -> None:
        self._stage = self.status.stage = stage

    def advance(self, work: float) -> None:
        self._done += work
        self._advanced = time.monotonic()

    def skip(self, work: float) -> None:
        self._skipped += work

    def poll(self, waiting: bool = False) -> None:
        """Raise if the job has been cancelled."""
        self.status.stage = "waiting for workers" if waiting else self._stage
        if self._cancelled:
            raise CancelledError(f"the job {self.job.id} was cancelled")
