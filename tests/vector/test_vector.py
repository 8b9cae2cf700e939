"""The floating-point arithmetic at its bounds, against Python's integers."""

import random
from fractions import Fraction

import gmpy2
import numpy as np
import pytest

from geode_dist.numbers import kernel
from geode_dist.numbers.index import MAX_SUM
from geode_dist.numbers.step import system
from geode_dist.vector.iterate import MAX_STEPS, Iteration
from geode_dist.vector.trace import Program


def edge_primes(bits):
    return [int(gmpy2.next_prime(2 ** (bits - 1))), int(gmpy2.prev_prime(2**bits))]


def extreme(draw, bound):
    return draw.choice([bound, -bound, bound - 1, draw.randint(-bound, bound)])


def emulate(program, p, inputs):
    """Run a program as IEEE 754 defines it, on any CPU: each operation exact, then rounded once."""
    registers = dict(enumerate([-p, 1 / p, *inputs]))
    registers |= {register: value for value, register in program.constants.items()}
    for (a, b, c, sign), out in program.operations.items():
        x, y, z = (Fraction(registers[i]) for i in (a, b, c))
        registers[out] = float(x * y + sign * z)
    return registers


@pytest.mark.parametrize("bits", [7, 31, 49, 50])
@pytest.mark.parametrize("positions", [(1, 2, 3, 4), (1, 2, 3, 4, 5), (2, 33, 64)])
def test_a_step_is_exact_at_the_bounds(bits, positions):
    recurrence, program, draw = system(positions), Program(bits), random.Random(bits)
    size, count = recurrence.size, len(positions)

    def step(r, *rest):
        m = dict(zip(positions, rest[size : size + count], strict=True))
        inverse = dict(zip(recurrence.divisors, rest[size + count :], strict=True))
        return recurrence.step(rest[:size], r, m, inverse)

    bounds = [MAX_STEPS, *[2**bits] * size, *[2 * MAX_SUM] * count]
    bounds += [2**bits] * len(recurrence.divisors)
    outputs = [program.output(y) for y in step(*map(program.input, bounds))]
    for p in edge_primes(bits) * 4:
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
    arguments = [(30, 20, 10, 40)], edge_primes(50)
    tuned = kernel.residues(*arguments)
    request.getfixturevalue("plain_cpu")
    assert (kernel.residues(*arguments) == tuned).all()
