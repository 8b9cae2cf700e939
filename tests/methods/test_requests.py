"""Job files, whatever they hold."""

import random
from pathlib import Path

import pytest

from geode_dist import InputError
from geode_dist.methods.request import from_options, read_job_file

KEYS = "format command dim start step index from n method axis mod max-terms max-order é"
SHORT = "0 1 2 3 4 -1 65 1e6 1.5 nan inf true 1979-05-27 {} {a=1} [] [[1]] [1,1] [0,0] [1.5]"
VALUES = [
    *SHORT.split(),
    *('"guess"', '"submit"', '"crt"', '""', '"1,2"', '"10^6"', '"9^9^9"', '["a"]', "[-1,2]"),
    "9" * 5000,
    "0x" + "f" * 9000,
    f"[{'1,' * 9000}]",
    "[" * 9000,
    '"' + "9" * 9000 + '"',
]


@pytest.mark.timeout(60)
@pytest.mark.parametrize("seed", range(3))
def test_a_job_file_is_a_request_or_a_short_error(seed):
    draw, outcomes = random.Random(seed), set()
    for _ in range(600):
        options = draw.choice([{"dim": 3, "n": 5}, {"command": '"guess"', "dim": 3}, {}])
        options |= {
            key: draw.choice(VALUES) for key in draw.sample(KEYS.split(), draw.randint(1, 2))
        }
        data = bytearray("\n".join(f"{key} = {x}" for key, x in options.items()).encode())
        if draw.random() < 0.2:
            data[draw.randrange(len(data))] = draw.randrange(256)
        Path("job.toml").write_bytes(data)
        try:
            request = from_options(read_job_file("job.toml"))
            outcomes.add(from_options(request.options).id == request.id)
        except InputError as error:
            outcomes.add(len(str(error)) < 500 and "refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("n", ["1e6", '"10^6"', '"1e6"', "1_000_000"])
def test_a_million(n):
    Path("job.toml").write_text(f"dim = 2\nn = {n}")
    assert from_options(read_job_file("job.toml")).span == range(10**6, 10**6 + 1)


def test_a_modulus_as_a_power():
    Path("job.toml").write_text('command = "guess"\ndim = 2\nmod = "1e9+7"')
    assert from_options(read_job_file("job.toml")).modulus == 10**9 + 7


@pytest.mark.parametrize("value", ["1", "{}"])
def test_a_key_is_shown_escaped(value):
    Path("job.toml").write_text(f'"\\u001b[2J\\n" = {value}')
    with pytest.raises(InputError, match=r"`\\x1b\[2J\\n`"):
        from_options(read_job_file("job.toml"))
