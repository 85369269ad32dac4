"""Picks steady walking out of all strides: no starts, stops or turns."""

from bisect import bisect_left, insort
from collections import Counter, deque

from gaitmon.gait.cycles import Cycle
from gaitmon.gait.strides import MAX_STRIDE_S

# Walkers reach their pace within two strides, and brake in the last one.
_START_STRIDES = 2
# Turns are judged against this many recent strides, and none before there are the first few.
_RECENT_STRIDES = 41
_FIRST_STRIDES = 10
# A turn is three standard deviations from the median, estimated from the interquartile range...
_TURN_IQRS = 3 / 1.349
# ...and at least this share of it, so that a very even walker does not lose ordinary strides.
_MIN_TURN_SHARE = 0.05


class _Recent:
    """The quartiles of the last few values."""

    def __init__(self) -> None:
        self._arrived: deque[float] = deque()
        self._sorted: list[float] = []

    def add(self, value: float) -> None:
        self._arrived.append(value)
        insort(self._sorted, value)
        if len(self._arrived) > _RECENT_STRIDES:
            del self._sorted[bisect_left(self._sorted, self._arrived.popleft())]

    def is_outlier(self, value: float) -> bool:
        count = len(self._sorted)
        median = self._sorted[count // 2]
        spread = self._sorted[count - 1 - count // 4] - self._sorted[count // 4]
        return abs(value - median) > max(_TURN_IQRS * spread, _MIN_TURN_SHARE * median)


class SteadyFilter:
    """Passes on each bout's inner strides, one stride late, with turns marked."""

    def __init__(self) -> None:
        self.left_out: Counter[str] = Counter()
        self._in_bout = 0
        self._last_s = 0.0
        self._held: Cycle | None = None
        self._unjudged: list[Cycle] = []
        self._seen = 0
        self._recent = (_Recent(), _Recent())

    def add(self, cycle: Cycle) -> list[Cycle]:
        if cycle.stride.t - self._last_s > MAX_STRIDE_S:
            self.end_bout()
        self._last_s = cycle.stride.t
        self._in_bout += 1
        inner, self._held = self._held, None
        if self._in_bout <= _START_STRIDES:
            self.left_out["start"] += 1
        elif not cycle.complete:
            self.left_out["incomplete"] += 1
        else:
            self._held = cycle
        if inner is None:
            return []
        for recent, foot in zip(self._recent, inner.feet, strict=True):
            if foot:
                recent.add(foot.stride_s)
        self._unjudged.append(inner)
        self._seen += 1
        return self.flush() if self._seen >= _FIRST_STRIDES else []

    def end_bout(self) -> None:
        if self._held:
            self.left_out["stop"] += 1
        self._in_bout, self._held = 0, None

    def flush(self) -> list[Cycle]:
        """Judge the strides that still wait for others to be compared with."""
        cycles, self._unjudged = self._unjudged, []
        for cycle in cycles:
            feet = zip(self._recent, cycle.feet, strict=True)
            cycle.turn = any(recent.is_outlier(foot.stride_s) for recent, foot in feet if foot)
            if cycle.turn:
                self.left_out["turn"] += 1
        return cycles
