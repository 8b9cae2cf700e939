"""A job's progress, as one line of a notebook's output that renews itself."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from html import escape
from typing import Any

from geode_dist.store.status import Status


def _line(status: Status) -> dict[str, str]:
    html = f'<progress value="{status.progress}"></progress> {escape(str(status))}'
    if status.dashboard and status.state == "running":
        html += f' <a href="{escape(status.dashboard)}" target="_blank">dashboard</a>'
    return {"text/plain": str(status), "text/html": html}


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
            handle.update(_line(status), raw=True)
        elif status.state == "running" and status.stage != "starting":
            handle = ipython.display.display(_line(status), raw=True, display_id=True)

    yield lambda status: cell.run(show, status)
