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


def has_fma() -> bool:
    """Tell whether a·b + c is one instruction. Old x86 lacks it, and some hosts hide it."""
    return not binding.get_process_triple().startswith("x86") or "+fma" in host()[1].split(",")
