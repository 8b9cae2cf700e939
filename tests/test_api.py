import asyncio
import subprocess
import sys

import known
import numpy as np
import pytest
from gmpy2 import mpz

import geode_dist


def test_numpy_and_gmpy2_integers():
    for index in (np.array([4, 7, 8]), (mpz(4), np.uint8(7), 8)):
        assert geode_dist.geode(index) == known.PAPER[4, 7, 8]
    assert geode_dist.diagonal(np.int64(4), mpz(4), first=np.uint64(0)) == known.A394082
    assert geode_dist.guess(2 ** np.arange(20)).coefficients == ((-2,), (1,))


@pytest.mark.parametrize(
    "index", [(1.0, 2), (True,), (), 4, (-1,), None, np.ones((2, 2), int)], ids=repr
)
def test_bad_indices(index):
    with pytest.raises(geode_dist.InputError):
        geode_dist.geode(index)


def test_long_results_print_and_leave_the_limit_alone():
    limit, value = sys.get_int_max_str_digits(), geode_dist.diagonal(4, 1000)
    assert isinstance(value, int) and str(value) == f"{value}" == repr([value])[1:-1]
    assert f"{value:,}".replace(",", "") == f"{value:d}" == str(value)
    assert sys.get_int_max_str_digits() == limit


def test_a_plain_script_needs_no_main_guard_and_keeps_its_environment(tmp_path):
    (tmp_path / "script.py").write_text(
        "import os, sys, geode_dist\n"
        "assert not {'dask', 'zarr'} & set(sys.modules)\n"
        "before = dict(os.environ), list(sys.path)\n"
        "print(geode_dist.submit(dim=4, n=1000, workers=1))\n"
        "assert geode_dist.submit(index=(1, 1)) == 16\n"
        "assert (os.environ, sys.path) == before\n"
    )
    out = subprocess.check_output(
        [sys.executable, "script.py"], text=True, env={"PYTHONHASHSEED": "0"}
    )
    assert known.digest(out) == known.DIGESTS[4]


def test_inside_an_event_loop_as_in_a_notebook():
    async def cell():
        return geode_dist.submit(index=(4, 7, 8), workers=1), geode_dist.submit(index=(1, 1))

    assert asyncio.run(cell()) == (known.PAPER[4, 7, 8], 16)


def test_the_users_client_stays_open(client, tmp_path, monkeypatch):
    monkeypatch.setenv("GEODE_STORE", "elsewhere")
    assert geode_dist.submit(dim=2, n=1, client=client) == 16
    assert client.submit(abs, -1).result() == 1 and (tmp_path / "elsewhere" / "jobs").exists()
