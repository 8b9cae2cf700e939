"""A process in which compiled code would be wrong, or could not run, gets an error in words."""

import ctypes
import platform
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

import geode_dist
from geode_dist.errors import NoResultError
from geode_dist.guessing.basis import interpolate
from geode_dist.vector import arrays, matrices

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses the C library of Linux")

DIRECTED = {"x86_64": [1 << 10, 2 << 10, 3 << 10], "aarch64": [1 << 22, 2 << 22, 3 << 22]}


@contextmanager
def rounding(mode):
    libc = ctypes.CDLL(None)
    assert libc.fesetround(mode) == 0
    try:
        yield
    finally:
        libc.fesetround(0)


def square():
    a = matrices.from_integers([[3**5000]])
    return matrices.to_integers(matrices.product(a, a))


@pytest.mark.parametrize("mode", DIRECTED.get(platform.machine(), []))
@pytest.mark.parametrize(
    "compute",
    [
        lambda: geode_dist.geode((60,) * 8, 2**31 - 1),
        lambda: arrays.inverses(arrays.lanes([2, 3]), 101).tolist(),
        lambda: interpolate(np.arange(30), 0, 2, 101).least_degree,
        square,
    ],
    ids=["kernel", "map", "guess", "product"],
)
def test_a_rounding_mode_that_changes_between_calls(mode, compute):
    expected = compute()
    with rounding(mode), pytest.raises(NoResultError, match="rounding mode"):
        compute()
    assert compute() == expected


WITHOUT_EXECUTABLE_MEMORY = """
import ctypes, sys
from geode_dist.errors import NoResultError
from geode_dist.vector import arrays
PR_SET_MDWE, REFUSE_EXEC_GAIN = 65, 1
if ctypes.CDLL(None).prctl(PR_SET_MDWE, *map(ctypes.c_ulong, (REFUSE_EXEC_GAIN, 0, 0, 0))):
    sys.exit(77)
try:
    arrays.inverses(arrays.lanes([2]), 101)
except NoResultError as error:
    print(error)
"""


def test_memory_that_may_not_become_executable():
    command = [sys.executable, "-c", WITHOUT_EXECUTABLE_MEMORY]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode == 77:
        pytest.skip("this kernel has no PR_SET_MDWE")
    assert done.returncode == 0 and "does not let memory become executable" in done.stdout
