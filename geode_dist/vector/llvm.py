"""Compiles traced programs with LLVM for the CPU that runs them. Calls release the GIL.

The code uses explicit vectors and no fast-math flag, so LLVM may schedule it but not change one
rounding. A kernel compiles in tens of milliseconds, so nothing is cached on disk.
"""

import ctypes
import threading
from collections.abc import Iterable

from llvmlite import binding

from geode_dist.vector.trace import Fma, Program

_LOCK = threading.Lock()
_TYPES = {"ptr": ctypes.c_void_p, "i64": ctypes.c_int64}


def host() -> tuple[str, str]:
    """Return the name and the features of this CPU."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # on some ARM systems LLVM has no list, and goes by the name
        features = ""
    return binding.get_host_cpu_name(), features


class Function:
    """A compiled function. `arguments` maps each name to `ptr` or `i64`.

    In `body`, `%V` is a vector of `width` doubles and `@FMA` its fused multiply-add.
    """

    def __init__(self, arguments: dict[str, str], body: str, width: int) -> None:
        signature = ", ".join(f"{kind} %{name}" for name, kind in arguments.items())
        source = (
            "declare %V @FMA(%V, %V, %V)\n"
            f'define void @run({signature}) nounwind "min-legal-vector-width"="512" {{\n{body}\n}}'
        )
        source = source.replace("%V", f"<{width} x double>")
        source = source.replace("@FMA", f"@llvm.fma.v{width}f64")
        with _LOCK:
            binding.initialize_native_target()
            binding.initialize_native_asmprinter()
            cpu, features = host()
            target = binding.Target.from_triple(binding.get_process_triple())
            machine = target.create_target_machine(cpu=cpu, features=features, opt=2, jit=True)
            self._engine = binding.create_mcjit_compiler(binding.parse_assembly(source), machine)
            self._engine.finalize_object()
            address = self._engine.get_function_address("run")
        self.call = ctypes.CFUNCTYPE(None, *(_TYPES[kind] for kind in arguments.values()))(address)


def instructions(program: Program, operations: Iterable[tuple[Fma, int]]) -> str:
    """Return the operations as LLVM instructions. Register i is `%r{i}`."""
    constants = {register: value for value, register in program.constants.items()}

    def operand(register: int) -> str:
        return (
            f"splat (double {constants[register]}.0)" if register in constants else f"%r{register}"
        )

    lines = []
    for (a, b, c, sign), out in operations:
        x, y, z = operand(a), operand(b), operand(c)
        if sign < 0:
            lines.append(f"%n{out} = fneg %V {z}")
            z = f"%n{out}"
        if constants.get(c) == 0:
            lines.append(f"%r{out} = fmul %V {x}, {y}")
        elif constants.get(b) == 1:
            lines.append(f"%r{out} = fadd %V {x}, {z}")
        elif constants.get(b) == -1:
            lines.append(f"%r{out} = fsub %V {z}, {x}")
        else:
            lines.append(f"%r{out} = call %V @FMA(%V {x}, %V {y}, %V {z})")
    return "\n".join(lines)


def loop(name: str, count: str, body: str, carried: Iterable[tuple[str, str, str]] = ()) -> str:
    """Return `for %name in range(count): body`.

    Each of `carried` is a vector: its name, its first value, and its value after a pass.
    """
    phis = "\n".join(
        f"{variable} = phi %V [{first}, %{name}.enter], [{following}, %{name}.again]"
        for variable, first, following in carried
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
