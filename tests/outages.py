"""A real S3 server on loopback, which can be told to fail for a while."""

import logging
import threading
import time

from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
from processes import S3_CREDENTIALS
from werkzeug.serving import make_server

ERRORS = {403: "InvalidAccessKeyId", 500: "InternalError", 503: "SlowDown"}


class S3:
    def __init__(self):
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._moto = DomainDispatcherApplication(create_backend_app)
        self._status, self._until, self._last, self.refused = None, 0, 0, 0
        self._server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        self.env = S3_CREDENTIALS | {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{self._server.port}"}

    def fail(self, status, seconds, requests=10**9):
        """With no status, connections are dropped."""
        self._status, self._until = status, time.monotonic() + seconds
        self._last = self.refused + requests

    def _answer(self, request, start):
        if time.monotonic() > self._until or self.refused >= self._last:
            return self._moto(request, start)
        self.refused += 1
        request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
        if self._status is None:
            request["werkzeug.socket"].shutdown(2)
            raise ConnectionError
        code = ERRORS[self._status]
        start(f"{self._status} {code}", [("Content-Type", "application/xml")])
        body = f"<Error><Code>{code}</Code><Message>{code}</Message></Error>".encode()
        return [] if request["REQUEST_METHOD"] == "HEAD" else [body]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
