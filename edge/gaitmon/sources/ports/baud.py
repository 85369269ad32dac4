"""Finds the speed of a serial port that gives garbage. No I/O: bytes and the time go in."""

import re

from gaitmon.sources.ports.protocol import HEADER, SYNC, header_check

DEFAULT_BAUD = 115200
# Those that Arduino's serial monitor offers and that can carry a walk, the commonest first.
BAUDS = (
    *(115200, 9600, 57600, 38400, 19200, 230400, 460800, 921600, 500000, 1000000, 2000000),
    *(4800, 2400, 250000, 74880, 28800, 14400),
)
# Long enough for a line from a sketch that pauses for half a second.
_LISTEN_S = 0.6
# A boot loader's text, at a speed of its own, is over sooner than this.
_GARBLED_S = 0.8
_REST_S = 10.0
_FEWEST_BYTES = 3
_JUDGED_BYTES = 2048
# Of its characters, text has at least this share printable. So has some garbage, but no lines.
_PRINTABLE_SHARE = 0.9
_LINE = re.compile(r"\w[ -~]*[\r\n]")
# Without a line break, it takes this many numbers to be sure.
_NUMBER, _UNBROKEN_NUMBERS = re.compile(r"\d[ ,;\t]"), 4


def has_frames(data: bytes) -> bool:
    """Whether a frame begins anywhere, be it whole or not."""
    at = -1
    while 0 <= (at := data.find(SYNC, at + 1)) <= len(data) - HEADER.size:
        _, frame_type, length, check = HEADER.unpack_from(data, at)
        if check == header_check(frame_type, length):
            return True
    return False


def is_text(data: bytes) -> bool:
    text = data.decode(errors="replace")
    printable = sum(c in "\r\n\t" or (c.isprintable() and c != "\ufffd") for c in text)
    if _LINE.search(text):
        return printable >= _PRINTABLE_SHARE * len(text)
    return printable == len(text) and len(_NUMBER.findall(text)) >= _UNBROKEN_NUMBERS


class BaudSearch:
    """Each speed is listened to in turn. If none will do, it rests at the first and tries again."""

    def __init__(self, baud: int, now_s: float) -> None:
        self.failed = False
        """Whether every speed has been tried in vain."""
        self._first = baud
        self._untried: list[int] = []
        self._data = b""
        self._first_byte_s = self._last_byte_s = now_s
        self._garbled_since_s: float | None = None
        self._judge_s = now_s + _LISTEN_S

    @property
    def is_trying(self) -> bool:
        return bool(self._untried)

    def feed(self, data: bytes, now_s: float) -> int | None:
        """The speed to change to, if any."""
        if data:
            self._first_byte_s = self._first_byte_s if self._data else now_s
            self._data, self._last_byte_s = (self._data + data)[-_JUDGED_BYTES:], now_s
        if now_s < self._judge_s:
            return None
        data, self._data, self._judge_s = self._data, b"", now_s + _LISTEN_S
        if has_frames(data) or is_text(data):
            self._untried, self._garbled_since_s, self.failed = [], None, False
            return None
        if not self._untried:
            # Silence is no sign of a wrong speed. Once the search is on, it is none of the right.
            if len(data) < _FEWEST_BYTES:
                return None
            if self._garbled_since_s is None:
                self._garbled_since_s = self._first_byte_s
            if self._last_byte_s - self._garbled_since_s < _GARBLED_S:
                return None
            self._untried = [*(baud for baud in BAUDS if baud != self._first), self._first]
        baud = self._untried.pop(0)
        if not self._untried:
            self.failed, self._garbled_since_s, self._judge_s = True, None, now_s + _REST_S
        return baud
