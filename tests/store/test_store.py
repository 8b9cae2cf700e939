import json
import os
import random
import socket
import time

import numpy as np
import pytest
import zarr

from geode_dist import InputError
from geode_dist.store.jobs import Job, Store
from geode_dist.store.status import Status, this_process
from geode_dist.store.zarr_arrays import MISSING, Array


@pytest.fixture
def files(store):
    opened = Store.at(store)
    opened.create()
    return opened.files


def flips(path):
    """Damage the file in many ways, one at a time."""
    whole, draw = path.read_bytes(), random.Random(0)
    for bit in draw.sample(range(8 * len(whole) - 8), 50):
        damaged = bytearray(whole)
        damaged[bit // 8] ^= 1 << bit % 8
        yield path.write_bytes(damaged)
    for length in (0, 3, 4, len(whole) // 2):
        yield path.write_bytes(whole[:length])
    yield path.write_bytes(bytes(len(whole)))
    yield path.unlink()


def test_zero_is_a_residue_and_a_missing_chunk_is_none(files, store):
    array = Array(files, "work/x/table", (3, 5), (2, 4))
    array.create({})
    array.write(1, 0, np.zeros((1, 4), np.int64))
    assert array.read(1, 0).tolist() == [[0] * 4] and array.read(0, 0) is None
    assert zarr.open_group(store, mode="r")["work/x/table"][2].tolist() == [0] * 4 + [MISSING]


def test_damage_is_never_read(files, store):
    array = Array(files, "table", (2, 4), (2, 4))
    array.write(0, 0, np.arange(8).reshape(2, 4))
    files.write_sealed("sealed", b"1 16\n")
    files.write_record("record", {"value": "12345"})
    assert files.read_sealed("sealed") == b"1 16\n" and files.read_record("record")["value"]
    assert all(array.read(0, 0) is None for _ in flips(store / array.key(0, 0)))
    assert all(files.read_sealed("sealed") is None for _ in flips(store / "sealed"))
    assert all(files.read_record("record") is None for _ in flips(store / "record"))


def test_a_foreign_or_later_store_is_refused(tmp_path, files, store):
    zarr.open_group(tmp_path / "theirs", mode="w")
    with pytest.raises(InputError, match="no geode-dist store"):
        Store.at(tmp_path / "theirs")
    (store / "zarr.json").write_text(json.dumps({"attributes": {"geode-dist": {"format": 2}}}))
    with pytest.raises(InputError, match="format 2"):
        Store.at(store)


@pytest.mark.parametrize(
    "url", ["s3://key:hunter2@bucket/x", "s3://b/x?secret=hunter2", "ftp://hunter2"]
)
def test_urls_with_secrets_are_refused_and_not_repeated(url):
    with pytest.raises(InputError) as error:
        Store.at(url)
    assert "hunter2" not in str(error.value)


HERE, NOBODY = this_process()[0], 2**22 + 1


@pytest.mark.parametrize(
    ("process", "silence", "restartable", "state", "at_rest"),
    [
        (this_process(), 0, False, "running", False),
        (this_process(), 99, False, "dead", False),
        (("another host", os.getpid()), 5, False, "running", False),
        (("another host", os.getpid()), 99, False, "dead", False),
        ((socket.gethostname() + "/a container", NOBODY), 5, False, "running", False),
        ((HERE, NOBODY), 0, False, "dead", True),
        ((HERE, NOBODY), 30, True, "dead", False),
        (None, 0, True, "running", False),
        (None, 30, True, "dead", False),
    ],
    ids=range(9),
)
def test_running_or_dead(files, process, silence, restartable, state, at_rest):
    job = Job(files, "crt-000000000000")
    job.report(Status(process=process, updated=time.time() - silence, restartable=restartable))
    assert (job.status.state, job.at_rest) == (state, at_rest)


def test_clean_deletes_nothing_on_a_guess(files, store, command):
    job = Job(files, "crt-000000000000")
    job.report(Status(process=("another host", 1), updated=time.time() - 999))
    files.write(chunk := job.working("residues/c/0/0"), b"finished work")
    assert "until you `cancel` it" in command("clean")[1] and files.read(chunk)
    command("cancel", "crt")
    command("clean")
    assert files.read(chunk) is None
