"""A port's lines of text to runs of samples. No I/O: bytes and their time of arrival go in."""

import logging
import re
from collections import deque
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.samples import Insole
from gaitmon.sources.options import InputOptions
from gaitmon.sources.text.line_kinds import STUDIED_LINES, LineSorter
from gaitmon.sources.text.line_names import HEADER_LINES
from gaitmon.sources.text.line_shapes import MAX_LINE_CHARS
from gaitmon.sources.text.names import side_of
from gaitmon.sources.text.reading import Reading, Sampler, find_reading
from gaitmon.sources.text.rows import Lines
from gaitmon.sources.text.soles import WINDOW_S
from gaitmon.sources.text.timeline import Run

# A second of lines tells a counter from a sensor, and gives a time column's rate to 0.1%.
_LEARN_S = 1.0
_MIN_LINES = 20
# A replay at full speed is looked at after this many lines, however fast they came.
_LOOK_LINES = 1000
_MEASURE_S = 3.0
# While nobody walks, the latest lines are looked at this often, and the older ones only kept.
_LOOK_S = 1.0
_STUDIED_A_SECOND = 5000
_KEPT_S = 180.0
_KEPT_LINES = 120_000
_KEPT_BYTES = 1 << 23
# Without a readable line among this many, the older ones are noise.
_NOISE_LINES = 4 * STUDIED_LINES
_QUIET_S = 1.5
# This many lines in a row of some other form mean that the sketch has been changed.
_STRANGE_LINES = 200
# This many with a sample's count of numbers but other labels are no accident.
_LEFT_OUT_LINES = 50
_PENDING = (
    "the lines do not say which values are force under which foot; "
    "walk a few steps, or give --columns"
)

_log = logging.getLogger("gaitmon")


class _Packet(NamedTuple):
    arrived_s: float
    texts: list[str]
    sent: list[int]
    """The count of bytes at the end of each line."""


class LineDecoder:
    """Holds lines back until it knows how to read them, and then gives them all."""

    def __init__(self, options: InputOptions) -> None:
        self._options = options
        self._rest = b""
        self._sent = 0
        self._after_cr = self._mid_line = False
        self._now_s = 0.0
        self._begin()

    def _begin(self) -> None:
        self._sorter: LineSorter | None = None
        self._sampler: Sampler | None = None
        self._held: deque[_Packet] = deque()
        self._held_lines = self._unseen = self._strange = self._left_out = 0
        self._above: list[str] | None = None
        self._feet: set[str] = set()
        self._looked_s, self._wait_s = -np.inf, _LOOK_S
        self._undecided = False

    @property
    def _readable(self) -> bool:
        """Whether lines of samples have been recognised."""
        return self._sampler is not None or self._above is not None

    @property
    def pending(self) -> str | None:
        """What the wearer must do, while lines of samples arrive and are held back."""
        if self._undecided and self._held and self._now_s - self._held[-1].arrived_s < _QUIET_S:
            return _PENDING
        return None

    def feed(self, data: bytes, now_s: float) -> list[Insole | Run]:
        """Call it with no data too, so that it does not hold lines for ever."""
        self._now_s = now_s
        packet = self._split(data, now_s)
        if self._sampler is not None:
            return [*self._runs(packet)] if packet.texts else []
        if packet.texts:
            self._hold(packet)
        if not self._unseen or self._held_lines < _MIN_LINES:
            return []
        # Looks at a backlog grow rarer, so that they cost no more than reading it does.
        due = self._unseen >= max(_LOOK_LINES, self._held_lines / 2)
        since_s = now_s - max(self._looked_s, self._held[0].arrived_s)
        return self._look(final=False) if due or since_s >= self._wait_s - 1e-6 else []

    def close_link(self, *, final: bool = True) -> list[Insole | Run]:
        """Whatever comes next begins anywhere in a line. If `final`, give up what is held."""
        self._rest, self._mid_line = b"", self._readable
        events: list[Insole | Run] = []
        if self._sampler is None and final and self._held_lines >= _MIN_LINES:
            events = self._look(final=True)
        if self._sampler is not None:
            events += self._sampler.feed(self._read([]), final=True)
            self._sampler.timeline.interrupt()
        elif final or not self._readable:
            self._begin()
        return events

    def _split(self, data: bytes, now_s: float) -> _Packet:
        if self._after_cr and data.startswith(b"\n"):
            data, self._sent = data[1:], self._sent + 1
            self._after_cr = False
        if not data:
            return _Packet(now_s, [], [])
        self._after_cr, data = data.endswith(b"\r"), self._rest + data
        whole = data.splitlines(keepends=True)
        self._rest = b"" if data.endswith((b"\r", b"\n")) else whole.pop()[: MAX_LINE_CHARS + 1]
        _, *sent = accumulate(map(len, whole), initial=self._sent)
        self._sent = sent[-1] if sent else self._sent
        texts = [
            line.decode(errors="replace").rstrip("\r\n")
            if len(line.strip()) <= MAX_LINE_CHARS
            else ""
            for line in whole
        ]
        if self._mid_line and texts:
            texts, sent, self._mid_line = texts[1:], sent[1:], False
        return _Packet(now_s, texts, sent)

    def _hold(self, packet: _Packet) -> None:
        held = self._held
        held.append(packet)
        self._held_lines += len(packet.texts)
        self._unseen += len(packet.texts)
        while len(held) > 1 and (
            self._held_lines - len(held[0].texts)
            > (_KEPT_LINES if self._readable else _NOISE_LINES)
            or packet.arrived_s - held[0].arrived_s > _KEPT_S
            or packet.sent[-1] - held[0].sent[-1] > _KEPT_BYTES
        ):
            self._held_lines -= len(held.popleft().texts)

    def _look(self, *, final: bool) -> list[Insole | Run]:
        recent = self._recent()
        self._looked_s, self._unseen = self._now_s, 0
        texts = [text for packet in recent for text in packet.texts]
        self._wait_s = max(_LOOK_S, len(texts) / _STUDIED_A_SECOND)
        self._sorter = sorter = LineSorter(texts)
        # Noise, as from another baud rate, repeats a form now and then by chance.
        if sorter.sample_lines < max(_MIN_LINES, sum(map(bool, texts[-STUDIED_LINES:])) / 4):
            return []
        if self._above is None:
            self._drop_opening(sorter)
            recent = self._recent()
        assert self._above is not None
        span_s = self._now_s - self._held[0].arrived_s
        if not (final or span_s >= _LEARN_S / 2 or self._held_lines >= _LOOK_LINES):
            return []
        ripe = final or span_s >= _MEASURE_S - _LOOK_S / 4 or self._held_lines > 20 * _LOOK_LINES
        try:
            kinds = sorter.kinds(() if self._options.by_order else self._above)
            reading = find_reading(kinds, self._read(recent), self._options, port=True)
            if not (final or self._is_enough(reading, ripe)):
                return []
            insole = reading.insole(self._options)
        except GaitmonError:
            if not ripe:
                return []
            self._begin()
            raise
        self._sampler, self._feet = Sampler(reading, self._options), {*insole.feet}
        runs = self._sampler.feed(self._read(list(self._held)))
        self._held.clear()
        return [insole, *(run._replace(lost=None) for run in runs[:1]), *runs[1:]]

    def _is_enough(self, reading: Reading, ripe: bool) -> bool:
        self._undecided = not reading.layout.settled
        arrival = reading.clock.arrival
        measured = arrival is not None and arrival.sets_pace
        return not self._undecided and reading.samples >= _MIN_LINES and (ripe or not measured)

    def _recent(self) -> list[_Packet]:
        """The last stretch to arrive, and with it all that has not been looked at."""
        recent: list[_Packet] = []
        count = 0
        for packet in reversed(self._held):
            old = self._held[-1].arrived_s - packet.arrived_s > WINDOW_S
            if old and count >= max(self._unseen, STUDIED_LINES):
                break
            recent.append(packet)
            count += len(packet.texts)
        return recent[::-1]

    def _drop_opening(self, sorter: LineSorter) -> None:
        """Boot messages and a header go aside, and so does a first line that was cut off."""
        texts = [text for packet in self._held for text in packet.texts]
        first = sorter.first_sample(texts)
        self._above = [text for text in texts[:first] if text][-HEADER_LINES:]
        opening = texts[first : first + _MIN_LINES]
        first += _is_cut_off(opening, sorter.read(opening, 0.0, np.zeros(len(opening))))
        self._held_lines -= first
        while len(self._held[0].texts) <= first and len(self._held) > 1:
            first -= len(self._held.popleft().texts)
        arrived_s, texts, sent = self._held[0]
        self._held[0] = _Packet(arrived_s, texts[first:], sent[first:])

    def _read(self, packets: list[_Packet]) -> Lines:
        assert self._sorter is not None
        texts = [text for packet in packets for text in packet.texts]
        arrived_s = np.array([packet.arrived_s for packet in packets for _ in packet.texts])
        sent = np.array([end for packet in packets for end in packet.sent], np.float64)
        return self._sorter.read(texts, arrived_s, sent)

    def _runs(self, packet: _Packet) -> list[Run]:
        sorter, sampler = self._sorter, self._sampler
        assert sorter is not None
        assert sampler is not None
        runs = sampler.feed(sorter.read(packet.texts, packet.arrived_s, packet.sent))
        self._strange = 0 if runs else self._strange + len(packet.texts)
        for at in sorter.strange:
            self._leave_out(packet.texts[at])
        if self._strange > _STRANGE_LINES and sorter.strange:
            self._begin()
        return runs

    def _leave_out(self, text: str) -> None:
        self._left_out += 1
        if self._left_out != _LEFT_OUT_LINES:
            return
        if side_of(text) not in (None, *self._feet) and self._options.foot is None:
            self._begin()  # The other foot's board has been switched on.
        else:
            _log.warning("leaving out lines such as %.60r; print every sample alike", text)


def _is_cut_off(texts: list[str], lines: Lines) -> bool:
    """Whether the port was opened in the middle of the first line's first number."""
    same = lines.values[lines.kinds == lines.kinds[:1].sum(), 0]
    widths = [len(found[0]) if (found := re.match(r"[-.\d]+", text)) else 0 for text in texts[:2]]
    if len(same) < 3 or not 0 < widths[0] < widths[1]:
        return False
    steps = np.abs(np.diff(same))
    return bool(steps[0] > 2 * steps[1:].max())
