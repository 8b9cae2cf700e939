"""The question to a scheduler, in Dask's own protocol."""

import socket

from geode_dist.store import scheduler


def test_a_real_scheduler(client):
    client.set_metadata(["geode-dist", "a task"], {"failed": "why"})
    assert scheduler.metadata(client.scheduler.address, "a task", 0) == {"failed": "why"}
    assert scheduler.metadata(client.scheduler.address, "another", 0) is None


def test_nothing_is_sent_to_a_server_that_does_not_greet_as_dask_does(monkeypatch):
    monkeypatch.setattr(scheduler, "_TIMEOUT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        assert scheduler.metadata(address, "a task", 0) == {}
        with server.accept()[0] as line:
            assert line.recv(1) == b""
    assert scheduler.metadata(address, "a task", 1) is False
