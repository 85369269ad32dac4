"""Accepts browsers, up to a limit, each on a thread of its own."""

import logging
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

# A browser opens up to six connections while it loads the page, and then keeps one.
MAX_CONNECTIONS = 32
# For a whole request to arrive, and for a browser to take each piece of its answer.
PATIENCE_S = 10.0
_BUSY = b"HTTP/1.0 503 Service Unavailable\r\nRetry-After: 2\r\nContent-Length: 0\r\n\r\n"

log = logging.getLogger("gaitmon")


class Server(socketserver.ThreadingTCPServer):
    """Not http.server's own, which looks its name up in the DNS before it will start."""

    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = MAX_CONNECTIONS

    def __init__(self, host: str, port: int, handler: Callable[..., Any]) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._room = threading.BoundedSemaphore(MAX_CONNECTIONS)
        self._deadlines: dict[socket.socket, float] = {}
        super().__init__((host, port), handler)

    def process_request(self, request: Any, client_address: Any) -> None:
        request.settimeout(PATIENCE_S)
        if self._room.acquire(blocking=False):
            self._deadlines[request] = time.monotonic() + PATIENCE_S
            super().process_request(request, client_address)
        else:
            with suppress(OSError):
                request.send(_BUSY)
            self.shutdown_request(request)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self.heard(request)
            self._room.release()

    def heard(self, request: socket.socket) -> None:
        """The request has arrived in full, so its answer may take as long as it needs."""
        self._deadlines.pop(request, None)

    def service_actions(self) -> None:
        """A socket's time-out starts again with every byte, so a trickle would never meet it."""
        for request, deadline in self._deadlines.copy().items():
            if time.monotonic() > deadline:
                with suppress(OSError):
                    request.shutdown(socket.SHUT_RDWR)

    def handle_error(self, request: Any, client_address: Any) -> None:
        error = sys.exception()
        # Browsers come and go, and that is no news.
        if not isinstance(error, OSError):
            log.warning("the live page could not answer a request: %r", error)
