"""Where the simulator's bytes go: a pseudo-terminal, or a TCP port."""

import contextlib
import fcntl
import os
import select
import socket
import struct
import termios
import time
import tty
from pathlib import Path
from typing import Protocol

from gaitmon.errors import GaitmonError

_CHECK_S = 0.01
# Two simulators, one a foot, begin as far apart as they take to notice their reader.
_NOTICE_S = 0.002
# pyserial empties its input just after it opens a port. Other readers never do, and get this long.
_SETTLE_S = 0.5


class Outlet(Protocol):
    """Like a real device, it sends into the void while nobody listens. A slow reader holds it."""

    port: str
    """What to give `gaitmon run --port`."""

    def plug_in(self) -> None: ...
    def wait_for_reader(self) -> None: ...
    def write(self, data: bytes) -> None: ...
    def drain(self) -> None:
        """Wait until the reader has taken everything, or has left."""

    def unplug(self) -> None: ...


class PtyOutlet:
    def __init__(self, link: Path) -> None:
        self._link = link
        self._master: int | None = None
        self._poll = select.poll()
        self.plug_in()
        self.port = str(link)

    def plug_in(self) -> None:
        if self._master is not None:
            return
        link = self._link
        if os.path.lexists(link) and not link.is_symlink():
            raise GaitmonError(f"{link} exists and is not a symlink; give --link another path")
        self._master, slave = os.openpty()
        self._device: str = os.ttyname(slave)
        tty.setraw(slave)
        # With no slave open the master reports a hang-up, which is how a reader is noticed.
        os.close(slave)
        os.set_blocking(self._master, False)
        # In packet mode the master is told when the reader empties its input.
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))
        self._poll.register(self._master, select.POLLOUT)
        try:
            link.unlink(missing_ok=True)
            link.symlink_to(self._device)
        except OSError as error:
            self.unplug()
            raise GaitmonError(
                f"cannot make {link}: {error.strerror}; give --link a path in a writable folder"
            ) from None

    def wait_for_reader(self) -> None:
        assert self._master is not None
        deadline_s = time.monotonic() + _SETTLE_S
        while time.monotonic() < deadline_s:
            time.sleep(_NOTICE_S)
            if not self._has_reader():
                deadline_s = time.monotonic() + _SETTLE_S
                continue
            with contextlib.suppress(OSError):
                if os.read(self._master, 1024)[0] & termios.TIOCPKT_FLUSHREAD:
                    return

    def write(self, data: bytes) -> None:
        assert self._master is not None
        while data and not any(event & select.POLLHUP for _, event in self._poll.poll()):
            with contextlib.suppress(BlockingIOError):
                data = data[os.write(self._master, data) :]

    def drain(self) -> None:
        # Closing the master discards what the reader has not yet read. Two looks, because the
        # kernel refills the reader's side a moment after each read.
        empty = 0
        while empty < 2 and self._master is not None and self._has_reader():
            time.sleep(_CHECK_S)
            slave = os.open(self._device, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
            empty = 0 if select.select([slave], [], [], 0)[0] else empty + 1
            os.close(slave)

    def unplug(self) -> None:
        if self._master is None:
            return
        with contextlib.suppress(OSError):
            if str(self._link.readlink()) == self._device:
                self._link.unlink()
        self._poll.unregister(self._master)
        os.close(self._master)
        self._master = None

    def _has_reader(self) -> bool:
        return not any(event & select.POLLHUP for _, event in self._poll.poll(0))


class TcpOutlet:
    """Serves one reader at a time, as a serial-to-network bridge does."""

    def __init__(self, host: str, port: int) -> None:
        self._address = (host, port)
        self._server: socket.socket | None = None
        self._reader: socket.socket | None = None
        self.plug_in()
        self.port = f"socket://{host}:{self._address[1]}"

    def plug_in(self) -> None:
        if self._server is not None:
            return
        host, port = self._address
        try:
            self._server = socket.create_server(self._address)
        except OSError as error:
            raise GaitmonError(
                f"cannot listen on {host}:{port}: {error.strerror}; give --tcp another address"
            ) from None
        self._address = (host, self._server.getsockname()[1])

    def wait_for_reader(self) -> None:
        self._accept(None)
        time.sleep(_SETTLE_S)

    def write(self, data: bytes) -> None:
        self._accept(0)
        if self._reader is not None:
            try:
                self._reader.sendall(data)
            except OSError:
                self._reader.close()
                self._reader = None

    def drain(self) -> None:
        """TCP delivers what was sent before it closes."""

    def unplug(self) -> None:
        for end in (self._reader, self._server):
            if end is not None:
                end.close()
        self._reader = self._server = None

    def _accept(self, timeout_s: float | None) -> None:
        assert self._server is not None
        if self._reader is None and select.select([self._server], [], [], timeout_s)[0]:
            self._reader = self._server.accept()[0]
            self._reader.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
