"""What a week on a batch cluster does to a job: queues, restarts, containers and scaling."""

import os
import shutil

import known
import pytest
from distributed import Client, LocalCluster
from processes import Cluster, chunks, finish, run, start, until

import geode_dist
from geode_dist.store import status

CHALLENGE = ("submit", "--dim", 4, "--n", 1000)
JOB = ("submit", "--dim", 4, "--n", 30_000, "--method", "crt")
KILLER = """
import os
from geode_dist.methods.tables import Chunk
Chunk.compute = lambda c, honest=Chunk.compute: os._exit(1) if c.batch == 2 else honest(c)
"""


def test_a_job_waits_in_the_queue_while_its_scheduler_lives(
    tmp_path, command, only_job, monkeypatch
):
    monkeypatch.setattr(status, "_RESTART_SECONDS", 0)
    monkeypatch.setattr(status, "_PROBE_SECONDS", 0.5)
    with Cluster(tmp_path) as cluster:
        for _ in range(2):
            name, err = command(*CHALLENGE, "--scheduler", cluster.address, "--detach")
            assert f"no worker of the scheduler at {cluster.address}" in err
        assert (only_job()["state"], only_job()["stage"]) == ("running", "waiting for workers")
        worker = cluster.add_worker(wait=False)
        out, err = command("gather", name.strip(), "--wait")
        assert known.digest(out) == known.DIGESTS[4] and "Waiting: no worker" in err

        worker.kill()
        elsewhere = ("--store", "second")
        name = command(*CHALLENGE, "--scheduler", cluster.address, "--detach", *elsewhere)[
            0
        ].strip()
    assert "does not answer" in command("gather", name, "--wait", *elsewhere, code=1)[1]


@pytest.mark.slow
@pytest.mark.parametrize("detach", [False, True])
def test_a_piece_that_kills_every_worker(tmp_path, command, detach):
    (tmp_path / "killer.py").write_text(KILLER)
    with Cluster(tmp_path) as cluster:
        cluster.add_worker("--preload", "killer.py", nanny=True)
        job = (*JOB, "--scheduler", cluster.address)
        if detach:
            job = ("gather", command(*job, "--detach")[0].strip(), "--wait")
        err = command(*job, code=1)[1]
    assert "kills every worker" in err and (detach or "residues/c/0/2" in err)


@pytest.mark.slow
def test_workers_with_a_lifetime(tmp_path, command):
    with Cluster(tmp_path) as cluster:
        cluster.add_worker("--lifetime", "8s", "--lifetime-restart", nanny=True)
        job = ("submit", "--dim", 4, "--n", 60_000, "--method", "crt")
        name = command(*job, "--scheduler", cluster.address, "--detach")[0].strip()
        assert command("gather", name, "--wait")[0] == f"{geode_dist.diagonal(4, 60_000)}\n"
    assert (tmp_path / "cluster.log").read_text().count("Registered to:") > 1


@pytest.mark.slow
def test_an_adaptive_cluster_grows(store):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster) as client:
        cluster.adapt(maximum=4)
        job = start(
            "submit",
            "--dim",
            4,
            "--n",
            50_000,
            "--method",
            "crt",
            "--scheduler",
            cluster.scheduler_address,
        )
        until(lambda: len(client.nthreads()) >= 3)
        assert finish(job)[0] == f"{geode_dist.diagonal(4, 50_000)}\n"


@pytest.mark.slow
@pytest.mark.skipif(os.geteuid() or not shutil.which("unshare"), reason="needs root and unshare")
@pytest.mark.parametrize("proc", [["--mount-proc"], []], ids=["own /proc", "the host's /proc"])
def test_from_a_container_with_the_same_host_name(store, proc):
    job, inside = start(*JOB, "--workers", 1), ["unshare", "--pid", "--fork", *proc]
    before = until(lambda: chunks(store))
    assert " running " in run("status", prefix=inside)[0]
    assert "its data stays" in run("clean", prefix=inside)[1]
    assert before.items() <= chunks(store).items() and finish(job)[0]
