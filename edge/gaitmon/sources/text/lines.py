"""Lines of text to runs of samples. No I/O: bytes and their time of arrival go in."""

import logging
import re
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.samples import Insole
from gaitmon.sources.options import InputOptions
from gaitmon.sources.text.columns import Rows, find_layout
from gaitmon.sources.text.notation import Notation
from gaitmon.sources.text.pace import arrival_rate_hz, find_pace, round_rate
from gaitmon.sources.text.printed import (
    HEADER_LINES,
    MAX_LINE_CHARS,
    Shape,
    names_of,
    pattern_of,
    split_printed,
    usual_shape,
)
from gaitmon.sources.text.timeline import MAX_VALUE, Run, Timeline

# A second of lines tells a counter from a sensor, and gives a time column's rate to 0.1%.
_LEARN_S = 1.0
_LEARN_LINES = (20, 1000)  # Never fewer than the first; the second is enough however fast it came.
# Arrival times are blurred by about 20 ms, so this long gives the rate to about 0.3%.
_MEASURE_S = 3.0
_MEASURE_ERROR = 0.005
# What is held while learning. 115200 baud takes 20 s to bring this much.
_KEPT_BYTES = 1 << 18
# Without a counter, only a silence shows that lines were lost. Shorter ones are USB's and radio's.
_SILENCE_S = 0.25
# This many lines in a row of some other form mean that the sketch has been changed.
_STRANGE_LINES = 200
# This many with a sample's count of numbers but other text around them are no accident.
_LEFT_OUT_LINES = 50

_log = logging.getLogger("gaitmon")


class _Line(NamedTuple):
    arrived_s: float
    text: str
    shape: Shape
    values: list[str]


@dataclass(frozen=True, slots=True)
class _Form:
    """What the sketch's lines have been found to be."""

    shape: Shape
    pattern: re.Pattern[str]
    length: float
    timeline: Timeline
    rate_hz: float
    stamped: bool


class LineDecoder:
    def __init__(self, options: InputOptions) -> None:
        self._options = options
        self._rest = b""
        self._form: _Form | None = None
        self._early: list[_Line] = []
        self._shapes: Counter[Shape] = Counter()
        self._early_bytes = 0
        self._doubtful = False
        self._strange = self._left_out = 0
        self._heard_s = self._silent_s = 0.0
        self._mid_line = self._reopened = False

    def feed(self, data: bytes, now_s: float) -> list[Insole | Run]:
        """Call it with no data too, so that it hears the silences."""
        *whole, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[: MAX_LINE_CHARS + 1]
        texts = [line.decode(errors="replace") for line in whole if 0 < len(line) <= MAX_LINE_CHARS]
        if self._form is not None:
            return [*self._runs(texts, self._form, now_s)]
        lines = [_Line(now_s, text, *split_printed(text)) for text in texts]
        self._early += lines
        self._shapes.update(line.shape for line in lines if line.values)
        self._early_bytes += len(data)
        events = self._learn(now_s)
        if self._early_bytes > _KEPT_BYTES:
            self._forget_early()
        return events

    @property
    def pending(self) -> str | None:
        """What is awaited, while lines of samples arrive and are held back."""
        return None

    def close_link(self, *, final: bool = True) -> list[Insole | Run]:
        """Give up what is held. Whatever comes next begins anywhere in a line."""
        self._rest = b""
        events = self._learn(self._early[-1].arrived_s, final=True) if self._early else []
        self._forget_early()
        self._mid_line = self._reopened = self._form is not None
        return events

    def _learn(self, now_s: float, *, final: bool = False) -> list[Insole | Run]:
        if not self._shapes:
            return []
        ((shape, count),) = self._shapes.most_common(1)
        # Noise, as from another baud rate, repeats a form now and then by chance.
        if count < max(_LEARN_LINES[0], len(self._early) / 4):
            return []
        first = next(i for i, line in enumerate(self._early) if line.shape == shape)
        span_s = now_s - self._early[first].arrived_s
        ripe = final or span_s >= _MEASURE_S or self._early_bytes > _KEPT_BYTES
        if not ripe and (self._doubtful or (span_s < _LEARN_S and count < _LEARN_LINES[1])):
            return []
        above, early = self._early[max(0, first - HEADER_LINES) : first], self._early[first:]
        if _is_cut_off([line for line in early if line.shape == shape]):
            early = early[1:]
        try:
            found = self._find_form(shape, above, early, ripe)
        except GaitmonError:
            if ripe:
                self._forget_early()
                raise
            found = None
        self._doubtful = found is None
        if found is None:
            return []
        insole, self._form = found
        self._forget_early()
        self._heard_s = self._silent_s = early[-1].arrived_s
        return [
            insole,
            *_restarted(self._runs([line.text for line in early], self._form, self._heard_s)),
        ]

    def _forget_early(self) -> None:
        self._early, self._shapes, self._early_bytes, self._doubtful = [], Counter(), 0, False

    def _find_form(
        self, shape: Shape, above: list[_Line], early: list[_Line], ripe: bool
    ) -> tuple[Insole, _Form] | None:
        """None if a longer look is needed, unless the lines are `ripe`."""
        options = self._options
        usual_shape([line.shape for line in early if line.values])
        samples = [line for line in early if line.shape == shape]
        rows = _rows([line.values for line in samples])
        headers = [] if options.by_order else [line.text for line in above]
        names = names_of(shape, samples[0].values, headers)
        layout = find_layout(names, rows, options)
        # For a second, a sensor under growing load can look like a clock.
        guessed_clock = layout.time is not None and not (options.by_order or names[layout.time])
        if guessed_clock and len(set(layout.feet)) == 1 and not ripe:
            return None
        pace = find_pace(layout, names, rows, options)
        rate_hz = pace.rate_hz if pace else options.rate_hz
        if rate_hz is None and not ripe:
            return None
        length = sum(len(line.text) for line in samples) / len(samples)
        rate_hz = rate_hz or _measured_rate_hz(early, shape, length)
        timeline = Timeline(layout, pace, rate_hz)
        form = _Form(shape, pattern_of(samples[-1].text), length, timeline, rate_hz, bool(pace))
        return layout.insole(rate_hz, options), form

    def _parse(self, texts: list[str], form: _Form) -> Rows:
        plain = form.pattern.findall("\n".join(texts))
        if plain and len(plain) == len(texts):
            self._strange = 0
            return np.array(plain, np.float64).reshape(len(plain), -1)
        cells = []
        for text in texts:
            shape, values = split_printed(text)
            if shape == form.shape:
                cells.append(values)
                self._strange = 0
            else:
                spoiled = _samples_spoiled(text, form.shape, form.length)
                cells += [["nan"] * (len(form.shape) - 1)] * spoiled
                self._strange += 1
                if len(shape) == len(form.shape):
                    self._leave_out(text)
        if self._strange > _STRANGE_LINES:
            self._form, self._strange = None, 0
        return _rows(cells)

    def _leave_out(self, text: str) -> None:
        self._left_out += 1
        if self._left_out == _LEFT_OUT_LINES:
            _log.warning("leaving out lines such as %.60r; print every sample alike", text)

    def _runs(self, texts: list[str], form: _Form, now_s: float) -> list[Run]:
        if self._mid_line and texts:
            texts, self._mid_line = texts[1:], False
        rows = self._parse(texts, form)
        runs = form.timeline.feed(rows) if len(rows) else []
        if not runs:
            self._silent_s = now_s
            return runs
        silence_s, away_s = self._silent_s - self._heard_s, now_s - self._heard_s
        self._heard_s = self._silent_s = now_s
        reopened, self._reopened = self._reopened, False
        if form.stamped:
            return runs
        # Lines that were only held up arrive together afterwards, and make up for the silence.
        if silence_s - len(rows) / form.rate_hz > _SILENCE_S:
            return [Run(round(away_s * form.rate_hz) - len(rows), runs[0].values), *runs[1:]]
        return _restarted(runs) if reopened else runs


def _restarted(runs: list[Run]) -> list[Run]:
    return [Run(None, runs[0].values), *runs[1:]] if runs else runs


def _rows(cells: list[list[str]]) -> Rows:
    try:
        rows = np.array(cells, np.float64)
    except ValueError:  # A time of day, which only a relay or a log adds.
        rows = np.array([[Notation().value(cell) for cell in row] for row in cells], np.float64)
    return np.where(np.abs(rows) < MAX_VALUE**2, rows, np.nan)


def _is_cut_off(samples: list[_Line]) -> bool:
    """Whether the port was opened in the middle of the first line's first number."""
    first, second = samples[0].values[0], samples[1].values[0]
    column = _rows([line.values[:1] for line in samples[:20]])
    steps = np.abs(np.diff(column[:, 0]))
    return len(first) < len(second) and bool(steps[0] > 2 * steps[1:].max())


def _samples_spoiled(text: str, shape: Shape, usual_length: float) -> int:
    """How many samples a line of the wrong form stands for: none, if it is a message."""
    foreign = set(re.sub(r"[-+.\d\s]|nan|inf|ovf", "", text)) - set("".join(shape))
    return round(len(text) / usual_length) if len(foreign) <= 2 else 0


def _measured_rate_hz(lines: list[_Line], shape: Shape, usual_length: float) -> float:
    samples = accumulate(
        line.shape == shape or _samples_spoiled(line.text, shape, usual_length) for line in lines
    )
    times_s = (line.arrived_s for line in lines)
    rate_hz = arrival_rate_hz(dict(zip(times_s, samples, strict=True)))
    if rate_hz is None:
        raise GaitmonError("the lines came too briefly to measure their rate; give it with --rate")
    return round_rate(rate_hz, _MEASURE_ERROR)
