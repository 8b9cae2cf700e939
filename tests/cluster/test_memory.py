"""Workers that are too small, or that fill up."""

import json

import known
import pytest
from processes import Cluster, chunks, finish, start, until

import geode_dist
from geode_dist.cluster import memory

CHALLENGE = ("submit", "--dim", 4, "--n", 1000)


@pytest.mark.parametrize(
    ("line", "folder", "name"),
    [
        ("0::/a/job/step", "a/job", "memory.max"),
        ("4:memory:/a/b", "memory/a/b", "memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_a_cgroup_below_the_top(tmp_path, line, folder, name):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"3:cpu:/x\n{line}\n")
    (group := tmp_path / "sys/fs/cgroup" / folder).mkdir(parents=True)
    (group / name).write_text("123456789\n")
    (group.parent / name).write_text("max\n")
    assert memory.of_this_machine(tmp_path) == 123456789


def test_what_one_task_may_take():
    assert memory.of_worker({"memory_limit": 1e9, "nthreads": 1}) == 8e8
    assert memory.of_worker({"memory_limit": 0, "nthreads": 1}, machine=5e8) == 5e8
    assert 1e9 < memory.of_worker({"memory_limit": 5e9, "nthreads": 4}) < 1.2e9


def test_a_small_worker_is_refused_whenever_it_comes(tmp_path, command, only_job):
    with Cluster(tmp_path) as cluster:
        job = (*CHALLENGE, "--scheduler", cluster.address)
        name = command(*job, "--detach")[0].strip()
        cluster.add_worker("--memory-limit", "200MB")
        assert "no worker has enough memory" in command("gather", name, "--wait", code=1)[1]
        assert "needs about 18" in only_job()["message"]
        assert "has 160 MB" in command(*job, code=2)[1]


def test_when_the_only_worker_is_paused(tmp_path, command, only_job, monkeypatch):
    monkeypatch.setattr("geode_dist.cluster.workers.PAUSE_SECONDS", 1)
    with Cluster(tmp_path) as cluster:
        cluster.add_worker("--memory-limit", "600MB")
        cluster.fill(0)
        for detach in ([], ["--detach"]):
            err = command(*CHALLENGE, "--scheduler", cluster.address, *detach, code=1)[1]
            assert "paused every worker for want of memory" in err and "needs about" in err
            assert only_job()["state"] == "failed" and "paused" in only_job()["message"]
        cluster.add_worker()
        out, _ = command(*CHALLENGE, "--scheduler", cluster.address)
        assert known.digest(out) == known.DIGESTS[4]


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_worker_fills_up_in_mid_job(tmp_path, store, only_job, workers):
    with Cluster(tmp_path) as cluster:
        for _ in range(workers):
            cluster.add_worker("--memory-limit", "1GB")
        job = start(
            "submit", "--dim", 4, "--n", 30_000, "--method", "crt", "--scheduler", cluster.address
        )
        until(lambda: chunks(store))
        cluster.fill(0)
        if workers == 2:
            assert finish(job)[0] == f"{geode_dist.diagonal(4, 30_000)}\n"
            return
        until(lambda: "paused" in json.dumps(only_job()))
        assert "Waiting: Dask has paused" in finish(job, 1)[1]
