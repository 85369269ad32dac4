"""When a board took its samples, on the clock by which they arrived. No I/O.

A sample can arrive late, but never early. So the least delayed arrivals lie along a straight line,
whose slope is the difference between the two clocks' speeds.

1. The arrivals are divided into equal spans, and each span gives one point: its least delayed.
2. The slope is the median of those between pairs of points (Theil and Sen), which a stall leaves.
3. The line of that slope is raised until it touches the points from below.
"""

import math
from typing import NamedTuple

import numpy as np

# Spans double whenever there are twice the fewest points, so the first fits come quickly.
_SHORTEST_SPAN_S, _LONGEST_SPAN_S = 0.125, 8.0
_FEWEST_POINTS = 12
# Ten minutes. Where a link sends in step with the board's samples, it takes minutes until the two
# have slid far enough for a sample to leave at once. Over much longer, a resonator's speed changes.
_MOST_POINTS = 75
_POINTS_FOR_SLOPE = 6
# Crystals differ by about this share. A slope that is known less well is drawn towards the last
# one, unless it differs from it by _CERTAIN standard errors, as a ceramic resonator's soon does.
_USUAL_SLOPE, _CERTAIN = 1e-4, 5.0
# Anything steeper is a backlog being worked off, and no clock.
_STEEPEST = 0.5
# Arrivals further from the line than this many times the points' scatter do not belong to it. A
# sample may wait for the rest of its frame, so nothing under a frame's length is such a step.
_SCATTERS, _LEAST_STEP_S = 8.0, 0.025
# Arrivals that are all late for this long show lines lost unnoticed, and not a congested link.
_LATE_S = 20.0
# A few points can lie on a line by chance. Their scatter counts as at least this over their number.
_CHANCE_S = 0.04
_SD_PER_MEDIAN_DEVIATION = 1.48


class _Point(NamedTuple):
    board_s: float
    delay_s: float
    """Of the arrival after `board_s`. It includes the unknown offset between the clocks."""


class ArrivalClock:
    def __init__(self, rate_hz: float, first_span_s: float = _SHORTEST_SPAN_S) -> None:
        """`first_span_s` should be no less than the time between two observations."""
        self.observed_s = 0.0
        """For how long arrivals have been seen."""
        self._least_step_s = max(_LEAST_STEP_S, 1.25 / rate_hz)
        self._first_s: float | None = None
        self._offset_s = self._slope = self._known_slope = self._scatter_s = 0.0
        self._points: list[_Point] = []
        self._best: _Point | None = None
        self._span_s = self._first_span_s = first_span_s
        self._span_end_s = self._late_since_s = 0.0
        self._least_late: _Point | None = None

    @property
    def unsteadiness_s(self) -> float:
        """How far the board's pace strays from an even one, beyond what its frames explain."""
        return max(0.0, self._scatter_s - self._least_step_s / 2) if self._is_settled else 0.0

    @property
    def _is_settled(self) -> bool:
        """Until then a span holds so few arrivals that even its best may be well delayed."""
        return self._span_s >= 1 and len(self._points) >= _POINTS_FOR_SLOPE

    def time_at(self, board_s: float) -> float:
        """When the sample would have arrived with the least delay that its link allows."""
        return board_s + self._offset_s + self._slope * board_s

    def observe(self, board_s: float, arrived_s: float) -> None:
        """The sample taken at `board_s`, by the board's clock, had arrived by `arrived_s`."""
        point = _Point(board_s, arrived_s - board_s)
        if self._first_s is None:
            self._first_s = arrived_s
        self.observed_s = arrived_s - self._first_s
        if self._best is None:
            self._begin(point, arrived_s)
        elif beyond_step := self._find_step(point, arrived_s):
            self._begin(beyond_step, arrived_s)
        elif arrived_s >= self._span_end_s:
            self._add(self._best)
            self._best, self._span_end_s = point, arrived_s + self._span_s
        elif self._excess_s(point) < self._excess_s(self._best):
            self._best = point
        self._offset_s += min(0.0, self._excess_s(point))

    def _excess_s(self, point: _Point) -> float:
        return point.delay_s - self._offset_s - self._slope * point.board_s

    def _find_step(self, point: _Point, arrived_s: float) -> _Point | None:
        """The least delayed arrival since the line ceased to hold, if it has."""
        excess_s = self._excess_s(point)
        step_s = max(_SCATTERS * self._scatter_s, self._least_step_s)
        if excess_s <= step_s:
            self._least_late = None
            return point if self._is_settled and excess_s < -step_s else None
        if self._least_late is None:
            self._late_since_s = arrived_s
        self._least_late = min(point, self._least_late or point, key=self._excess_s)
        return self._least_late if arrived_s - self._late_since_s > _LATE_S else None

    def _begin(self, point: _Point, arrived_s: float) -> None:
        self._points, self._best, self._known_slope = [], point, self._slope
        self._span_s, self._span_end_s = self._first_span_s, arrived_s + self._first_span_s
        self._offset_s += self._excess_s(point)
        self._least_late = None

    def _add(self, point: _Point) -> None:
        points = self._points = [*self._points[1 - _MOST_POINTS :], point]
        if len(points) == 2 * _FEWEST_POINTS and self._span_s < _LONGEST_SPAN_S:
            pairs = zip(points[::2], points[1::2], strict=True)
            self._points = [min(pair, key=self._excess_s) for pair in pairs]
            self._span_s *= 2
        board_s, delays_s = np.array(self._points).T
        if len(board_s) >= _POINTS_FOR_SLOPE:
            self._fit_slope(board_s, delays_s)
        self._offset_s = float((delays_s - self._slope * board_s).min())

    def _fit_slope(self, board_s: np.ndarray, delays_s: np.ndarray) -> None:
        apart_s = board_s - board_s[:, None]
        later = apart_s > 0
        slope = float(np.median((delays_s - delays_s[:, None])[later] / apart_s[later]))
        offsets_s = delays_s - slope * board_s
        deviation_s = float(np.median(np.abs(offsets_s - np.median(offsets_s))))
        self._scatter_s = _SD_PER_MEDIAN_DEVIATION * deviation_s
        error = (
            max(self._scatter_s, _CHANCE_S / len(board_s))
            / float(board_s.std())
            / math.sqrt(len(board_s))
        )
        change = slope - self._known_slope
        if abs(change) < _CERTAIN * error:
            change *= _USUAL_SLOPE**2 / (_USUAL_SLOPE**2 + error**2)
        self._slope = min(max(self._known_slope + change, -_STEEPEST), _STEEPEST)
