"""Which failures of a store pass by themselves, and how they are waited out."""

import errno
import logging
import os
import random
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import TypeVar

from geode_dist.errors import NoResultError
from geode_dist.units import duration

log = logging.getLogger(__name__)

Value = TypeVar("Value")

PATIENCE_SECONDS = 600
LONGEST_PAUSE = 8
_FIRST_PAUSE = 0.1
_OPEN_FILE_SECONDS = 5
"""Windows refuses to rename over an open file, and to open a file during a rename."""
_WARNING_SECONDS = 30

_S3_CLIENTS = ("aiobotocore", "aiohttp", "botocore")
_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
_FILE_IN_USE = {5, 32}
_BUSY_STATUS = {408, 429, 500, 502, 503, 504}
_BUSY_CODES = {"OperationAborted", "RequestTimeout", "SlowDown"}
_CONNECTION_ERRORS = {
    "ClientConnectionError", "ClientPayloadError", "ConnectionError", "HTTPClientError",
    "IncompleteReadError", "TimeoutError",
}  # fmt: skip
"""Base classes in Python and in the S3 clients, by name, since those clients are optional."""

reached: set[str] = set()
"""The stores that are known to answer. No connection to another means a wrong address."""
_warned: dict[str, float] = {}
_waiting: ContextVar[bool] = ContextVar("waiting", default=True)


class StoreError(NoResultError):
    """The store cannot be read or written."""


class OutageError(StoreError):
    """The store is there, but has not come back in time."""


@contextmanager
def impatient() -> Iterator[None]:
    """Let an outage raise at once."""
    token = _waiting.set(False)
    try:
        yield
    finally:
        _waiting.reset(token)


def _patience(error: BaseException | None, url: str) -> float:
    """Return how long this failure is worth waiting out."""
    if error is None:
        return 0
    if isinstance(response := getattr(error, "response", None), dict):
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        busy = status in _BUSY_STATUS or response.get("Error", {}).get("Code") in _BUSY_CODES
        return PATIENCE_SECONDS * busy
    if _CONNECTION_ERRORS & {kind.__name__ for kind in type(error).__mro__}:
        return PATIENCE_SECONDS * (url in reached)
    code = getattr(error, "errno", None)
    if code == errno.ESTALE:  # NFS, when the file has just been replaced
        return PATIENCE_SECONDS
    denied_by_windows = code == errno.EACCES and sys.platform == "win32"
    if denied_by_windows or getattr(error, "winerror", None) in _FILE_IN_USE:
        return _OPEN_FILE_SECONDS
    return _patience(error.__cause__, url)


def _cause(error: Exception) -> str:
    """Return the error in words, free of secrets."""
    cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
    cause = re.sub(r"[^/\s]*@", "", cause)
    if cause.startswith("Invalid endpoint"):
        cause += ". AWS_ENDPOINT_URL must be a whole URL, as in https://s3.example.org:9000"
    for secret in filter(None, map(os.environ.get, _SECRETS)):
        cause = cause.replace(secret, "***")
    return cause


def persist(url: str, verb: str, action: Callable[[], Value]) -> Value:
    """Do something to a store, again and again while it fails in a way that passes."""
    began = time.monotonic()
    for tries in count():
        try:
            value = action()
        except Exception as error:
            from_s3 = type(error).__module__.startswith(_S3_CLIENTS)
            if not (from_s3 or isinstance(error, OSError | ValueError)):
                raise
            patience, now = _patience(error, url), time.monotonic()
            message = f"cannot {verb} the store {url}: {_cause(error)}"
            if patience < PATIENCE_SECONDS and now - began >= patience:
                raise StoreError(message) from None
            if now - began > patience:
                raise OutageError(f"{message}, for {duration(patience)} now") from None
            if now - began > 1 and now > _warned.get(url, 0):
                _warned[url] = now + _WARNING_SECONDS
                log.warning("%s. Trying again for up to %s", message, duration(patience))
            if not _waiting.get():
                raise OutageError(message) from None
            time.sleep(min(_FIRST_PAUSE * 2**tries, LONGEST_PAUSE) * random.uniform(0.5, 1))
        else:
            reached.add(url)
            break
    return value
