"""One foot's load to its heel strikes and toe-offs.

1. Load is judged as a share of the foot's range over the last few seconds.
2. Two levels, with hysteresis, decide that the foot has landed or lifted.
3. The contact is timed at the foot of that edge, where the slope fades: backwards from a landing,
   forwards from a lift. A level alone is some 25 ms off, and more for a slow walker.

Levels and slopes were tuned against the gaitndd stride tables, one setting for all records.
"""

from collections.abc import Callable, Sequence
from operator import gt, lt
from typing import Any, NamedTuple, cast

from gaitmon.gait.conditioning import smoothing_samples
from gaitmon.gait.ring import Ring

# Shares of the range.
_LANDED = 0.38
_LIFTED = 0.22
# Mid-stance can dip below _LIFTED, but no walker lifts a foot while the other is in the air.
_LIFTED_IN_FLIGHT = 0.07
# A flat stretch higher than this is a shoulder on the edge, not its foot.
_STRIKE_SHOULDER = 0.15
_TOE_OFF_SHOULDER = 0.2
# Ranges a second.
_STRIKE_SLOPE = 2.0
_TOE_OFF_SLOPE = 0.8
# How far smoothing moves the foot of an edge, as a share of the smoothing's reach.
_STRIKE_BLUR = 0.65
_TOE_OFF_BLUR = 1.2
# Where the rate is too low to smooth, sampling alone blurs like a reach of this many samples.
_SAMPLING_REACH = 0.4
_MAX_RISE_S = 0.25
_MAX_FALL_S = 0.15
# Sensors rebound for about this long after the foot leaves the ground.
_MIN_SWING_S = 0.14
# A heel's blow can die away before the body's weight arrives.
_MIN_STANCE_S = 0.2
_SLOPE_SPAN_S = 1 / 300
_WORTH_NUMPY_SAMPLES = 24

Comparison = Callable[[Any, float], Any]


class Edge(NamedTuple):
    known_at: int
    """The sample that settled it."""
    column: int
    landed: bool
    at: float
    """The sample index, with a fraction."""


class ContactDetector:
    """Scans one column of the ring of loads. It finds nothing until it has a range."""

    def __init__(self, loads: Ring, column: int, rate_hz: float) -> None:
        self._loads, self._column, self._rate_hz = loads, column, rate_hz
        self._array = loads.buffer[:, column]
        # A memoryview gives plain floats, several times faster than an array does.
        self._load = cast("Sequence[float]", self._array.data)
        self._min_swing, self._min_stance, self._max_rise, self._max_fall = (
            round(seconds * rate_hz)
            for seconds in (_MIN_SWING_S, _MIN_STANCE_S, _MAX_RISE_S, _MAX_FALL_S)
        )
        self._span = max(1, round(_SLOPE_SPAN_S * rate_hz))
        self._reach = max((smoothing_samples(rate_hz) - 1) / 2, _SAMPLING_REACH)
        self.floor = 0.0
        self.range = 0.0
        self.loaded: bool | None = None
        self._falling_since: int | None = None
        self._changed_at = 0

    def forget(self) -> None:
        """After a gap, the foot may be anywhere in its stride."""
        self.loaded = self._falling_since = None

    def scan(self, start: int, stop: int, other: "ContactDetector") -> list[Edge]:
        """The edges settled within [start, stop). `other` is the other foot."""
        edges: list[Edge] = []
        if not self.range:
            return edges
        origin = self._loads.start
        row, end = start - origin, stop - origin
        if self.loaded is None:
            self.loaded = self._load[row] > self._level(_LIFTED)
            self._changed_at = 0 if self.loaded else start
        while row < end:
            if self._falling_since is not None:
                row = self._follow_fall(row, end, self._falling_since - origin, edges)
            elif self.loaded:
                row = self._find_lift(row, end, other)
            else:
                row = self._find_landing(row, end, edges)
        return edges

    def _level(self, share: float) -> float:
        return self.floor + share * self.range

    def _first_beyond(self, beyond: Comparison, level: float, first: int, end: int) -> int:
        """The first row in [first, end) whose load is beyond the level, or `end`."""
        if end - first > _WORTH_NUMPY_SAMPLES:
            found = beyond(self._array[first:end], level).tobytes().find(1)
            return end if found < 0 else first + found
        for row in range(first, end):
            if beyond(self._load[row], level):
                return row
        return end

    def _find_landing(self, first: int, end: int, edges: list[Edge]) -> int:
        origin, landed = self._loads.start, self._level(_LANDED)
        first = max(first, self._changed_at - origin + self._min_swing)
        row = self._first_beyond(gt, landed, first, end)
        if row < end:
            edges.append(Edge(origin + row, self._column, True, self._rise_start(row)))
            self.loaded, self._changed_at = True, origin + row
        return row + 1

    def _rise_start(self, crossing: int) -> float:
        load, span = self._load, self._span
        earliest = max(
            crossing - self._max_rise,
            self._changed_at - self._loads.start + span,
        )
        shoulder = min(load[earliest : crossing + 1]) + _STRIKE_SHOULDER * self.range
        gentle = _STRIKE_SLOPE * self.range * span / self._rate_hz
        later_rise = gentle
        for row in range(crossing, earliest - 1, -1):
            rise = load[row] - load[row - span]
            if rise < gentle and load[row] <= shoulder:
                break
            later_rise = rise
        fraction = (gentle - rise) / (later_rise - rise) if rise < gentle < later_rise else 0.0
        # Whole samples first: where the ring starts depends on block size, and must not round.
        return self._loads.start + row + (fraction - span / 2 + _STRIKE_BLUR * self._reach)

    def _find_lift(self, first: int, end: int, other: "ContactDetector") -> int:
        lifted = self._level(_LIFTED)
        first = max(first, self._changed_at - self._loads.start + self._min_stance)
        row = self._first_beyond(lt, lifted, first, end)
        if row < end and (
            not other.range
            or other._load[row] > other._level(_LIFTED)
            or self._load[row] < self._level(_LIFTED_IN_FLIGHT)
        ):
            self._falling_since = self._loads.start + row
        return row + 1

    def _follow_fall(self, first: int, end: int, crossing: int, edges: list[Edge]) -> int:
        load, span, origin = self._load, self._span, self._loads.start
        gentle = _TOE_OFF_SLOPE * self.range * span / self._rate_hz
        shoulder = self._level(_TOE_OFF_SHOULDER)
        latest = crossing + self._max_fall
        for row in range(max(first, span + 1), end):
            fall = load[row - span] - load[row]
            if row >= latest or (fall < gentle and (load[row] < shoulder or fall < 0)):
                earlier = load[row - span - 1] - load[row - 1]
                fraction = (gentle - fall) / (earlier - fall) if fall < gentle < earlier else 0.0
                at = origin + row - (fraction + span / 2 + _TOE_OFF_BLUR * self._reach)
                edges.append(Edge(origin + row, self._column, False, at))
                self.loaded, self._falling_since, self._changed_at = False, None, origin + row
                return row + 1
        return end
