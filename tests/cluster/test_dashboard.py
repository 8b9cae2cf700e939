"""The dashboard's own panel of progress bars, read on the scheduler."""

import os
import pty
import re
import subprocess
import urllib.request

from processes import COMMAND, until

import geode_dist


def panel(dask_scheduler):
    from distributed.dashboard.components.scheduler import TaskProgress

    bars = TaskProgress(dask_scheduler)
    bars.update()
    data = bars.source.data
    return bars.root.title.text, dict(zip(data["name"], data["done"], strict=True))


def test_the_bars_count_whole_stages(client, store):
    geode_dist.submit(dim=4, first=0, n=600, method="crt", client=client)
    (chunk, *chunks), parts = store.glob("work/*/residues/c/*/*"), [*store.glob("jobs/*/values/*")]
    counts = {"residues": len(chunks) + 1, "crt": len(parts), "check": len(parts)}
    expected = {stage: f"{count} / {count}" for stage, count in counts.items()}
    until(lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
    assert client.run_on_scheduler(panel) == ("G(n,n,n,n) for n = 0..600 — done", expected)

    for path in (chunk, *parts, *store.glob("jobs/*/result.json")):
        path.unlink()
    geode_dist.submit(dim=4, first=0, n=600, method="crt", client=client)
    assert client.run_on_scheduler(panel)[1] == expected

    theirs = client.submit(abs, -1)
    assert theirs.result() == 1 and client.run_on_scheduler(panel)[1]["abs"] == "1 / 1"


def test_on_a_terminal_it_stays_up_until_enter():
    ours, terminal = pty.openpty()
    arguments = [*COMMAND, "submit", "--index", "4,7,8", "--dashboard"]
    job, shown = subprocess.Popen(arguments, stdin=terminal, stdout=terminal, stderr=terminal), ""
    os.close(terminal)
    while "press Enter" not in shown:
        shown += os.read(ours, 4000).decode(errors="replace")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    page = direct.open(re.search(r"http://127.0.0.1:\d+/status", shown)[0]).read()
    os.write(ours, b"\n")
    assert job.wait(60) == 0 and b"bokeh" in page and "11258614474275030033600" in shown
