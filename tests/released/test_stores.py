"""What release 91d8ded stored still opens. These stores must never be written anew.

Each of `unfinished` holds one job of that release, interrupted in the stage that it is named for.
"""

import json
import shutil
from pathlib import Path

import known
import pytest

import geode_dist

HERE = Path(__file__).parent
BFILE = "".join(f"{n} {known.geode((n,) * 3)}\n" for n in range(5, 8))
SPAN = ("--dim", 3, "--from", 5, "--n", 7)


@pytest.fixture
def finished(store):
    shutil.copytree(HERE / "finished", store)


def pieces(store):
    files = (path for path in store.glob("work/**/*") if path.is_file())
    return {path: path.stat().st_mtime_ns for path in files if path.name != "zarr.json"}


@pytest.mark.parametrize("method", ["crt", "recurrence", "split"])
def test_results(finished, command, method):
    assert command("gather", method)[0] == BFILE
    out, err = command("submit", *SPAN, "--method", method)
    assert out == BFILE and "is done" in err


def test_a_proof(finished, command):
    assert "status      proved" in command("guess", "--dim", 3)[0]
    assert "the certificate" in command("verify", "guess")[0]


@pytest.mark.parametrize("method", ["crt", "recurrence", "split"])
def test_working_data(finished, on_cluster, store, method):
    for path in (*store.glob("jobs/*/result.json"), *store.glob("jobs/*/values/*")):
        path.unlink()
    before = pieces(store)
    assert on_cluster("submit", *SPAN, "--method", method)[0] == BFILE
    assert pieces(store).items() <= before.items()


@pytest.fixture
def resume(store, command):
    """Finish a store's job. It must keep its id, and write no finished piece again."""

    def run(name, finish):
        shutil.copytree(HERE / "unfinished" / name, store)
        jobs, before = json.loads(command("status", "--json")[0]), pieces(store)
        assert before and "interrupted" in {job["state"] for job in jobs}
        result = finish()
        after = json.loads(command("status", "--json")[0])
        assert [(job["id"], "done") for job in jobs] == [(job["id"], job["state"]) for job in after]
        assert all(before.get(path, mark) == mark for path, mark in pieces(store).items())
        return result

    return run


@pytest.mark.parametrize(
    ("name", "method", "dim", "first", "n"),
    [
        ("crt", "crt", 4, 30, 37),
        ("split-leaves", "split", 3, 400, 400),
        ("split-merges", "split", 4, 170, 170),
        ("recurrence", "recurrence", 2, 100, 111),
    ],
)
def test_unfinished_values(resume, client, name, method, dim, first, n):
    options = {"dim": dim, "first": first, "n": n, "method": method, "client": client}
    values = resume(name, lambda: geode_dist.submit(**options))
    assert values == geode_dist.diagonal(dim, n, first=first)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("search", {"dim": 4, "mod": 1000003}),
        ("tables", {"dim": 3}),
        ("axis", {"dim": 2, "axis": 2}),
        ("step-matrix", {"start": (0, 1, 0), "step": (1, 1, 1)}),
    ],
)
def test_unfinished_guesses(resume, client, guessed, name, options):
    assert resume(name, lambda: geode_dist.guess(**options, client=client)) == guessed(**options)
