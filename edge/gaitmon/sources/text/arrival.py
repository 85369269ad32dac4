"""Times rows by when they arrived, where the board gives no time of its own.

A row can only be late, never early. So the earliest arrivals trace the board's own pace, and
bursts and stalls in between do not move a sample.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import median

import numpy as np

from gaitmon.sources.text.numbering import MAX_GAP_S, Stretch
from gaitmon.sources.text.rows import Rows, stretches
from gaitmon.sources.text.sample_rate import Arrival

# Rows that were only held up have made up for a silence within this long.
_CATCH_UP_S = 0.3
_DAY_S = 86400.0
# One knot a second: the row that came earliest for its position.
_KNOT_S = 1.0
_KNOTS = 20
# A resonator's error and the rounding of the rate stay within this. Beyond it the rate has moved.
_STEADY = 0.007
# What is left of an error in time is made up over this long, and never faster than by this share.
_MAKE_UP_S, _MAX_MAKE_UP = 4.0, 0.02


class Counting:
    """Rows follow one another, except after a silence that the next rows do not make up for."""

    def __init__(self, arrival: Arrival | None, rate_hz: float, start: float = 0) -> None:
        self._arrival, self._rate_hz = arrival, rate_hz
        self._next = float(start)
        self._last_s = math.nan
        self._held: Rows | None = None

    def feed(self, rows: Rows, *, final: bool = False) -> list[Stretch]:
        if self._held is not None:
            rows, self._held = np.vstack([self._held, rows]), None
        if self._arrival is None or not len(rows):
            return [self._stretch(rows, False)] if len(rows) else []
        last_s = float(rows[-1, self._arrival.column]) * self._arrival.unit_s
        if 0 <= last_s - self._last_s <= self._arrival.silence_s:  # A port's usual read.
            self._last_s = last_s
            return [self._stretch(rows, False)]
        times_s = np.concatenate(
            [[self._last_s], rows[:, self._arrival.column] * self._arrival.unit_s]
        )
        for at in np.flatnonzero(np.isnan(times_s[1:])).tolist():
            times_s[at + 1] = times_s[at]
        steps_s = times_s[1:] - times_s[:-1]
        found, begin, restarted = [], 0, False
        for at in np.flatnonzero((steps_s > self._arrival.silence_s) | (steps_s < -1)).tolist():
            found.append(self._stretch(rows[begin:at], restarted))
            soon_s = times_s[at + 1 : at + 1 + 20 * round(self._rate_hz)] - times_s[at + 1]
            later = np.flatnonzero((soon_s > _CATCH_UP_S) | (soon_s < -1))
            if not (len(later) or final or at + len(soon_s) < len(rows)):
                self._held, self._last_s = rows[at:], float(times_s[at])
                return [stretch for stretch in found if len(stretch.rows)]
            soon_s = soon_s[: later[0]] if len(later) else soon_s
            step_s = steps_s[at] + _DAY_S * (-_DAY_S <= steps_s[at] < 60 - _DAY_S)
            missing_s = step_s + (soon_s - np.arange(1, len(soon_s) + 1) / self._rate_hz).min()
            begin, restarted = at, not 0 <= step_s <= MAX_GAP_S
            if restarted:
                self._next = 0
            elif missing_s > 0.6 * self._arrival.silence_s:
                self._next += round(missing_s * self._rate_hz)
        self._last_s = float(times_s[-1])
        found.append(self._stretch(rows[begin:], restarted))
        return [stretch for stretch in found if len(stretch.rows)]

    def _stretch(self, rows: Rows, restarted: bool) -> Stretch:
        self._next += len(rows)
        return Stretch(restarted, np.arange(self._next - len(rows), self._next), rows)


class RateFollower:
    """Leaves positions alone while the rate holds. Once it moves, they follow the arrivals.

    A row's lag is how long after its position it came, in samples. Where later rows are at hand,
    as in a file, the lag is interpolated between knots. Live, its slope is carried forward.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._blur = 1.5 + 0.02 * rate_hz  # How far a knot may stray by chance.
        self._knots: deque[tuple[float, float]] = deque(maxlen=_KNOTS)
        self._second = math.nan
        self._earliest = (0.0, math.inf)
        self._base: float | None = None  # The lag at which the rate began to move.
        self._position = self._shift = self._slope = 0.0
        self._target = (0.0, 0.0)
        self._variance = 0.0

    @property
    def is_following(self) -> bool:
        return self._base is not None

    def follow(self, stretch: Stretch, times_s: Rows) -> Stretch:
        positions = stretch.positions
        new_knots = self._add_knots(positions, times_s)
        if self._base is None:
            self._position = float(positions[-1])
            return stretch
        ahead = [knot for knot in new_knots if knot[0] > self._position + self._rate_hz / 2]
        at, shifts = zip((self._position, self._shift), *ahead, strict=True)
        slope = self._slope
        if not ahead:
            due = self._target[1] + slope * (self._position - self._target[0])
            make_up = (due - self._shift) / (_MAKE_UP_S * self._rate_hz)
            slope += min(max(make_up, -_MAX_MAKE_UP), _MAX_MAKE_UP)
        shift = np.interp(positions, at, shifts) + slope * np.maximum(positions - at[-1], 0)
        floor = self._position + self._shift
        moved = np.maximum.accumulate(np.maximum(positions + shift, floor))
        self._position, self._shift = float(positions[-1]), float(moved[-1] - positions[-1])
        return stretch._replace(positions=moved, jitter=math.sqrt(self._variance), resampled=True)

    def _add_knots(self, positions: Rows, times_s: Rows) -> list[tuple[float, float]]:
        """The knots that these rows complete, each as a position and the shift that it needs."""
        added: list[tuple[float, float]] = []
        if times_s[0] == times_s[-1]:  # Of one read, the last row is the earliest for its position.
            self._see(float(positions[-1]), float(times_s[-1]), added)
            return added
        known = np.isfinite(times_s)
        positions, times_s = positions[known], times_s[known]
        lags, seconds = times_s * self._rate_hz - positions, times_s // _KNOT_S
        for begin, end in stretches(seconds[1:] != seconds[:-1]) if len(lags) else ():
            at = begin + int(lags[begin:end].argmin())
            self._see(float(positions[at]), float(times_s[at]), added)
        return added

    def _see(self, position: float, time_s: float, added: list[tuple[float, float]]) -> None:
        if time_s // _KNOT_S != self._second and self._earliest[1] < math.inf:
            self._add(self._earliest, added)
            self._earliest = (0.0, math.inf)
        self._second, lag = time_s // _KNOT_S, time_s * self._rate_hz - position
        if lag < self._earliest[1]:
            self._earliest = (position, lag)

    def _add(self, knot: tuple[float, float], added: list[tuple[float, float]]) -> None:
        knots = self._knots
        if knots and knot[0] <= knots[-1][0]:
            return
        if knots and abs(knot[1] - knots[-1][1]) > 30 * self._rate_hz:
            # Midnight, or a clock that was set: no change of rate.
            leap = knot[1] - knots[-1][1]
            self._base = None if self._base is None else self._base + leap
            self._knots = knots = deque(((at, lag + leap) for at, lag in knots), _KNOTS)
        knots.append(knot)
        if self._base is None:
            count = next((count for count in (3, 9) if self._has_moved(count)), 0)
            if not count:
                added.append((knot[0], 0.0))
                return
            self._base = knots[-1 - count][1]
            added[-count + 1 :] = [(at, lag - self._base) for at, lag in knots][-count:-1]
        else:
            due = self._target[1] + self._slope * (knot[0] - self._target[0])
            # One miss is a change of rate. Misses that go on are the jitter.
            miss = min(
                abs(knot[1] - self._base - due), 2 * math.sqrt(self._variance) + self._blur / 2
            )
            self._variance += (miss**2 - self._variance) / 10
        self._slope, lag = self._line()
        self._target = (knot[0], lag - self._base)
        added.append(self._target)

    def _has_moved(self, count: int) -> bool:
        if len(self._knots) <= count:
            return False
        recent = list(self._knots)[-1 - count :]
        rises = [(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(recent)]
        slope = median(rise / run for rise, run in rises)
        beyond = (abs(slope) - _STEADY) * (recent[-1][0] - recent[0][0])
        return (
            beyond > self._blur
            and (recent[-1][1] - recent[0][1]) * math.copysign(1, slope) > self._blur
        )

    def _line(self) -> tuple[float, float]:
        """The slope and the latest lag of the longest straight run of knots."""
        at, lags = np.array(self._knots).T
        at -= at[-1]
        for count in (_KNOTS, 10, 5, 3, 2):
            x, y = at[-count:], lags[-count:]
            slope = float((x - x.mean()) @ (y - y.mean()) / ((x - x.mean()) ** 2).sum())
            lag = float(y.mean() - slope * x.mean())
            if np.abs(lag + slope * x - y).max() <= self._blur / 2:
                break
        return min(max(slope, -0.9), 9.0), lag
