"""The tree of method `split` in the store: what is kept, what is resumed, and what is repaired."""

import pytest

import geode_dist
from geode_dist.cluster.run import Run
from geode_dist.methods.by_split import BySplit
from geode_dist.numbers import exact
from geode_dist.store.files import Files

M = (3000, 2000, 0, 2500)
CHAIN, BINARY = {"slab": 1, "leaf": 300, "chain": 3}, {"slab": 1, "leaf": 900}
either = pytest.mark.parametrize("layout", [CHAIN, BINARY], ids=["chain", "binary"])


@pytest.fixture
def submit(client, monkeypatch):
    def run(layout, **options):
        if layout:
            monkeypatch.setattr(BySplit, "lay_out", lambda _: layout)
        return geode_dist.submit(**options or {"index": M}, method="split", client=client)

    return run


def products(store):
    return {path: path.stat().st_mtime_ns for path in store.glob("work/*/products/*")}


@pytest.fixture
def after_each_stage(monkeypatch):
    """Call a function with the number of each stage of products, once it is stored."""

    def watch(function):
        fill, stages = Run.fill, []

        def watched(run, stage, pieces):
            fill(run, stage, pieces)
            stages.append(stage)
            if stage != "digits":
                function(len(stages))

        monkeypatch.setattr(Run, "fill", watched)

    return watch


def test_a_long_term(submit, store):
    m, p = (30_000, 20_000, 0, 25_000), 2**49 - 81
    assert submit(None, index=m) % p == exact.geode_modulo(m, p)
    assert [path.name for path in products(store)] == ["20000-1-75001-0-1.bin"]


def test_terms_with_and_without_a_tree(submit):
    layout = {"slab": 2, "leaf": 9, "chain": 2}
    assert submit(layout, dim=3, first=0, n=8) == geode_dist.diagonal(3, 8, first=0)


def test_two_links_of_the_chain_are_stored_at_most(submit, store, after_each_stage):
    seen = []
    after_each_stage(lambda _: seen.append(products(store).keys()))
    assert submit(CHAIN) == geode_dist.geode(M)
    assert max(map(len, seen)) == 2 * 2 * (CHAIN["chain"] + 1) < len(set().union(*seen)) / 2


@either
@pytest.mark.parametrize("damaged", [False, True], ids=["sound", "damaged"])
def test_an_interrupted_job(submit, store, after_each_stage, caplog, layout, damaged):
    marks, done = {}, set()

    def watch(number):
        for path, mark in products(store).items():
            if marks.setdefault(path, mark) != mark:
                done.add(path)
        if number == 3:
            raise geode_dist.NoResultError("interrupted")

    after_each_stage(watch)
    with pytest.raises(geode_dist.NoResultError):
        submit(layout)
    newest = max(products(store), key=products(store).get)
    if damaged:
        newest.write_bytes(newest.read_bytes()[:-1])
    assert submit(layout) == geode_dist.geode(M)
    assert (damaged or not done) and len(products(store)) == 1
    assert "computed again" not in caplog.text  # no task had to make what it reads


@either
def test_a_wrong_product_is_repaired_after_it_was_dropped(
    submit, store, after_each_stage, caplog, layout
):
    def falsify(number):
        if number == 1:
            files, name = Files.at(store), str(min(products(store)).relative_to(store))
            data = files.read_sealed(name)
            files.write_sealed(name, data[:-20] + bytes([data[-20] ^ 1]) + data[-19:])

    after_each_stage(falsify)
    assert submit(layout) == geode_dist.geode(M)
    assert "0-1.bin was wrong, and has been computed again" in caplog.text


LIAR = """
from geode_dist.methods import by_split
honest = by_split.pack
by_split.pack = lambda integers: honest([integers[0] + 2, *integers[1:]])
dask_worker.repent = lambda: setattr(by_split, "pack", honest)
"""


@pytest.mark.parametrize("count", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_workers_that_always_lie(submit, client, caplog, count):
    liars, source = list(client.nthreads())[:count], LIAR
    client.run(lambda dask_worker: exec(source, {"dask_worker": dask_worker}), workers=liars)
    try:
        assert submit(CHAIN | {"leaf": 1000}) == geode_dist.geode(M)
    finally:
        client.run(lambda dask_worker: dask_worker.repent(), workers=liars)
    assert "was wrong, and has been computed again" in caplog.text
