"""The floating-point arithmetic at its bounds, against Python's integers."""

import itertools
import platform
import random
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from llvmlite import binding

from geode_dist.numbers import kernel
from geode_dist.numbers.index import MAX_SUM
from geode_dist.numbers.step import general_step
from geode_dist.vector import cpu, pointwise, transform
from geode_dist.vector.iterate import MAX_STEPS, Iteration
from geode_dist.vector.trace import ROUNDER, Program


def edge_primes(bits):
    return [int(gmpy2.next_prime(2 ** (bits - 1))), int(gmpy2.prev_prime(2**bits))]


def extreme(draw, bound):
    return draw.choice([bound, -bound, bound - 1, draw.randint(-bound, bound)])


def emulate(program, p, inputs):
    """Run a program as IEEE 754 defines it, on any CPU: each operation exact, and then rounded."""
    registers = dict(enumerate([-p, 1 / p, *inputs]))
    registers |= program.values
    for (a, b, c, sign), out in program.operations.items():
        x, y, z = (Fraction(registers[i]) for i in (a, b, c))
        registers[out] = float((x * y if program.fused else Fraction(float(x * y))) + sign * z)
    return registers


@pytest.fixture(params=[True, False], ids=["fused", "unfused"])
def either(request, monkeypatch):
    monkeypatch.setattr(cpu, "has_fma", lambda: request.param)


@pytest.mark.parametrize("bits", [2, 7, 25, 26, 27, 28, 49, 50])
def test_a_product_is_exact_at_the_bounds(either, bits):
    draw = random.Random(bits)
    for size in range(bits - 2, min(54, 50 + bits), 3):
        program, bounds = Program(bits), [2**size, 2 ** min(49 + bits - size, 53)]
        x, y = map(program.input, bounds)
        results = [program.lift(x * y), y.reduced()]
        for p in ([3] if bits == 2 else edge_primes(bits)) * 10:
            a, b = (extreme(draw, bound) for bound in bounds)
            registers = emulate(program, p, [a, b])
            for result, expected in zip(results, (a * b, b), strict=True):
                assert abs(registers[result.register]) <= result.bound
                assert (Fraction(registers[result.register]) - expected) % p == 0


def test_a_wide_sum_is_exact_at_the_bounds(either):
    draw, term, end = random.Random(0), pointwise.dot_term(), pointwise.dot_end()
    for p, sign in itertools.product(transform.PRIMES, [1, -1] * 6):
        xs = [extreme(draw, transform.REDUCED) for _ in range(pointwise.RUN)]
        earlier, sums = sign * transform.BACKWARD, [ROUNDER << transform.BITS, 0]
        for x in xs:
            registers = emulate(term, p, [*sums, x, sign * x])
            sums = [registers[i] for i in term.outputs]
        total = emulate(end, p, [*sums, earlier, 2**transform.BITS - p])[end.outputs[0]]
        assert abs(total) <= transform.BACKWARD
        assert (Fraction(total) - earlier - sum(sign * x * x for x in xs)) % p == 0


@pytest.mark.parametrize("bits", [7, 31, 49, 50])
@pytest.mark.parametrize("positions", [(1, 2, 3, 4), (1, 2, 3, 4, 5), (2, 33, 64)])
def test_a_step_is_exact_at_the_bounds(either, bits, positions):
    recurrence, program, draw = general_step(positions), Program(bits), random.Random(bits)
    size, count = recurrence.size, len(positions)

    def step(r, *rest):
        m = dict(zip(positions, rest[size : size + count], strict=True))
        inverse = dict(zip(recurrence.divisors, rest[size + count :], strict=True))
        return recurrence.step(rest[:size], r, m, inverse)

    bounds = [MAX_STEPS, *[2**bits] * size, *[2 * MAX_SUM] * count]
    bounds += [2**bits] * len(recurrence.divisors)
    outputs = [program.output(y) for y in step(*map(program.input, bounds))]
    for p in edge_primes(bits) * 2:
        inputs = [extreme(draw, bound) for bound in bounds]
        registers = emulate(program, p, inputs)
        for register, expected in zip(outputs, step(*inputs), strict=True):
            assert abs(registers[register]) <= 2**bits
            assert (Fraction(registers[register]) - expected) % p == 0


@pytest.mark.parametrize("bits", [2, 17, 31, 50])
def test_compiled_code_at_the_bounds(bits):
    def step(x, r, y):
        return [(x[0] + 3 * x[1]) * (y[0] - x[1]) - 7, (5 * x[0] - r) * y[1] + x[1] * x[1]]

    draw, bounds = random.Random(bits), [2**bits] * 3 + [2**40]
    primes, steps = np.array([3] * 100 if bits == 2 else edge_primes(bits) * 50), np.arange(100) % 7
    inputs = [np.array([extreme(draw, bound) for _ in primes]) for bound in bounds]
    found = Iteration(step, bits, 2, bounds[2:])(primes, steps, inputs)
    for lane, p in enumerate(primes.tolist()):
        values = [int(column[lane]) for column in inputs]
        x = values[:2]
        for r in range(1, steps[lane] + 1):
            x = [entry % p for entry in step(x, r, values[2:])]
        assert found[lane] == x[1] % p


def test_a_cpu_without_special_instructions_gives_the_same(request):
    """The second index is run from a table."""
    indices, primes = [(30, 20, 10, 40), tuple(range(1, 10))], edge_primes(50)
    tuned = [kernel.residues([m], primes).tolist() for m in indices]
    request.getfixturevalue("plain_cpu")
    assert [kernel.residues([m], primes).tolist() for m in indices] == tuned


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="others all have FMA")
def test_a_cpu_without_fma_calls_no_library(plain_cpu, monkeypatch):
    modules, create = [], binding.create_mcjit_compiler

    def spy(module, machine):
        modules.append(machine.emit_assembly(binding.parse_assembly(str(module))))
        return create(module, machine)

    monkeypatch.setattr(binding, "create_mcjit_compiler", spy)
    kernel.residues([(3, 2, 1)], edge_primes(50))
    assert modules and not any("fma" in assembly or "call" in assembly for assembly in modules)
