import json
import logging
import os
import signal
import sys
from functools import cache

import pytest
from distributed import Client, LocalCluster

import geode_dist
from geode_dist import cli


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GEODE_STORE", raising=False)


@pytest.fixture
def store(tmp_path):
    """The default store of a test."""
    return tmp_path / "geode-store"


@pytest.fixture(scope="session")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def command(capsys, monkeypatch):
    """Run the command line in this process, expect an exit status, and return both outputs."""
    ours, handler = logging.getLogger("geode_dist"), signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(ours, "handlers", [])
    monkeypatch.setenv("DASK_LOGGING__DISTRIBUTED", "warning")

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["geode-dist", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        out, err = capsys.readouterr()
        assert ended.value.code == code, err
        return out, err

    yield run
    signal.signal(signal.SIGTERM, handler)
    monkeypatch.undo()


@pytest.fixture
def on_cluster(command, client):
    """Run `submit` or `guess` on the shared cluster."""
    return lambda *arguments, **code: command(
        *arguments, "--scheduler", client.scheduler.address, **code
    )


@pytest.fixture
def only_job(command):
    def status():
        (job,) = json.loads(command("status", "--json")[0])
        return job

    return status


@pytest.fixture(scope="session")
def guessed(client, tmp_path_factory):
    """Guess a recurrence of G, once for all tests."""
    store = tmp_path_factory.mktemp("guesses")
    return cache(lambda **options: geode_dist.guess(**options, store=store, client=client))


@pytest.fixture(scope="session")
def s3():
    from outages import S3

    with S3() as server:
        yield server


@pytest.fixture
def bucket(s3, monkeypatch):
    """A new bucket, and the environment that reaches it."""
    import s3fs

    for name, value in s3.env.items():
        monkeypatch.setenv(name, value)
    files = s3fs.S3FileSystem(use_listings_cache=False)
    files.mkdir(name := f"bucket-{os.urandom(4).hex()}")
    yield files, name
    s3.fail(None, 0)
