"""Compiles traced programs with LLVM for the CPU that runs them. Calls release the GIL.

The code uses explicit vectors and no fast-math flag, so LLVM may schedule it but not change one
rounding. A kernel compiles in tens of milliseconds, so nothing is cached on disk.
"""

import ctypes
import itertools
import struct
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from llvmlite import binding

from geode_dist.errors import NoResultError
from geode_dist.vector import cpu
from geode_dist.vector.trace import Fma, Program

_LOCK = threading.Lock()
_TYPES = {"ptr": ctypes.c_void_p, "i64": ctypes.c_int64}


def _require_rounding_to_nearest(tiny: float = 2.0**-60) -> None:
    """Probe this thread's rounding. Flush-to-zero is harmless, since no number is near 2^−1022."""
    if 1.0 + tiny != 1.0 - tiny:
        raise NoResultError(
            "another library has changed the floating-point rounding mode of this thread, and exact"
            " results need rounding to nearest: call fesetround(FE_TONEAREST) first"
        )


def _require_executable_memory() -> None:
    try:
        binding.check_jit_execution()
    except OSError:
        raise NoResultError(
            "this computation compiles code, but the system does not let memory become executable:"
            " see systemd's MemoryDenyWriteExecute, SELinux's execmem, or PR_SET_MDWE"
        ) from None


class Function:
    """A compiled function. `arguments` maps each name to `ptr` or `i64`.

    In `body`, `%V` is a vector of `width` doubles and `@FMA` its multiply-add, fused if it can be.
    """

    def __init__(self, arguments: dict[str, str], body: str, width: int) -> None:
        _require_rounding_to_nearest()  # the constants in `body` were rounded just now
        _require_executable_memory()
        self.width = width
        signature = ", ".join(f"{kind} %{name}" for name, kind in arguments.items())
        source = (
            "declare %V @FMA(%V, %V, %V)\n"
            f'define void @run({signature}) nounwind "min-legal-vector-width"="512" {{\n{body}\n}}'
        )
        source = source.replace("%V", f"<{width} x double>")
        intrinsic = "fma" if cpu.has_fma() else "fmuladd"  # else each lane would call libm
        source = source.replace("@FMA", f"@llvm.{intrinsic}.v{width}f64")
        with _LOCK:
            binding.initialize_native_target()
            binding.initialize_native_asmprinter()
            name, features = cpu.host()
            target = binding.Target.from_triple(binding.get_process_triple())
            machine = target.create_target_machine(cpu=name, features=features, opt=2, jit=True)
            engine = binding.create_mcjit_compiler(binding.parse_assembly(source), machine)
            engine.finalize_object()
            address = engine.get_function_address("run")
        self._run = ctypes.CFUNCTYPE(None, *(_TYPES[kind] for kind in arguments.values()))(address)
        self._engine = engine  # it owns the code

    def call(self, *arguments: Any) -> None:
        _require_rounding_to_nearest()
        self._run(*arguments)

    def bound(self, *arguments: Any) -> Callable[..., None]:
        """Return `call` with its first arguments. Arrays go by address, and are kept alive."""
        call = partial(self.call, *(x if isinstance(x, int) else x.ctypes.data for x in arguments))
        vars(call)["arrays"] = arguments
        return call


def literal(*values: float) -> str:
    """Return a vector with these numbers, or with one number in every lane."""
    assert all(float(x) == x for x in values)
    lanes = ", ".join(f"double 0x{struct.pack('>d', x).hex()}" for x in values)
    return f"splat ({lanes})" if len(values) == 1 else f"<{lanes}>"


def instructions(
    program: Program, operations: Iterable[tuple[Fma, int]], names: Sequence[str] = ("r",)
) -> str:
    """Return the operations as LLVM instructions. Register i is `%r{i}`.

    Several `names` in place of r give as many independent copies, interleaved.
    """
    constants = {register: value for value, register in program.constants.items()}
    lines = []
    for ((a, b, c, sign), out), name in itertools.product(operations, names):
        x, y, z = (literal(constants[i]) if i in constants else f"%{name}{i}" for i in (a, b, c))
        result = f"%{name}{out}"
        if sign < 0:
            lines.append(f"{result}.minus = fneg %V {z}")
            z = f"{result}.minus"
        if constants.get(c) == 0:
            lines.append(f"{result} = fmul %V {x}, {y}")
        elif constants.get(b) == 1:
            lines.append(f"{result} = fadd %V {x}, {z}")
        elif constants.get(b) == -1:
            lines.append(f"{result} = fsub %V {z}, {x}")
        else:
            lines.append(f"{result} = call %V @FMA(%V {x}, %V {y}, %V {z})")
    return "\n".join(lines)


def loop(name: str, count: str, body: str, carried: Iterable[Sequence[str]] = ()) -> str:
    """Return `for %name in range(count): body`.

    Each of `carried` has a name, a first value, a value after a pass, and a type unless it is `%V`.
    """
    phis = "\n".join(
        f"{x} = phi {''.join(kind) or '%V'} [{first}, %{name}.enter], [{following}, %{name}.again]"
        for x, first, following, *kind in carried
    )
    return f"""
        br label %{name}.enter
    {name}.enter:
        br label %{name}.test
    {name}.test:
        %{name} = phi i64 [0, %{name}.enter], [%{name}.next, %{name}.again]
        {phis}
        %{name}.more = icmp slt i64 %{name}, {count}
        br i1 %{name}.more, label %{name}.body, label %{name}.done
    {name}.body:
        {body}
        br label %{name}.again
    {name}.again:
        %{name}.next = add i64 %{name}, 1
        br label %{name}.test
    {name}.done:
    """


def load(name: str, kind: str, base: str, offset: int | str) -> str:
    """Return `%name = base[offset]`. The address stays in `%name.at`."""
    return f"""
        %{name}.at = getelementptr {kind}, ptr {base}, i64 {offset}
        %{name} = load {kind}, ptr %{name}.at, align 8
    """
