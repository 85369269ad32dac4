"""Cheroot, set up so that no browser can hold up the page, and the page cannot hold up the end."""

import logging
import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cheroot import server, wsgi
from cheroot.ssl.builtin import BuiltinSSLAdapter

from gaitmon.errors import GaitmonError

# Served at a time, each by a thread. An open page keeps one, and as many again may wait.
MAX_CONNECTIONS = 16
# For a whole request to arrive, and for a browser to take each piece of its answer.
PATIENCE_S = 10
# The longest note, in the longest way that JSON can spell it.
MAX_BODY_BYTES = 16384
_MAX_HEADER_BYTES = 65536
# A few seconds of the feed. The kernel's own megabytes would show a slow browser the past.
_BACKLOG_BYTES = 16384

log = logging.getLogger("gaitmon")


class Certificate(NamedTuple):
    """Two PEM files, or the same one twice."""

    chain: Path
    key: Path


class _TlsSocket(ssl.SSLSocket):
    def shutdown(self, how: int) -> None:
        """An SSLSocket that stops reading would send the rest of its answer in the clear."""
        socket.socket.shutdown(self, how)


class _Tls(BuiltinSSLAdapter):
    def wrap(self, sock: socket.socket) -> Any:
        """Cheroot would shake hands on the one thread that accepts, where a silent client holds
        up all others. Here that is left to the first read, on the connection's own thread."""
        self.context.sslsocket_class = _TlsSocket
        wrapped = self.context.wrap_socket(sock, server_side=True, do_handshake_on_connect=False)
        return wrapped, {"wsgi.url_scheme": "https"}


class _Connection(server.HTTPConnection):
    def communicate(self) -> Any:
        """A socket's time-out starts again with every byte, so a trickle would never meet it."""
        deadline = threading.Timer(PATIENCE_S, self._stop_reading)
        deadline.start()
        try:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BACKLOG_BYTES)
            if isinstance(self.socket, ssl.SSLSocket):
                self.socket.do_handshake()
            return super().communicate()  # type: ignore[no-untyped-call]
        except OSError:  # Browsers come and go, and that is no news.
            return False
        finally:
            deadline.cancel()

    def close(self) -> None:
        """Cheroot leaves what a browser never took to be flushed when it is collected, and from
        Python 3.13 that failure is printed."""
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_WR)
        with suppress(OSError):
            self.wfile.close()
        super().close()

    def _stop_reading(self) -> None:
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RD)


class Server(wsgi.Server):
    """Listens from the moment it is made. Each connection carries one request."""

    ConnectionClass = _Connection
    keep_alive_conn_limit = 0
    max_request_header_size = _MAX_HEADER_BYTES
    max_request_body_size = MAX_BODY_BYTES

    def __init__(
        self, host: str, port: int, app: Callable[..., Any], certificate: Certificate | None
    ) -> None:
        super().__init__(
            (host, port),
            app,
            numthreads=MAX_CONNECTIONS,
            server_name="gaitmon",
            request_queue_size=MAX_CONNECTIONS,
            timeout=PATIENCE_S,
            shutdown_timeout=1,
        )
        if certificate:
            self.ssl_adapter = _load(certificate)
        # Threads take after the one that starts them, and none may keep the monitor from ending.
        listening, failures = threading.Event(), list[Exception]()
        threading.Thread(
            target=self._listen, args=(listening, failures), name="page", daemon=True
        ).start()
        listening.wait()
        if failures:
            raise failures[0]

    def _listen(self, listening: threading.Event, failures: list[Exception]) -> None:
        try:
            self.prepare()
        except Exception as error:
            failures.append(error)
        listening.set()
        if not failures:
            self.serve()

    def process_conn(self, conn: server.HTTPConnection) -> None:
        """Cheroot's own refusal waits for the client, behind a queue that has no limit."""
        if self.requests.qsize < MAX_CONNECTIONS:
            super().process_conn(conn)
        else:
            conn.close()

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        """Lesser messages are about browsers that went away."""
        if level >= logging.ERROR:
            log.warning("the live page could not answer a request: %s", msg)


def _load(certificate: Certificate) -> _Tls:
    for path in certificate:
        try:
            path.open("rb").close()
        except OSError as error:
            raise GaitmonError(
                f"cannot read {path} ({error.strerror}); check --web-cert and --web-key"
            ) from None
    try:
        # With a password of its own, OpenSSL does not stop to ask for one.
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(*certificate, password="")
        return _Tls(*map(str, certificate))
    except (ssl.SSLError, ValueError):
        files = " and ".join(map(str, dict.fromkeys(certificate)))
        raise GaitmonError(
            f"there is no certificate with its key in {files}; give --web-cert and --web-key "
            "PEM files that belong together, the key without a passphrase"
        ) from None
