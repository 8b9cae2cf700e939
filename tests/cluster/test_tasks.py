"""Nothing travels as bytecode, so machines with different versions of Python work together."""

import os
import sys
from pathlib import Path

import cloudpickle
import known
import pytest
from processes import Cluster, finish, start

import geode_dist
from geode_dist.cluster import connection

OTHER_PYTHON = os.environ.get("GEODE_OTHER_PYTHON")


def test_no_function_is_sent_by_value(command, monkeypatch):
    """The client, the scheduler and the worker are all in this process, where they are watched."""
    sent, reduce = [], cloudpickle.Pickler._dynamic_function_reduce
    spy = lambda pickler, function: sent.append(function) or reduce(pickler, function)  # noqa: E731
    monkeypatch.setattr(cloudpickle.Pickler, "_dynamic_function_reduce", spy)
    with connection.local(1, processes=False) as client:
        where = ("--scheduler", client.scheduler.address)
        command("guess", "--dim", 2, *where)
        name = command("submit", "--index", "4,7,8", "--detach", *where)[0].strip()
        assert command("gather", name, "--wait")[0] == f"{known.PAPER[4, 7, 8]}\n"
        assert not sent
        assert client.submit(lambda: 1).result() == 1 and sent


@pytest.mark.slow
@pytest.mark.skipif(
    not OTHER_PYTHON,
    reason="set GEODE_OTHER_PYTHON to another minor version of Python that has our dependencies",
)
@pytest.mark.parametrize("other", ["client", "cluster"])
def test_two_versions_of_python(tmp_path, monkeypatch, other):
    monkeypatch.setenv("PYTHONPATH", str(Path(geode_dist.__file__).parent.parent))
    ours, theirs = (sys.executable, OTHER_PYTHON)[:: 1 if other == "cluster" else -1]
    with Cluster(tmp_path, python=theirs) as cluster:

        def client(*arguments):
            return start(*arguments, "--scheduler", cluster.address, python=ours)

        job = ("submit", "--dim", 4, "--n", 1000, "--method")
        name = finish(client(*job, "split", "--detach"))[0].strip()
        waiting = client(*job, "crt")
        cluster.add_worker(python=theirs)
        cluster.add_worker(python=ours)
        for process in (waiting, client(*job, "recurrence"), start("gather", name, "--wait")):
            assert known.digest(finish(process)[0]) == known.DIGESTS[4]
        assert all(process.poll() is None for process in (cluster.scheduler, *cluster.workers))
