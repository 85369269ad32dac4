"""Finds each foot's range of load, and which way is up, from the walking itself."""

from collections import deque
from math import log
from typing import NamedTuple

import numpy as np

from gaitmon.gait.conditioning import Loads
from gaitmon.gait.contacts import ContactDetector
from gaitmon.gait.ring import Ring
from gaitmon.gait.strides import MAX_STRIDE_S, MIN_STRIDE_S
from gaitmon.samples import FEET, Insole

TICK_S = 0.5
_RANGE_S = 3.0
# Slow walkers need the longer look to show two strides.
LOOK_BACK_S = (3.0, 6.0)
# Standing shrinks the running range to sway. Below this share, the walking range is kept.
_KEEP_RANGE_BELOW = 0.5
# A lighter wearer or a failed sensor leaves more of the range than this. Fidgeting does not.
_LEAST_NEW_RANGE = 0.15
# A sprinter's foot crosses its range five times a second. More is noise or tremor.
_MAX_CROSSINGS_HZ = 6
# Polarity evidence is roughly log-odds. No 3 s of either collection is wrong by more than 4.7.
_ENOUGH_EVIDENCE = 5.0
_MAX_LOOKS = 3
_SETTLED_EVIDENCE = 80.0


class Calibrator:
    """Sets the detectors' ranges every tick, and keeps the ring of loads the right way up."""

    def __init__(self, insole: Insole, loads: Ring, detectors: list[ContactDetector]) -> None:
        self._rate_hz, self._loads, self._detectors = insole.rate_hz, loads, detectors
        known = insole.kind == "vgrf" or insole.polarity != "auto"
        self._automatic = not known
        self.sign = -1.0 if insole.kind != "vgrf" and insole.polarity == "inverted" else 1.0
        """Loads go into the ring multiplied by this."""
        self._evidence = _SETTLED_EVIDENCE if known else 0.0
        self._lone = FEET.index(insole.feet[0]) if len(set(insole.feet)) == 1 else None
        self._looks = 0
        self._walked_ranges = [0.0, 0.0]
        self._next_check = 0
        ticks = round(_RANGE_S / TICK_S)
        self._lows: list[deque[float]] = [deque(maxlen=ticks) for _ in detectors]
        self._highs: list[deque[float]] = [deque(maxlen=ticks) for _ in detectors]

    def note(self, lows: list[float], highs: list[float]) -> None:
        """Take each foot's extremes over the tick that has just ended, whichever way is up."""
        for column, detector in enumerate(self._detectors):
            recent_lows, recent_highs = self._lows[column], self._highs[column]
            recent_lows.append(lows[column])
            recent_highs.append(highs[column])
            low, high = min(recent_lows), max(recent_highs)
            floor, span = low if self.sign > 0 else -high, high - low
            if detector.range and span > _KEEP_RANGE_BELOW * self._walked_ranges[column]:
                if self._automatic and span > 3 * detector.range:
                    self._evidence = 0.0  # What passed for walking before was only sway.
                detector.floor, detector.range = floor, span

    def confirm(self, column: int) -> None:
        """A foot has made a stride, so its present range is one of walking."""
        self._walked_ranges[column] = self._detectors[column].range

    def check_polarity(self, now: int) -> bool:
        """Gather evidence until it is settled. True if the loads were turned over."""
        if self._evidence >= _SETTLED_EVIDENCE or now < self._next_check:
            return False
        self._next_check = now + round(self._rate_hz)
        feet = [load for load in self._recent(now, _RANGE_S) if _may_step(load, self._rate_hz)]
        self._evidence += sum(_upright_evidence(load, self._rate_hz) for load in feet)
        if self._evidence > -2 * _ENOUGH_EVIDENCE:
            return False
        self._turn_over()
        return True

    def adopt(self, now: int, idle: list[int]) -> list[int]:
        """Give a fresh range to the feet among `idle` whose load shows steps, and return them."""
        calibrated = [detector.range > 0 for detector in self._detectors]
        for look_back_s in LOOK_BACK_S:
            loads = self._recent(now, look_back_s)
            clear = (_steps_clearly(load, self._rate_hz) for load in loads)
            # A standing wearer may rock one foot; only walking replaces both ranges.
            if all(clear) if all(calibrated) and len(idle) == 2 else any(clear):
                break
        else:
            if self._lone is None or not _repeats(loads[self._lone], self._rate_hz):
                return []
        stepping = [column for column in idle if _may_step(loads[column], self._rate_hz)]
        if self._automatic and not any(calibrated):
            self._looks += 1
            self._evidence += sum(_upright_evidence(loads[c], self._rate_hz) for c in stepping)
            if abs(self._evidence) < _ENOUGH_EVIDENCE and self._looks < _MAX_LOOKS:
                return []
            if self._evidence < 0:
                self._turn_over()
            self._evidence = min(self._evidence, _ENOUGH_EVIDENCE)
        adopted = []
        for column in stepping:
            detector, load = self._detectors[column], self._recent(now, look_back_s)[column]
            span = float(np.ptp(load))
            # A range that still fits is left alone: those were the last steps before a stop.
            fits = _KEEP_RANGE_BELOW * detector.range < span < detector.range / _KEEP_RANGE_BELOW
            if not fits and span > _LEAST_NEW_RANGE * self._walked_ranges[column]:
                detector.floor, detector.range = float(load.min()), span
                self.confirm(column)
                adopted.append(column)
        return adopted

    def _recent(self, now: int, duration_s: float) -> list[Loads]:
        return list(self._loads.rows(now - round(duration_s * self._rate_hz), now).T)

    def _turn_over(self) -> None:
        self.sign, self._evidence = -self.sign, -self._evidence
        self._loads.buffer *= -1
        for detector in self._detectors:
            detector.floor = -(detector.floor + detector.range)


def _as_shares(load: Loads) -> Loads:
    low = load.min()
    shares: Loads = (load - low) / (load.max() - low or 1.0)
    return shares


def _median(values: Loads) -> float:
    """numpy's own spends most of its time on checks."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


class _Swings(NamedTuple):
    """How load moves between the two ends of its range."""

    crossings: int = 0
    travel: float = 0.0
    """Ranges covered for each crossing: 1 where it goes straight there."""
    midway_share: float = 0.0
    shortest_stay_s: float = 0.0


def _swings(load: Loads, rate_hz: float) -> _Swings:
    if len(load) < rate_hz:
        return _Swings()
    shares = _as_shares(load)
    at_an_end = shares[(shares < 0.35) | (shares > 0.65)] > 0.5
    changes = np.flatnonzero(at_an_end[1:] != at_an_end[:-1])
    crossings = len(changes)
    if not 0 < crossings <= _MAX_CROSSINGS_HZ * len(load) / rate_hz:
        return _Swings()
    # Every 20 ms, so that sensor noise does not count as travel.
    sparse = shares[:: max(1, round(rate_hz / 50))]
    travel = np.abs(sparse[1:] - sparse[:-1]).sum()
    stay_s = (changes[1:] - changes[:-1]).min(initial=len(load)) / rate_hz
    return _Swings(crossings, travel / crossings, 1 - len(at_an_end) / len(load), stay_s)


def _steps_clearly(load: Loads, rate_hz: float) -> bool:
    """Some 95% of walking in the two collections passes this in 3 s, and 1% of standing."""
    crossings, travel, midway_share, shortest_stay_s = _swings(load, rate_hz)
    return crossings >= 4 and travel < 1.6 and midway_share < 0.3 and shortest_stay_s > 0.12


def _may_step(load: Loads, rate_hz: float) -> bool:
    """Enough for a foot whose partner steps clearly."""
    crossings, travel, *_ = _swings(load, rate_hz)
    return crossings >= 2 and travel < 2.5


def _repeats(load: Loads, rate_hz: float) -> bool:
    """For a foot without a partner: its steps may have any shape, so long as it keeps to it."""
    crossings, travel, *_ = _swings(load, rate_hz)
    if len(load) < 2 * MAX_STRIDE_S * rate_hz or crossings < 5 or travel > 1.6:
        return False
    step = max(1, round(rate_hz / 50))
    sparse = load[::step] - load.mean()
    shortest, longest = (round(lag_s * rate_hz / step) for lag_s in (MIN_STRIDE_S, MAX_STRIDE_S))
    alike = np.correlate(sparse, sparse[:-longest])
    return bool(alike[shortest:].max() > 0.8 * alike[0] and alike.min() < -0.3 * alike[0])


def _upright_evidence(load: Loads, rate_hz: float) -> float:
    """Positive where more load is a higher value; turning the signal over negates it.

    Stance outlasts swing, load is flatter in swing, and a landing is steeper than a lift. The
    weights are those of a logistic fit to both collections.
    """
    shares = _as_shares(load)
    rises = (shares[1:] - shares[:-1]) * rate_hz
    speeds = np.abs(rises)
    high, low = speeds[shares[1:] > 0.6], speeds[shares[1:] < 0.4]
    flatter_low = log((_median(high) + 0.03) / (_median(low) + 0.03))
    squares = rises * rises
    steeper_up = (squares @ rises) / (squares @ speeds)
    longer_high = np.count_nonzero(shares > 0.5) / len(shares) - 0.5
    return float(6 * longer_high + 2 * min(max(flatter_low, -3), 3) + 4.5 * steeper_up)
