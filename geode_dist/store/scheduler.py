"""Asks a Dask scheduler for one entry of its metadata.

Dask's own client unpickles what it is told, and so would run the code of whoever listens at an
address that a store names. This reads plain data only.
"""

import socket
import struct
from contextlib import suppress
from functools import lru_cache
from typing import Any
from urllib.parse import urlsplit

_TIMEOUT_SECONDS = 5
_HEADER = struct.Struct("QQQ")
"""Before a message of one frame: the bytes that follow this field, 1, and the frame's bytes."""


@lru_cache
def metadata(address: str, key: str, period: float) -> Any:
    """Return the entry, asking once a `period`. It is False if nobody listens, and `{}` if the
    scheduler will not say, as for want of a certificate.
    """
    entry: Any = False
    with suppress(Exception):
        parts = urlsplit(address)
        with socket.create_connection((parts.hostname, parts.port or 0), _TIMEOUT_SECONDS) as line:
            entry = {}
            entry = _ask(line, parts.scheme == "tls", key)
    return entry


def _ask(line: socket.socket, secure: bool, key: str) -> Any:
    import msgpack

    if secure:
        from distributed import Security

        line = Security().get_connection_args("client")["ssl_context"].wrap_socket(line)
    with line, line.makefile("rb") as replies:

        def receive() -> Any:
            _, _, size = _HEADER.unpack(replies.read(_HEADER.size))
            return msgpack.unpackb(replies.read(min(size, 2**20)))

        greeting = {"compression": None, "pickle-protocol": receive()["pickle-protocol"]}
        question = {"op": "get_metadata", "keys": ["geode-dist", key], "default": None}
        for frame in map(msgpack.packb, (greeting, question)):
            line.sendall(_HEADER.pack(len(frame) + 16, 1, len(frame)) + frame)
        return receive()
