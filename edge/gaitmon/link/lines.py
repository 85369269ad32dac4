"""Lines of text to runs of samples. No I/O: bytes and their time of arrival go in."""

import re
from collections import Counter, deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.layout import InputOptions, Rows, find_layout
from gaitmon.notation import Notation
from gaitmon.pace import find_pace, round_rate
from gaitmon.printed import (
    MAX_LINE_CHARS,
    Shape,
    labels_of,
    names_above,
    split_printed,
    usual_shape,
)
from gaitmon.samples import Insole
from gaitmon.timeline import Run, Timeline

# A second of lines tells a counter from a sensor, and gives a time column's rate to 0.1%.
_LEARN_S = 1.0
_LEARN_LINES = (20, 1000)  # Never fewer than the first; the second is enough however fast it came.
# Arrival times are blurred by about 20 ms, so this long gives the rate to about 0.3%.
MEASURE_S = 3.0
_MEASURE_ERROR = 0.005
_KEPT_LINES = 20_000
# Without a counter, only a silence shows that lines were lost. Shorter ones are USB's and radio's.
_SILENCE_S = 0.25
# This many lines in a row of some other form mean that the sketch has been changed.
_STRANGE_LINES = 200


class _Line(NamedTuple):
    arrived_s: float
    text: str
    shape: Shape
    values: list[str]


@dataclass(frozen=True, slots=True)
class _Form:
    """What the sketch's lines have been found to be."""

    shape: Shape
    length: float
    timeline: Timeline
    rate_hz: float
    stamped: bool


class LineDecoder:
    def __init__(self, options: InputOptions) -> None:
        self._options = options
        self._rest = b""
        self._form: _Form | None = None
        self._early: deque[_Line] = deque(maxlen=_KEPT_LINES)
        self._strange = 0
        self._heard_s = self._silent_s = 0.0
        self._mid_line = self._reopened = False

    def feed(self, data: bytes, now_s: float) -> list[Insole | Run]:
        """Call it with no data too, so that it hears the silences."""
        *whole, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[: MAX_LINE_CHARS + 1]
        texts = [line.decode(errors="replace") for line in whole if 0 < len(line) <= MAX_LINE_CHARS]
        lines = [_Line(now_s, text, *split_printed(text)) for text in texts]
        if self._form is None:
            self._early += lines
            return self._learn(final=False) if lines else []
        return [*self._runs(lines, self._form, now_s)]

    def close_link(self) -> list[Insole | Run]:
        """Give up what is held. Whatever comes next begins anywhere in a line."""
        self._rest = b""
        events = self._learn(final=True) if self._form is None and self._early else []
        self._early.clear()
        self._mid_line = self._reopened = self._form is not None
        return events

    def _learn(self, *, final: bool) -> list[Insole | Run]:
        shapes = Counter(line.shape for line in self._early if line.values)
        shape, count = shapes.most_common(1)[0] if shapes else ((), 0)
        if count < _LEARN_LINES[0]:
            return []
        early = list(self._early)
        first = next(i for i, line in enumerate(early) if line.shape == shape)
        above, early = early[:first], early[first:]
        span_s = early[-1].arrived_s - early[0].arrived_s
        if not (final or span_s >= _LEARN_S or count >= _LEARN_LINES[1]):
            return []
        if count < len(early) / 4:
            return []  # Noise, as from another baud rate, repeats a form now and then by chance.
        usual_shape([line.shape for line in early if line.values])
        samples = [line for line in early if line.shape == shape]
        if _is_cut_off(samples):
            samples, early = samples[1:], early[1:]
        rows = _rows([line.values for line in samples])
        names = labels_of(shape)
        if not any(names) and not self._options.by_order:
            names = names_above([line.text for line in above[-4:]], len(names)) or names
        layout = find_layout(names, rows, self._options)
        pace = find_pace(layout, names, rows, self._options)
        rate_hz = pace.rate_hz if pace else self._options.rate_hz
        if rate_hz is None:
            if not (final or span_s >= MEASURE_S or len(self._early) == _KEPT_LINES):
                return []
            rate_hz = _arrival_rate_hz(early)
        insole = layout.insole(rate_hz, self._options)
        length = sum(len(line.text) for line in samples) / len(samples)
        timeline = Timeline(layout, pace, rate_hz)
        self._form = _Form(shape, length, timeline, rate_hz, stamped=pace is not None)
        self._early.clear()
        self._heard_s = self._silent_s = early[-1].arrived_s
        return [insole, *_restarted(self._runs(early, self._form, self._heard_s))]

    def _runs(self, lines: list[_Line], form: _Form, now_s: float) -> list[Run]:
        if self._mid_line and lines:
            lines, self._mid_line = lines[1:], False
        cells = []
        for line in lines:
            if line.shape == form.shape:
                cells.append(line.values)
                self._strange = 0
            else:
                cells += [["nan"] * (len(form.shape) - 1)] * _samples_spoiled(line.text, form)
                self._strange += 1
        if self._strange > _STRANGE_LINES:
            self._form, self._strange = None, 0
        runs = form.timeline.feed(_rows(cells)) if cells else []
        if not runs:
            self._silent_s = now_s
            return runs
        silence_s, away_s = self._silent_s - self._heard_s, now_s - self._heard_s
        self._heard_s = self._silent_s = now_s
        reopened, self._reopened = self._reopened, False
        if form.stamped:
            return runs
        # Lines that were only held up arrive together afterwards, and make up for the silence.
        if silence_s - len(cells) / form.rate_hz > _SILENCE_S:
            return [Run(round(away_s * form.rate_hz) - len(cells), runs[0].values), *runs[1:]]
        return _restarted(runs) if reopened else runs


def _restarted(runs: list[Run]) -> list[Run]:
    return [Run(None, runs[0].values), *runs[1:]] if runs else runs


def _rows(cells: list[list[str]]) -> Rows:
    try:
        return np.array(cells, np.float64)
    except ValueError:  # A time of day, which only a relay or a log adds.
        return np.array([[Notation().value(cell) for cell in row] for row in cells], np.float64)


def _is_cut_off(samples: list[_Line]) -> bool:
    """Whether the port was opened in the middle of the first line's first number."""
    first, second = samples[0].values[0], samples[1].values[0]
    column = _rows([line.values[:1] for line in samples[:20]])
    steps = np.abs(np.diff(column[:, 0]))
    return len(first) < len(second) and bool(steps[0] > 2 * steps[1:].max())


def _samples_spoiled(text: str, form: _Form) -> int:
    """How many samples a line of the wrong form stands for: none, if it is a message."""
    foreign = set(re.sub(r"[-+.\d\s]", "", text)) - set("".join(form.shape))
    return round(len(text) / form.length) if len(foreign) <= 2 else 0


def _arrival_rate_hz(lines: list[_Line]) -> float:
    """The median slope of lines against time, which one late read does not move."""
    counts = {line.arrived_s: count for count, line in enumerate(lines)}
    times_s, totals = np.array(list(counts)), np.array(list(counts.values()))
    half = len(times_s) // 2
    if half < 3:
        raise GaitmonError("the lines came too briefly to measure their rate; give it with --rate")
    slopes = (totals[half:] - totals[:-half]) / (times_s[half:] - times_s[:-half])
    return round_rate(float(np.median(slopes)), _MEASURE_ERROR)
