"""A serial port that is waited for, read in batches, and reopened whenever it goes away."""

import contextlib
import os
import queue
import re
import threading
import time

import serial

from gaitmon.errors import GaitmonError
from gaitmon.samples import Block, Insole, LinkLost
from gaitmon.sources.options import InputOptions
from gaitmon.sources.ports.opening import (
    PortUnavailableError,
    open_port,
    open_port_soon,
    stable_name,
)
from gaitmon.sources.ports.stream import StreamDecoder

Event = Insole | Block | LinkLost

# The monitor's cost is nearly all in waking up. Half of this interval is added to each latency.
POLL_S = 0.05
# 115200 baud brings 576 bytes in that time. Far more means a backlog, or a fast replay.
_BACKLOG_BYTES = 2048
BACKLOG_POLL_S = 0.001
_READ_BYTES = 1 << 16
_TTY_BYTES = 4096  # The most that a tty hands over in one read.
_HEARD_BYTES = 200
_RETRY_S = 0.25
_QUIET_S = 1.5
# An Arduino's bootloader takes up to 2 s, and a text stream's rate 3 s to measure.
_FIRST_SAMPLE_S = 6.0
_RELEASE_LINES_S = 3.0


class PortReader:
    """With `once`, a missing port is an error and a closed one is the end.

    Otherwise both are a `LinkLost`, and reading goes on when the port is back.
    """

    def __init__(self, port: str, options: InputOptions, once: bool = False) -> None:
        self.ended = False
        self.read_s = 0.0
        self._port = self._stable_name = port
        self._baud = options.baud or 115200
        self._once = once
        self._decoder = StreamDecoder(options)
        self._link: serial.Serial | None = None
        self._opened: queue.SimpleQueue[serial.Serial | GaitmonError] = queue.SimpleQueue()
        self._opening = False
        self._polled_s = self._retry_s = self._overdue_s = self._opened_s = 0.0
        self._heard = b""  # The latest bytes since the last sample.
        self.behind = False
        self._lines_released = False
        self._reported: str | None = None
        if once:
            self._adopt(open_port_soon(port, self._baud), time.monotonic())

    def poll(self, period_s: float = POLL_S) -> list[Event]:
        """Wait until `period_s` after the last call, and return what has happened since."""
        due_s = self._polled_s + (BACKLOG_POLL_S if self.behind else period_s)
        if (wait_s := due_s - time.monotonic()) > 0:
            time.sleep(wait_s)
        self._polled_s = time.monotonic()
        return self.read()

    @property
    def restarts(self) -> int | None:
        return self._decoder.restarts

    def read(self) -> list[Event]:
        now_s = time.monotonic()
        self.behind = False
        if self.ended:
            return []
        if self._link is None:
            self._decoder.feed(b"", now_s)
            return self._reconnect(now_s)
        data, closed = _drain(self._link)
        self.read_s = now_s = time.monotonic()
        self.behind = len(data) >= _BACKLOG_BYTES
        events = self._decode(data, closed, now_s)
        self._heard = (self._heard + data)[-_HEARD_BYTES:]
        if events and isinstance(events[-1], Block):
            self._overdue_s, self._reported, self._heard = now_s + _QUIET_S, None, b""
            self._opened_s = 0.0
        if closed:
            return events + self._hang_up()
        if now_s > self._overdue_s:
            events += self._report(self._why_quiet())
            self._try_control_lines(self._link, now_s)
        return events

    def close(self) -> None:
        self.ended = True
        if self._link is not None:
            _close(self._link)
            self._link = None

    def _decode(self, data: bytes, closed: bool, now_s: float) -> list[Event]:
        try:
            events: list[Event] = [*self._decoder.feed(data, now_s)]
            return [*events, *self._decoder.close_link(now_s)] if closed else events
        except GaitmonError as error:
            if self._decoder.insole is None:
                raise GaitmonError(f"{self._port}: {error}") from None
            # A walk is under way, and the device that it began with may yet come back.
            return self._report(str(error))

    def _hang_up(self) -> list[Event]:
        link, self._link = self._link, None
        # pyserial sleeps for 0.3 s when it closes a socket.
        threading.Thread(target=_close, args=(link,), daemon=True).start()
        self.ended = self._once
        if not self._once:
            self._reported = None
            return self._report(f"{self._port} has closed; plug the insole in again")
        if self._decoder.insole is None and self._heard:
            raise GaitmonError(self._why_quiet())
        return []

    def _reconnect(self, now_s: float) -> list[Event]:
        if not self._opening and now_s >= self._retry_s:
            self._opening = True
            threading.Thread(target=self._open, name="port", daemon=True).start()
        try:
            result = self._opened.get(timeout=POLL_S / 2) if self._opening else None
        except queue.Empty:
            return []
        if result is None:
            return []
        self._opening, self._retry_s = False, now_s + _RETRY_S
        if isinstance(result, PortUnavailableError):
            return self._report(str(result))
        if isinstance(result, GaitmonError):
            raise result
        self._adopt(result, now_s)
        return []

    def _open(self) -> None:
        try:
            link = open_port(self._stable_name, self._baud)
        except GaitmonError as error:
            self._opened.put(error)
            return
        if self.ended:
            _close(link)
        else:
            self._opened.put(link)

    def _adopt(self, link: serial.Serial, now_s: float) -> None:
        self._link = link
        self._stable_name = stable_name(self._stable_name)
        self._opened_s, self._overdue_s = now_s, now_s + _FIRST_SAMPLE_S
        self._heard, self._lines_released = b"", False

    def _try_control_lines(self, link: serial.Serial, now_s: float) -> None:
        """DTR and RTS hold some ESP32 boards in reset, while native USB boards need DTR to send.

        So a port that has said nothing since it was opened has them released for a while, once.
        """
        if not self._opened_s or self._heard:
            return
        release = now_s < self._overdue_s + _RELEASE_LINES_S
        if release != self._lines_released:
            self._lines_released = release
            with contextlib.suppress(OSError):  # A pty has no such lines.
                link.rts = link.dtr = not release

    def _why_quiet(self) -> str:
        # Text that can be read came at the right speed.
        if re.fullmatch(rb"[ -~\s]+", self._heard):
            return (
                f"{self._port} sends text that is no samples; "
                "have the sketch print one line such as 512,498 for each"
            )
        if self._heard:
            return (
                f"{self._port} sends neither frames nor lines of numbers; "
                f"set --baud (now {self._baud}) to the sketch's speed"
            )
        return f"no data from {self._port}; check the insole's power and cable"

    def _report(self, detail: str) -> list[Event]:
        if detail == self._reported:
            return []
        self._reported = detail
        return [LinkLost(detail)]


def _drain(link: serial.Serial) -> tuple[bytes, bool]:
    """What has arrived, and whether the port has closed."""
    data = b""
    try:
        while len(data) < _READ_BYTES:
            more = _read(link)
            data += more
            if len(more) < _BACKLOG_BYTES:
                break
    except OSError:
        return data, True
    return data, False


def _read(link: serial.Serial) -> bytes:
    # A third of the cost of pyserial's read, which is left to tell a quiet port from a closed one.
    if type(link) is serial.Serial and os.name == "posix":
        try:
            if data := os.read(link.fileno(), _TTY_BYTES):
                return data
        except BlockingIOError:
            return b""
    return link.read(_READ_BYTES)


def _close(link: serial.Serial) -> None:
    with contextlib.suppress(OSError):
        link.close()
