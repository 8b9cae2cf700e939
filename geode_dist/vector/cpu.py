"""The CPU that the code is compiled for."""

from functools import cache

from llvmlite import binding


@cache
def host() -> tuple[str, str]:
    """Return the name and the features of this CPU."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # on some ARM systems LLVM has no list, and goes by the name
        features = ""
    return binding.get_host_cpu_name(), features


def _lacks(feature: str) -> bool:
    """Tell whether this is an x86 without the feature. Some virtual machines hide it."""
    x86 = binding.get_process_triple().startswith("x86")
    return x86 and f"+{feature}" not in host()[1].split(",")


def has_fma() -> bool:
    return not _lacks("fma")


def lanes() -> int:
    """Return the lanes that hide the latency of a product, and spill few registers."""
    return 4 if _lacks("avx") else 8 if _lacks("avx512f") else 16


def width() -> int:
    """Return the doubles in a vector of the transforms. LLVM splits one that is too long."""
    return 8 if "+avx512f" in host()[1].split(",") else 4
