"""Workers whose results are wrong, under checksums that are right."""

import pytest

import geode_dist

PATCH = """
import importlib, random
module = importlib.import_module("geode_dist.{module}")
owner = eval("{owner}", vars(module) | {{"module": module}})
honest = getattr(owner, "{name}")
calls = []
def lie(*arguments):
    calls.append(1)
    result = honest(*arguments)
    return {lie}
setattr(owner, "{name}", lie)
dask_worker.repent = lambda: setattr(owner, "{name}", honest)
"""
KERNEL = {"module": "numbers.kernel", "owner": "module", "name": "residues"}
LIES = {
    "once": KERNEL | {"lie": "result ^ (len(calls) == 1)"},
    "always": KERNEL | {"lie": "result ^ 1"},
    "consistently": KERNEL | {"lie": "(result + 1) % module.np.array(arguments[1])[:, None]"},
    "digits": {
        "module": "store.results",
        "owner": "module",
        "name": "decimal",
        "lie": "result + '0'",
    },
    "window": {
        "module": "methods.by_recurrence",
        "owner": "module",
        "name": "pack",
        "lie": "result[:-2] + b'01'",
    },
    "image": {
        "module": "guessing.search",
        "owner": "module",
        "name": "image",
        "lie": "result[::-1]",
    },
    "unlucky": {"module": "guessing.search", "owner": "module", "name": "image", "lie": "None"},
}


@pytest.fixture
def corrupt(client):
    def patch(lie, count):
        liars.extend(list(client.nthreads())[:count])
        source = PATCH.format(**LIES[lie])
        client.run(lambda dask_worker: exec(source, {"dask_worker": dask_worker}), workers=liars)

    liars = []
    yield patch
    client.run(lambda dask_worker: dask_worker.repent(), workers=liars)


@pytest.mark.parametrize(
    ("lie", "liars", "method"),
    [
        ("once", 1, "crt"),
        ("always", 1, "crt"),
        ("consistently", 2, "crt"),
        ("digits", 2, "crt"),
        ("window", 2, "recurrence"),
    ],
)
def test_values(corrupt, on_cluster, lie, liars, method):
    corrupt(lie, liars)
    first, n = {"crt": (0, 700), "recurrence": (20_000, 20_001)}[method]
    out, err = on_cluster("submit", "--dim", 3, "--from", first, "--n", n, "--method", method)
    assert out.split()[1::2] == list(map(str, geode_dist.diagonal(3, n, first=first)))
    assert "was wrong, and has been computed again" in err and "Repaired: " in err


@pytest.mark.parametrize(
    ("lie", "liars"),
    [("once", 2), ("always", 1), ("consistently", 2), ("image", 1), ("unlucky", 1)],
)
def test_recurrences(guessed, client, corrupt, caplog, lie, liars):
    expected = guessed(dim=3)
    corrupt(lie, liars)
    assert geode_dist.guess(dim=3, client=client) == expected
    assert "was wrong" in caplog.text
