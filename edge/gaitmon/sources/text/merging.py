"""Lines to whole samples, where each foot or sensor stamps its own lines.

The samples fall at the first sender's stamps, and the others are interpolated to those. Senders
whose clocks differ, as two boards behind one receiver do, are matched by the order of their lines.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gaitmon.sources.text.assembly import Part, part_of_each
from gaitmon.sources.text.rows import Lines, Rows, steps_of

# All in samples. Stamps within a burst and this of the lines around them come from one clock.
_SAME_CLOCK = 3
_MIN_PATIENCE = 25
_GAP = 1.6
# The offset between two clocks is the mean of this many turns, which follows any crystal's drift.
_OFFSET_TURNS = 500


class ByClocks:
    @classmethod
    def fitted(
        cls, parts: Sequence[Part], clocks: Sequence[int | None], lines: Lines
    ) -> tuple[Callable[[], "ByClocks"], float]:
        """`clocks` are places on each part's lines. With None, its lines are counted.

        With it comes how many samples the senders may be set apart wrongly: 0 on one clock.
        """
        order = part_of_each(parts, lines)
        ticks = []
        for at, place in enumerate(clocks):
            steps = np.ones(1) if place is None else steps_of(lines.values[order == at, place])
            ticks.append(float(steps[np.abs(steps / np.median(steps) - 1) < 0.5].mean()))
        order = order[order >= 0]
        burst = float(
            np.quantile(np.diff(np.flatnonzero(np.diff(order, prepend=-1, append=-1))), 0.9)
        )
        trial = cls(parts, clocks, ticks, burst, [0.0] * len(parts))
        trial.feed(lines)
        offsets = [0.0] * len(parts) if clocks[0] is None else trial._offsets
        one_clock = clocks[0] is not None and max(map(abs, offsets)) < trial._same_clock
        return partial(cls, parts, clocks, ticks, burst, offsets), 0.0 if one_clock else burst / 2

    def __init__(
        self,
        parts: Sequence[Part],
        clocks: Sequence[int | None],
        ticks: Sequence[float],
        burst: float,
        offsets: Sequence[float],
    ) -> None:
        self._parts, self._clocks, self._ticks = parts, clocks, ticks
        self._patience = max(_MIN_PATIENCE, 3 * burst) * ticks[0]
        self._same_clock = (_SAME_CLOCK + burst) * ticks[0]
        self._offsets, self._turns = list(offsets), [_MIN_PATIENCE] * len(parts)
        self._stamps = [math.nan] * len(parts)
        self._fresh = [False] * len(parts)  # Whether it has spoken since the first sender did.
        self._times: list[list[float]] = [[] for _ in parts]
        self._values: list[list[Rows]] = [[] for _ in parts]
        self._done = -math.inf
        self._width = sum(len(part.places) for part in parts) + 2

    def feed(self, lines: Lines, *, final: bool = False) -> Rows:
        rows = []
        for at, values in zip(part_of_each(self._parts, lines).tolist(), lines.values, strict=True):
            if at < 0 or not math.isfinite(time := self._time(at, values)):
                continue
            times = self._times[at]
            if times and time <= times[-1]:
                if time > times[-1] - self._patience:
                    continue  # A repeat.
                rows.append(self._release(final=True))  # A wrap, a restart or a garbled stamp.
            self._times[at].append(time)
            self._values[at].append(values)
        return np.vstack([*rows, self._release(final=final)])

    def _time(self, at: int, values: Rows) -> float:
        """A line's stamp on the first sender's clock."""
        place = self._clocks[at]
        counted = 0.0 if math.isnan(self._stamps[at]) else self._stamps[at] + 1
        stamp = counted if place is None else float(values[place])
        if math.isnan(stamp):
            return stamp
        self._stamps[at] = stamp
        # A sender's first line after the first sender's, and its last before, lie evenly about it.
        for other in range(1, len(self._parts)) if at == 0 else (at,):
            if self._fresh[other] == (at == 0):
                self._follow_offset(other, self._stamps[other] - self._stamps[0])
            self._fresh[other] = at != 0
        offset = self._offsets[at]
        return stamp if abs(offset) < self._same_clock else stamp - offset

    def _follow_offset(self, at: int, seen: float) -> None:
        if math.isnan(seen):
            return
        leapt = abs(seen - self._offsets[at]) > self._patience
        self._turns[at] = 1 if leapt else min(self._turns[at] + 1, _OFFSET_TURNS)
        self._offsets[at] += (seen - self._offsets[at]) / self._turns[at]

    def _release(self, *, final: bool) -> Rows:
        """The samples that every sender has passed, unless it has fallen silent."""
        heard = [times for times in self._times if times]
        if not heard:
            return np.empty((0, self._width))
        newest, oldest = max(times[-1] for times in heard), min(times[0] for times in heard)
        lasts = (times[-1] if times else oldest - self._ticks[0] for times in self._times)
        ready = min((t for t in lasts if newest - t <= self._patience), default=newest)
        times = self._sample_times(newest if final else ready, oldest)
        rows = np.full((len(times), self._width), np.nan)
        start = 0
        for at, part in enumerate(self._parts):
            if self._times[at] and len(times):
                values = self._at(times, at)
                rows[:, start : start + len(part.places)] = values[:, part.places]
                rows[:, -2:] = np.fmax(rows[:, -2:], values[:, -2:])
            start += len(part.places)
        if self._clocks[0] is not None:
            rows[:, self._parts[0].places.index(self._clocks[0])] = times
        self._done = -math.inf if final else float(times[-1]) if len(times) else self._done
        for known, values_known in zip(self._times, self._values, strict=True):
            used = len(known) if final else max(0, int(np.searchsorted(known, self._done)) - 1)
            del known[:used], values_known[:used]
        return rows

    def _sample_times(self, ready: float, oldest: float) -> Rows:
        """The first sender's stamps, carried on at its pace wherever only the others go on."""
        tick, own = self._ticks[0], np.array(self._times[0])
        own = own[own > self._done + tick / 10]
        others = np.array([time for times in self._times[1:] for time in times])
        origin = self._done if self._done > -math.inf else oldest - tick
        known = np.concatenate([[origin], own, [math.inf]])
        before = np.maximum(np.searchsorted(known, others, "right") - 1, 0)
        steps = np.round((others - known[before]) / tick)
        extra = known[before] + steps * tick
        extra = extra[(steps > 0) & (extra < known[before + 1] - 0.6 * tick)]
        times = np.unique(np.concatenate([own, extra]))
        return times[times <= ready]

    def _at(self, times: Rows, at: int) -> Rows:
        known, values, tick = np.array(self._times[at]), np.array(self._values[at]), self._ticks[at]
        after = np.minimum(np.searchsorted(known, times), len(known) - 1)
        before = np.maximum(after - 1, 0)
        span = known[after] - known[before]
        weight = np.clip((times - known[before]) / np.where(span > 0, span, 1), 0, 1)
        weight = np.where(span > _GAP * tick, weight.round(), weight)
        found: Rows = values[before] + weight[:, None] * (values[after] - values[before])
        nearest = np.minimum(np.abs(times - known[before]), np.abs(times - known[after]))
        found[(nearest > 0.6 * tick) & ((span > _GAP * tick) | (weight % 1 == 0))] = np.nan
        return found
