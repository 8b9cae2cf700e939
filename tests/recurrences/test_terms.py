"""Files of terms, as people save them."""

import pytest
from gmpy2 import mpz

from geode_dist import InputError
from geode_dist.recurrences.terms import as_terms
from geode_dist.text import read_text

TERMS = [1, -2, 30, 0, mpz(10) ** 4400]
BFILE = "".join(f"{n} {a}\n" for n, a in enumerate(TERMS, 3))
COLUMN = "".join(f"{a}\n" for a in TERMS)
LIST = ", ".join(map(str, TERMS))


def read(tmp_path, data, limit=10**6):
    (tmp_path / "terms").write_bytes(data)
    return as_terms(read_text(tmp_path / "terms", limit), None)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings(tmp_path, encoding, newline):
    text = f"# Apéry\n\n{BFILE}\n".replace("\n", newline)
    assert read(tmp_path, text.encode(encoding)) == (TERMS, 3)


@pytest.mark.parametrize(
    ("text", "offset"),
    [
        (BFILE.replace(" ", "\t"), 3),
        ("n,a(n)\n" + BFILE.replace(" ", ","), 3),
        ("Table of n, a(n) for n = 3..7\n" + BFILE.replace("-", "−"), 3),
        (COLUMN, 0),
        ("My sequence\n" + COLUMN.replace("\n", "  # a term\n"), 0),
        (LIST, 0),
        (f"```text\n{BFILE}\n```", 3),
        (LIST.replace(",", ""), 0),
        (f"[{LIST}]", 0),
        (f"a := {{{LIST}}};", 0),
        (LIST.replace("-2, ", "-2,\n") + ", ...", 0),
        (LIST.replace("0" * 70, "0" * 70 + "\\\n"), 0),
    ],
    ids=range(12),
)
def test_layouts(tmp_path, text, offset):
    assert read(tmp_path, text.encode()) == (TERMS, offset)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"0 1\n1 1\n3 5\n", "line 3: expected the index 2"),
        (b"# title\n1\n2.5\n", "line 3: a term must be an integer, not '2.5'"),
        (b"1\n2\n1e+15\n", "line 3"),
        (b"1\n2\nthree\n", "line 3"),
        (b"1\n132\n1,430\n4,862\n", "line 3"),
        (b"0 1\n1 1\n2\n", "line 3"),
        (b"1, 2,, 4", "line 1"),
        (b"1\n(2)\n6\n", "line 2: write .2. with a sign"),
        (b"", "no terms"),
        (b"\x00\x00\x01\x02" * 9, "not a text file"),
        (b"1\n" * 10**6, "larger than the limit"),
    ],
    ids=range(11),
)
def test_errors_name_their_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, data)
