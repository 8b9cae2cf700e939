import pytest

from geode_dist.numbers import kernel
from geode_dist.vector import convolution, cpu

COMPILED = (
    kernel.compiled,
    kernel._rising,
    convolution.forward,
    convolution.pointwise,
    convolution.backward,
)


@pytest.fixture
def plain_cpu(monkeypatch):
    """Compile for the oldest CPU of this kind. On x86 that has two lanes, and no FMA."""
    monkeypatch.setattr(cpu, "host", lambda: ("", ""))
    for function in COMPILED:
        function.cache_clear()
    yield
    for function in COMPILED:
        function.cache_clear()
