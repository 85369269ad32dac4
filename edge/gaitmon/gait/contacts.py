"""One foot's load to the moments at which it leaves its floor, and comes back.

1. A foot in the air lies on a flat floor. Floor and range follow the last few strides.
2. It has lifted when its load stays low for a moment, and landed when the load leaves the floor by
   more than the floor's own ripple.
3. Each is timed at the foot of its edge, where the slope fades. A level alone is some 25 ms off,
   and more for a slow walker.

Whether a stay on the floor was a swing, or only a dip in mid-stance, is for `swings.py` to say.
Levels and slopes were tuned on gaitndd's stride tables and the heel-and-ball walks together.
"""

from collections import deque
from collections.abc import Callable, Sequence
from math import inf
from operator import gt, lt
from typing import Any, NamedTuple, cast

from gaitmon.gait.conditioning import smoothing_samples
from gaitmon.gait.ring import Ring

# Shares of the range. A foot has landed this far above its floor, plus a multiple of the ripple.
_LANDED = 0.16
_RIPPLES = 1.5
_MOST_LANDED = 0.38
# Before this share of the usual swing, less than _MOST_LANDED is a scuff, or the shoe pressing.
# That lasts no longer than an edge may, or one weak landing that was missed would hide the next.
_DUE_SHARE = 0.7
# Well above the floor, since a shoe that presses on the sensor can raise it for a single swing.
_LIFTED = 0.28
_HYSTERESIS = 0.04
# A flat stretch higher than this is a shoulder on the edge, not its foot.
_STRIKE_SHOULDER = 0.15
_TOE_OFF_SHOULDER = 0.2
# Ranges a second. On a gentle edge, its foot is where the slope falls to a share of the edge's own.
_STRIKE_SLOPE = 2.0
_STRIKE_SLOPE_SHARE = 0.5
_TOE_OFF_SLOPE = 0.8
# How far smoothing moves the foot of an edge, as a share of the smoothing's reach.
_STRIKE_BLUR = 0.65
_TOE_OFF_BLUR = 1.2
# Where the rate is too low to smooth, sampling alone blurs like a reach of this many samples.
_SAMPLING_REACH = 0.4
# An edge's slope is measured between these shares of the range above the floor.
_CORNER = (0.04, 0.16)
_MAX_EDGE_S = 0.3
# Sensors rebound for about this long after the foot leaves the ground.
_REBOUND_S = 0.13
_MIN_STANCE_S = 0.1
# Half the slowest stride. A longer stay on the floor is a rest, and says nothing of the scale.
MAX_SWING_S = 2.3
_PEAK_S = 4.0
_SLOPE_SPAN_S = 1 / 300
_FLOOR_POINTS = 12
_WORTH_NUMPY_SAMPLES = 24

Comparison = Callable[[Any, float], Any]


class Scale(NamedTuple):
    """A foot's load in the air, and how much a step adds to it."""

    floor: float
    range: float
    ripple: float = 0.0
    """How far the load strays above the floor in swing, as a share of the range."""
    slope_hz: float = 0.0
    """What `Landing.slope_hz` usually is, where steps have shown it."""

    def share(self, load: float) -> float:
        return (load - self.floor) / self.range


class Lift(NamedTuple):
    known_at: int
    """The sample that settled it."""
    column: int
    t: float


class Landing(NamedTuple):
    known_at: int
    column: int
    t: float
    slope_hz: float
    """Ranges a second, just above the floor, on the steeper side of this stay."""
    low_s: float
    """How long the load stayed under the levels."""
    floor: float
    """The load in the middle of that stay."""
    peak: float
    """The highest load before it."""
    scale: Scale


class ContactDetector:
    """Scans one column of a ring of loads, from sample `start` on."""

    def __init__(
        self,
        loads: Ring,
        ring_column: int,
        rate_hz: float,
        scale: Scale,
        start: int,
        fixed_until: int,
    ) -> None:
        """Up to `fixed_until`, the scale is taken as given."""
        self._loads, self._column, self._rate_hz = loads, ring_column % 2, rate_hz
        self._array = loads.buffer[:, ring_column]
        # A memoryview gives plain floats, several times faster than an array does.
        self._load = cast("Sequence[float]", self._array.data)
        self._rebound, self._min_stance, self._max_edge, self._max_swing, self._max_peak = (
            round(seconds * rate_hz)
            for seconds in (_REBOUND_S, _MIN_STANCE_S, _MAX_EDGE_S, MAX_SWING_S, _PEAK_S)
        )
        self._span = max(1, round(_SLOPE_SPAN_S * rate_hz))
        width = smoothing_samples(rate_hz)
        self._reach = max((width - 1) / 2, _SAMPLING_REACH)
        # An even smoothing width puts each output half a sample before the centre of its inputs.
        self._lag = 0.5 * (1 - width % 2)
        self._fixed_until = fixed_until
        self._floors = deque([scale.floor] * 3, maxlen=3)
        self._peaks = deque([scale.floor + scale.range] * 3, maxlen=3)
        self._ripples = deque([scale.ripple] * 3, maxlen=3)
        self._set_scale(scale)
        self._next = start + self._span + 1
        self._crossed_at = start
        """Where the load last passed a level."""
        self._peak = scale.floor + scale.range
        self._stays = deque([0], maxlen=3)
        self._due_at, self._low = start, inf
        """From when a landing is expected, and the lowest load since."""
        self.loaded = self._weighted = self._load[start - loads.start] > self._lifted

    def _set_scale(self, scale: Scale) -> None:
        self._scale = floor, span, ripple, _ = scale
        self._margin = span * min(_LANDED + _RIPPLES * ripple, _MOST_LANDED)
        self._lifted = floor + _LIFTED * span

    def scan(self, stop: int) -> list[Lift | Landing]:
        """What the samples up to `stop` settle."""
        edges: list[Lift | Landing] = []
        origin = self._loads.start
        row, end = self._next - origin, stop - origin
        while row < end:
            if not self.loaded:
                if (row := self._find_landing(row, end)) < end:
                    edges.append(self._land(row))
                    row += self._min_stance
                continue
            row = self._find_lift(row, end)
            if row + self._rebound >= end:
                break
            if self._load[row + self._rebound] >= self._lifted:
                row += 1
            elif lift := self._lift(row, end):
                edges.append(lift)
                row = lift.known_at - origin + 1
            else:
                break
        self._next = origin + row
        return edges

    def _find_landing(self, row: int, end: int) -> int:
        load, (floor, extent, *_) = self._load, self._scale
        if row < (due := self._due_at - self._loads.start):
            stop = min(due, end)
            if (row := self._first_beyond(gt, floor + _MOST_LANDED * extent, row, stop)) < due:
                return row
        low, margin, on_floor = self._low, self._margin, floor + _HYSTERESIS * extent
        while low > on_floor and row < end:
            if load[row] < low:
                low = load[row]
            elif load[row] > low + margin:
                return row
            row += 1
        self._low = low
        return self._first_beyond(gt, floor + margin, row, end)

    def _find_lift(self, row: int, end: int) -> int:
        hysteresis = _HYSTERESIS * self._scale.range
        if not self._weighted:
            # Until the body's weight has arrived, only a return to the floor is a lift.
            weighted = self._first_beyond(gt, self._lifted + hysteresis, row, end)
            back = min(self._scale.floor + self._margin - hysteresis, self._lifted)
            if (row := self._first_beyond(lt, back, row, weighted)) < weighted or row == end:
                return row
            self._weighted = True
        return self._first_beyond(lt, self._lifted, row, end)

    def _first_beyond(self, beyond: Comparison, level: float, first: int, end: int) -> int:
        """The first row in [first, end) whose load is beyond the level, or `end`."""
        while end - first > _WORTH_NUMPY_SAMPLES:
            # Mostly it is near, and a block of a file holds many strides.
            stop = min(first + self._max_swing, end)
            found: int = beyond(self._array[first:stop], level).tobytes().find(1)
            if found >= 0:
                return first + found
            first = stop
        for row in range(first, end):
            if beyond(self._load[row], level):
                return row
        return end

    def _seconds(self, row: int, fraction: float) -> float:
        # Whole samples first: where the ring starts depends on block size, and must not round.
        index = self._loads.start + row + (fraction + self._lag)
        return round(1e4 * index / self._rate_hz) / 1e4

    def _lift(self, crossing: int, end: int) -> Lift | None:
        """None while the load is still falling at `end`."""
        load, span, (floor, extent, *_) = self._load, self._span, self._scale
        gentle = _TOE_OFF_SLOPE * extent * span / self._rate_hz
        shoulder, latest = floor + _TOE_OFF_SHOULDER * extent, crossing + self._max_edge
        fall = load[crossing - 1 - span] - load[crossing - 1]
        for row in range(crossing, end):
            earlier, fall = fall, load[row - span] - load[row]
            if row == latest or (fall < gentle and (load[row] < shoulder or fall <= 0)):
                break
        else:
            return None
        fraction = (gentle - fall) / (earlier - fall) if fall < gentle < earlier else 0.0
        t = self._seconds(row, -fraction - span / 2 - _TOE_OFF_BLUR * self._reach)
        origin = self._loads.start
        first = max(self._crossed_at - origin, crossing - self._max_peak)
        self._peak = float(self._array[first:crossing].max())
        self.loaded, self._crossed_at, self._low = False, origin + crossing, inf
        self._due_at = origin + crossing + min(round(_DUE_SHARE * max(self._stays)), self._max_edge)
        return Lift(origin + max(row, crossing + self._rebound), self._column, t)

    def _land(self, crossing: int) -> Landing:
        load, origin = self._load, self._loads.start
        lifted_at = self._crossed_at - origin
        foot, t = self._rise_start(crossing, lifted_at)
        # The first part of a swing holds the tail of the fall.
        first = max(lifted_at + (foot - lifted_at) // 4, foot - self._max_swing)
        step = max(1, (foot - first) // _FLOOR_POINTS)
        lows = sorted(load[min(first, foot) : foot + 1 : step])
        floor, low_samples = lows[len(lows) // 2], crossing - lifted_at
        slope_hz = self._corner_hz(max(lifted_at, crossing - self._max_swing), crossing, floor)
        if low_samples <= self._max_swing:
            self._stays.append(low_samples)
            if origin + crossing >= self._fixed_until:
                self._adapt(floor, lows[-1] - floor)
        self.loaded, self._weighted, self._crossed_at = True, False, origin + crossing
        return Landing(
            origin + crossing,
            self._column,
            t,
            slope_hz,
            low_samples / self._rate_hz,
            floor,
            self._peak,
            self._scale,
        )

    def _rise_start(self, crossing: int, lifted_at: int) -> tuple[int, float]:
        load, span, extent = self._load, self._span, self._scale.range
        earliest = max(crossing - self._max_edge, lifted_at + span)
        shoulder = min(load[earliest : crossing + 1]) + _STRIKE_SHOULDER * extent
        steepest = later_rise = 0.0
        gentle = most_gentle = _STRIKE_SLOPE * extent * span / self._rate_hz
        for row in range(crossing, earliest - 1, -1):
            rise = load[row] - load[row - span]
            if rise > steepest:
                steepest, gentle = rise, min(most_gentle, _STRIKE_SLOPE_SHARE * rise)
            if rise < gentle and load[row] <= shoulder:
                break
            later_rise = rise
        fraction = (gentle - rise) / (later_rise - rise) if rise < gentle < later_rise else 0.0
        return row, self._seconds(row, fraction - span / 2 + _STRIKE_BLUR * self._reach)

    def _corner_hz(self, first: int, last: int, floor: float) -> float:
        load, extent = self._load, self._scale.range
        lower, upper = floor + _CORNER[0] * extent, floor + _CORNER[1] * extent
        steepest = 0.0
        for outer, inwards in ((last, -1), (first, 1)):
            while first < outer + inwards < last and load[outer + inwards] > upper:
                outer += inwards
            inner = outer + inwards
            while first < inner < last and load[inner] > lower:
                inner += inwards
            if first <= inner <= last:
                steepest = max(steepest, (load[outer] - load[inner]) / abs(inner - outer))
        return steepest / extent * self._rate_hz

    def _adapt(self, floor: float, ripple: float) -> None:
        """The extremes of the last three, since a dip in mid-stance counts among them."""
        self._floors.append(floor)
        self._peaks.append(self._peak)
        lowest = min(self._floors)
        if (extent := max(self._peaks) - lowest) > 0:
            self._ripples.append(ripple / extent)
            self._set_scale(Scale(lowest, extent, sorted(self._ripples)[1]))
