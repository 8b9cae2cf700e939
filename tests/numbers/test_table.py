"""Tables of G and C, against the definitions."""

import known
import pytest

from geode_dist.api.values import table
from geode_dist.numbers.definition import geode_polynomial


@pytest.mark.parametrize(("dim", "degree"), [(1, 9), (2, 12), (3, 7), (6, 4), (64, 1), (4, 0)])
def test_every_entry_in_the_order_of_the_polynomials(dim, degree):
    layers = (geode_polynomial(dim, n).terms() for n in range(degree + 1))
    expected = [(tuple(map(int, m)), int(x)) for layer in layers for m, x in layer]
    assert list(table(dim, degree).items()) == expected
    of_c = table(dim, degree, hyper_catalan=True)
    assert list(of_c.items()) == [(m, known.catalan(m)) for m, _ in expected]


def test_the_command(command):
    assert command("table", "--dim", 2, "--degree", 1)[0] == "m1,m2,value\n0,0,1\n1,0,2\n0,1,3\n"
    bfile = command("table", "--dim", 2, "--degree", 2, "--hyper-catalan", "--format", "bfile")[0]
    assert bfile == "0 1\n1 1\n2 1\n3 2\n4 5\n5 3\n"


@pytest.mark.parametrize(("dim", "degree"), [(3, 200), (1, 10**5), (64, 10**9)])
def test_a_table_past_the_limit(command, dim, degree):
    out, err = command("table", "--dim", dim, "--degree", degree, code=2)
    assert not out and "limit of 1,000,000 terms" in err
