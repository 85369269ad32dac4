"""Rows of text to evenly spaced samples, with the gaps between them counted."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitmon.samples import Floats, Stamps
from gaitmon.sources.text.columns import Layout, Rows
from gaitmon.sources.text.pace import Pace

# Beyond any sensor's reading, and small enough that sums of squares stay finite in float32.
MAX_VALUE = 1e12
# A restart leaves a gap of unknown length. This is long enough that no stride spans it.
RESTART_GAP_S = 1.0
# A clock that leaps further than this was set; the samples in between never existed.
MAX_GAP_S = 3600.0
# Evenly spaced rows may drift from their stamps by one sample plus this share, checked over
# stretches of _DRIFT_ROWS. Beyond that the rate has changed, and rows are resampled.
_DRIFT = 0.003
_DRIFT_ROWS = 1000


class Run(NamedTuple):
    """Consecutive samples."""

    lost: int | None
    """The samples missing before these. None where the source's clock has restarted."""
    values: Floats
    stamps: tuple[Stamps, Stamps] | None = None
    """As `Block.stamps`."""
    times_s: NDArray[np.float64] | None = None
    """As `Block.times_s`."""


class Timeline:
    """A row that could not be read is given as NaN, and counts as a lost sample."""

    def __init__(self, layout: Layout, pace: Pace | None, rate_hz: float) -> None:
        self._channels = list(layout.channels)
        self._pace = pace
        self._rate_hz = rate_hz
        self._resampling = pace is not None and pace.spacing == "uneven"
        self._unread = 0
        self._last: Rows | None = None  # The last row used: its stamp, then its values.
        self._held: Rows | None = None
        self._anchor = 0.0  # The stamp of a recent sample,
        self._since = 0  # and how many samples came after it.

    def feed(self, rows: Rows) -> list[Run]:
        if self._pace is None:
            return self._counted(rows[:, self._channels])
        stamped = rows[:, [self._pace.column, *self._channels]]
        readable = (np.abs(stamped[:, 1:]) < MAX_VALUE).all(axis=1) & (np.abs(stamped[:, 0]) < 1e20)
        return self._stamped(stamped[readable], self._pace)

    def _counted(self, values: Rows) -> list[Run]:
        if not len(values):
            return []
        if np.abs(values).max() < MAX_VALUE:  # Nearly always, and a live stream's cost is per call.
            unread, self._unread = self._unread, 0
            return [Run(unread, values.astype(np.float32))]
        readable = np.abs(values).max(axis=1) < MAX_VALUE
        runs = []
        for begin, end in _stretches(readable[1:] != readable[:-1]):
            if readable[begin]:
                runs.append(Run(self._unread, values[begin:end].astype(np.float32)))
                self._unread = 0
            else:
                self._unread += end - begin
        return runs

    def _stamped(self, rows: Rows, pace: Pace) -> list[Run]:
        if self._held is not None:
            rows, self._held = np.vstack([self._held, rows]), None
        if not len(rows):
            return []
        steps = np.diff(rows[:, 0]) / pace.tick
        shortest = 0.0 if pace.spacing == "batched" else 1e-6
        runs = []
        for begin, end in _stretches((steps < shortest) | (steps > pace.max_step)):
            follows = self._last is not None and (
                shortest <= (rows[begin, 0] - self._last[0]) / pace.tick <= pace.max_step
            )
            if follows:
                runs.append(Run(0, self._sample(rows[begin:end], pace)))
            elif end - begin > 1:
                runs += self._resume(rows[begin:end], pace)
            elif end == len(rows):
                # One garbled digit also makes a leap, so a leap counts once a second row agrees.
                self._held = rows[begin:]
        return [run for run in runs if len(run.values) or run.lost != 0]

    def _resume(self, rows: Rows, pace: Pace) -> list[Run]:
        """Carry on after a leap in the stamps: a gap, a wrap, repeated rows or a restart."""
        lost: int | None = 0
        if self._last is not None:
            last = float(self._last[0])
            step = (rows[0, 0] - last) / pace.tick
            if step < 0:
                wrapped = (step + modulus / pace.tick for modulus in _moduli(last))
                longest = max(self._rate_hz / 2, pace.max_step)
                step = min((s for s in wrapped if 0 < s <= longest), default=step)
            if -4 <= step <= 0:
                rows = rows[rows[:, 0] > last]
                if not len(rows):
                    return []
                step = (rows[0, 0] - last) / pace.tick
            if not 0 < step <= MAX_GAP_S * self._rate_hz:
                lost = None
            elif self._resampling and rows[0, 0] > last:
                # The grid stays where it is, or each leap's rounding would move all later times.
                if step > pace.max_step:
                    before = math.ceil((rows[0, 0] - self._anchor) / pace.tick - 1e-6) - 1
                    lost, self._since = before - self._since, before
                return [Run(lost, self._sample(rows, pace))]
            elif step > pace.max_step:
                lost = round(step) - 1
        self._anchor, self._since = rows[0, 0] - pace.tick, 0
        self._last = np.concatenate([[self._anchor], rows[0, 1:]])
        return [Run(lost, self._sample(rows, pace))]

    def _sample(self, rows: Rows, pace: Pace) -> Floats:
        assert self._last is not None
        last, self._last = self._last, rows[-1]
        reach = (rows[-1, 0] - self._anchor) / pace.tick
        if pace.spacing == "even" and not self._resampling:
            due = self._since + len(rows)
            self._resampling = abs(reach - due) > 1 + _DRIFT * due
            if self._resampling:
                self._anchor, self._since = last[0], 0
                reach = (rows[-1, 0] - self._anchor) / pace.tick
        if not self._resampling:
            self._since += len(rows)
            if self._since >= _DRIFT_ROWS:
                self._anchor, self._since = rows[-1, 0], 0
            return rows[:, 1:].astype(np.float32)
        known = np.vstack([last, rows])
        positions = (known[:, 0] - self._anchor) / pace.tick
        grid = np.arange(self._since + 1, math.floor(reach + 1e-6) + 1)
        self._since += len(grid)
        columns = [np.interp(grid, positions, column) for column in known.T[1:]]
        return np.stack(columns, axis=1).astype(np.float32)


def _stretches(breaks: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Half-open row ranges, where `breaks[i]` parts row i from the next."""
    return list(pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(breaks) + 1]))


def _moduli(stamp: float) -> list[float]:
    """Where a stamp may wrap: as a signed or unsigned integer, a round number, an hour or a day."""
    size = max(stamp, 1.0)
    binary, decimal = 2.0 ** (int(math.log2(size)) + 1), 10.0 ** (int(math.log10(size)) + 1)
    return [binary, 2 * binary, decimal, 3600.0, 86400.0]
