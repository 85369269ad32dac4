"""Tells systemd that the loop is alive, as sd_notify(3) describes. Silent outside a unit."""

import math
import os
import time
from contextlib import suppress

# sd_watchdog_enabled(3) advises half the time-out; a quarter also forgives one lost message.
_SHARE_OF_TIMEOUT = 0.25


class Supervisor:
    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        timeout_us = os.environ.get("WATCHDOG_USEC", "")
        self._period_s = int(timeout_us) / 1e6 * _SHARE_OF_TIMEOUT if timeout_us.isdecimal() else 0
        self._due_at_s = -math.inf if self._period_s else math.inf

    def feed_watchdog(self) -> None:
        now_s = time.monotonic()
        if now_s >= self._due_at_s:
            self._due_at_s = now_s + self._period_s
            self.notify("WATCHDOG=1")

    def notify(self, message: str) -> None:
        if not self._address:
            return
        import socket

        # A leading @ stands for the zero byte of an abstract address.
        address = "\0" + self._address[1:] if self._address[0] == "@" else self._address
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.sendto(message.encode(), socket.MSG_DONTWAIT, address)
