"""Lists of integers as bytes, as products and windows are stored."""

from collections.abc import Iterable, Iterator

from gmpy2 import mpz


def pack(integers: Iterable[mpz | memoryview]) -> bytes:
    """Write each integer as its length in 8 bytes and its two's complement, both little-endian.

    An integer may be given as its two's complement already.

    >>> list(map(int, unpack(pack([mpz(-5), mpz(0), memoryview(bytes([0, 1]))]))))
    [-5, 0, 256]
    """
    parts: list[bytes | memoryview] = []
    for x in integers:
        field = x if isinstance(x, memoryview) else _field(x)
        parts += [len(field).to_bytes(8, "little"), field]
    return b"".join(parts)


def _field(x: mpz) -> bytes:
    return bytes(x.to_bytes(x.bit_length() // 8 + 1, "little", signed=True))


def fields(data: bytes) -> Iterator[memoryview]:
    """Yield each integer's two's complement."""
    view = memoryview(data)
    while view:
        end = 8 + int.from_bytes(view[:8], "little")
        yield view[8:end]
        view = view[end:]


def unpack(data: bytes) -> list[mpz]:
    return [mpz.from_bytes(bytes(field), "little", signed=True) for field in fields(data)]
