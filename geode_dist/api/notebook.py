"""A job's progress, as one line of a notebook's output that renews itself."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from html import escape
from typing import Any

from geode_dist.store.status import Status


class _Line:
    def __init__(self, status: Status) -> None:
        self._status = status

    def __repr__(self) -> str:
        return str(self._status)

    def _repr_html_(self) -> str:
        status = self._status
        link = escape(status.dashboard or "") if status.state == "running" else ""
        return f'<progress value="{status.progress}"></progress> {escape(str(status))}' + (
            link and f' <a href="{link}" target="_blank">dashboard</a>'
        )


@contextmanager
def watching() -> Iterator[Callable[[Status], None] | None]:
    """Outside a notebook there is no watcher. A job that ends at once shows nothing."""
    ipython: Any = sys.modules.get("IPython")
    if not hasattr(ipython and ipython.get_ipython(), "kernel"):
        yield None
        return
    handle, cell = None, copy_context()  # which tells the kernel whose output this is

    def show(status: Status) -> None:
        nonlocal handle
        if handle:
            handle.update(_Line(status))
        elif status.state == "running" and status.stage != "starting":
            handle = ipython.display.display(_Line(status), display_id=True)

    yield lambda status: cell.run(show, status)
