"""What format 1 stored still opens. The files in `format-1` must never be written anew."""

import shutil
from pathlib import Path

import known
import pytest

BFILE = "".join(f"{n} {known.geode((n,) * 3)}\n" for n in range(5, 8))
SPAN = ("--dim", 3, "--from", 5, "--n", 7)


@pytest.fixture(autouse=True)
def _released(store):
    shutil.copytree(Path(__file__).parent / "format-1", store)


@pytest.mark.parametrize("method", ["crt", "recurrence", "split"])
def test_results(command, method):
    assert command("gather", method)[0] == BFILE
    out, err = command("submit", *SPAN, "--method", method)
    assert out == BFILE and "is done" in err


def test_a_proof(command):
    assert "status      proved" in command("guess", "--dim", 3)[0]
    assert "the certificate" in command("verify", "guess")[0]


@pytest.mark.parametrize("method", ["crt", "recurrence", "split"])
def test_working_data(on_cluster, store, method):
    def working():
        files = (path for path in store.glob("work/**/*") if path.is_file())
        return {path: path.stat().st_mtime_ns for path in files if path.name != "zarr.json"}

    for path in (*store.glob("jobs/*/result.json"), *store.glob("jobs/*/values/*")):
        path.unlink()
    before = working()
    assert on_cluster("submit", *SPAN, "--method", method)[0] == BFILE
    assert working() == before
