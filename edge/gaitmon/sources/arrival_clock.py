"""When a board took its samples, on the clock by which they arrived. No I/O.

A sample can arrive late, but never early. So the least delayed arrivals lie on a straight line,
whose slope is the difference between the two clocks' speeds. It is found as the edge of their lower
convex hull that spans their mean time (Moon, Skelly and Towsley 1999).
"""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

# Each span of arrivals gives one point, its least delayed. The first spans are short.
_SHORTEST_SPAN_S, _LONGEST_SPAN_S = 0.125, 1.0
# Two minutes. A ceramic resonator changes its speed as it warms, but hardly within that time.
_POINTS = 120
# Over less than this a slope is mostly noise, unless it fits far better than the one in use.
_SLOPE_S, _BETTER_FIT = 10.0, 3.0
# Points further from the line than this many times their usual distance do not belong to it.
_SCATTERS, _LEAST_STEP_S = 5.0, 0.004
# Late points in a row that show a step: lines lost unnoticed, or a board that paused. Where the
# board numbers its samples, a congested link is the likelier cause for much longer.
_LATE_POINTS, _LATE_COUNTED_POINTS = 3, 20


class _Point(NamedTuple):
    board_s: float
    delay_s: float
    """Of the arrival after `board_s`. It includes the unknown offset between the clocks."""


class ArrivalClock:
    def __init__(self, counted: bool = False) -> None:
        """`counted` says that no sample can go missing without a gap in `board_s`."""
        self.observed_s = 0.0
        """For how long arrivals have been seen."""
        self._late_limit = _LATE_COUNTED_POINTS if counted else _LATE_POINTS
        self._points: deque[_Point] = deque(maxlen=_POINTS)
        self._best: _Point | None = None
        self._first_s = self._span_end_s = 0.0
        self._offset_s = self._slope = self._scatter_s = 0.0
        self._late = 0

    def observe(self, board_s: float, arrived_s: float) -> None:
        """The sample taken at `board_s`, by the board's clock, had arrived by `arrived_s`."""
        point = _Point(board_s, arrived_s - board_s)
        if self._best is None:
            self._first_s, self._span_end_s = arrived_s, arrived_s + _SHORTEST_SPAN_S
        self.observed_s = arrived_s - self._first_s
        if self._best is not None and arrived_s >= self._span_end_s:
            self._add(self._best)
            span_s = min(max(self.observed_s / 16, _SHORTEST_SPAN_S), _LONGEST_SPAN_S)
            self._best, self._span_end_s = point, arrived_s + span_s
        elif self._best is None or self._excess_s(point) < self._excess_s(self._best):
            self._best = point
            if not self._points:
                self._offset_s = point.delay_s

    def time_at(self, board_s: float) -> float:
        """When the sample would have arrived with the least delay that its link allows."""
        return board_s + self._offset_s + self._slope * board_s

    def _excess_s(self, point: _Point) -> float:
        return point.delay_s - self._offset_s - self._slope * point.board_s

    def _add(self, point: _Point) -> None:
        excess_s = self._excess_s(point)
        step_s = max(_SCATTERS * self._scatter_s, _LEAST_STEP_S)
        self._late = self._late + 1 if excess_s > step_s else 0
        self._points.append(point)
        stepped = excess_s < -step_s or self._late >= self._late_limit
        if stepped and len(self._points) > 2 * self._late_limit:
            kept = list(self._points)[-max(self._late, 1) :]
            self._points, self._late = deque(kept, _POINTS), 0
        self._fit(list(self._points))

    def _fit(self, points: Sequence[_Point]) -> None:
        line = _under(points, self._slope)
        if (slope := _hull_slope(points)) is not None:
            sloped = _under(points, slope)
            long = points[-1].board_s - points[0].board_s >= _SLOPE_S
            if long or (len(points) > 5 and _BETTER_FIT * fmean(sloped[1]) < fmean(line[1])):
                self._slope, line = slope, sloped
        self._offset_s = line[0]
        if len(points) > 5:
            self._scatter_s = median(line[1])


def _under(points: Sequence[_Point], slope: float) -> tuple[float, list[float]]:
    """The offset of the highest line of this slope under the points, and their heights above it."""
    offsets = [delay_s - slope * board_s for board_s, delay_s in points]
    lowest = min(offsets)
    return lowest, [offset - lowest for offset in offsets]


def _hull_slope(points: Sequence[_Point]) -> float | None:
    hull: list[_Point] = []
    for point in points:
        x, y = point
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2], hull[-1]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append(point)
    middle = sum(point.board_s for point in points) / len(points)
    edges = ((a, b) for a, b in pairwise(hull) if a.board_s <= middle < b.board_s)
    return next(((b.delay_s - a.delay_s) / (b.board_s - a.board_s) for a, b in edges), None)
