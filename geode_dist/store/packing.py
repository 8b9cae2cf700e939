"""Lists of integers as bytes, as products and windows are stored."""

from collections.abc import Iterable

from gmpy2 import mpz


def pack(integers: Iterable[mpz]) -> bytes:
    """Write each integer as its length in 8 bytes and its two's complement, both little-endian.

    >>> list(map(int, unpack(pack(map(mpz, [-5, 0, 256])))))
    [-5, 0, 256]
    """
    parts = []
    for x in integers:
        length = x.bit_length() // 8 + 1
        parts += [length.to_bytes(8, "little"), int(x).to_bytes(length, "little", signed=True)]
    return b"".join(parts)


def unpack(data: bytes) -> list[mpz]:
    integers, view = [], memoryview(data)
    while view:
        end = 8 + int.from_bytes(view[:8], "little")
        integers.append(mpz(int.from_bytes(view[8:end], "little", signed=True)))
        view = view[end:]
    return integers
