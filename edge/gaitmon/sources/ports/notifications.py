"""Bluetooth notifications to the bytes that a serial port would have carried. No I/O."""

import re
from collections.abc import Sequence

# A line that is cut into notifications of 20 bytes has ended within this many.
_JUDGED = 20
_UNBROKEN_TEXT = re.compile(rb"[\t -~]*\x00*")


class Notifications:
    """Most sketches send a stream, cut anywhere. Some send one sample's text in each notification,
    with no line break, and that is added here.
    """

    def __init__(self) -> None:
        self._held: list[bytes] = []
        self._is_stream: bool | None = None

    def join(self, payloads: Sequence[bytes]) -> bytes:
        if self._is_stream is None:
            self._held += payloads
            if not all(map(_UNBROKEN_TEXT.fullmatch, self._held[:_JUDGED])):
                self._is_stream = True
            elif len(self._held) >= _JUDGED:
                self._is_stream = False
            else:
                return b""
            payloads, self._held = self._held, []
        if self._is_stream:
            return b"".join(payloads)
        return b"".join(payload.rstrip(b"\0") + b"\n" for payload in payloads)
