"""One foot's samples, placed on the time axis that it shares with the other foot. No I/O."""

import math

import numpy as np
from numpy.typing import NDArray

from gaitmon.samples import FEET, Block, Floats, Insole, Stamps
from gaitmon.sources.arrival_clock import ArrivalClock

Times = NDArray[np.float64]

# A correction of the clock is spread out, so that it changes no stride's time by more than this
# share. One beyond _JUMP_S would take too long that way, and is made at once.
_SLEW, _JUMP_S = 0.01, 0.1
# A few lost samples are filled in. More could hide a contact, and stay missing.
_FILLED_S = 0.05
# The stamps describe about this much of the past.
_MEMORY_S = 30.0
# Within this share of a sample from the grid, a sample keeps its exact values.
_ON_GRID = 0.01


class FootTrack:
    """Samples are added, placed once their clock is known well enough, and then read off a grid."""

    def __init__(self, insole: Insole) -> None:
        self.insole = insole
        self.unplaced: list[Block] = []
        self.stop = 0
        """The board's index after the last sample that was added."""
        self._times_s: Times = np.empty(0)
        self._values: Floats = np.empty((0, len(insole.feet)), np.float32)
        self._last_index: int | None = None
        self._whole_numbers = True
        self._given = Stamps()
        self._error_s2 = self._filled_share = 0.0

    @property
    def reach_s(self) -> float:
        """The time of the last sample that has been placed."""
        return float(self._times_s[-1]) if len(self._times_s) else -math.inf

    def next_s(self, after_s: float) -> float:
        """The time of the first placed sample from `after_s` on."""
        at = np.searchsorted(self._times_s, after_s)
        return float(self._times_s[at]) if at < len(self._times_s) else math.inf

    @property
    def stamps(self) -> Stamps:
        jitter_s = math.sqrt(self._given.jitter_s**2 + self._error_s2)
        filled_share = min(1.0, self._given.filled_share + self._filled_share)
        return Stamps(round(jitter_s, 4), round(filled_share, 3))

    def add(self, block: Block) -> None:
        self.unplaced.append(block)
        self.stop = block.stop

    def restart(self) -> None:
        """The board's indices from here on say nothing of the time since those before."""
        self._last_index = None

    def place(self, clock: ArrivalClock | None) -> None:
        """Without a clock, a sample's time is its index over the rate."""
        for block in self.unplaced:
            if block.stamps:
                self._given = block.stamps[FEET.index(self.insole.feet[0])]
            times_s = np.arange(block.start, block.stop) / self.insole.rate_hz
            if clock:
                times_s = self._follow(clock, times_s)
            self._count_filled(block)
            self._last_index = block.stop - 1
            self._append(times_s, block.values)
        self.unplaced.clear()

    def _follow(self, clock: ArrivalClock, board_s: Times) -> Times:
        due_s = clock.time_at(board_s[-1])
        pace = clock.time_at(1.0) - clock.time_at(0.0)
        if self._last_index is not None and len(self._times_s):
            since_s = board_s - self._last_index / self.insole.rate_hz
            span_s = float(since_s[-1])
            error_s = due_s - self.reach_s - pace * span_s
            weight = min(1.0, span_s / _MEMORY_S)
            left_s = min(abs(error_s) + clock.unsteadiness_s, _JUMP_S)
            self._error_s2 += weight * (left_s**2 - self._error_s2)
            if abs(error_s) <= _JUMP_S:
                return self.reach_s + since_s * (pace + min(max(error_s / span_s, -_SLEW), _SLEW))
        return due_s + pace * (board_s - float(board_s[-1]))

    def _count_filled(self, block: Block) -> None:
        lost = 0 if self._last_index is None else block.start - self._last_index - 1
        filled = lost if lost <= _FILLED_S * self.insole.rate_hz else 0
        samples = filled + len(block.values)
        weight = min(1.0, samples / self.insole.rate_hz / _MEMORY_S)
        self._filled_share += weight * (filled / samples - self._filled_share)

    def _append(self, times_s: Times, values: Floats) -> None:
        if times_s[0] <= self.reach_s or math.isnan(values.sum()):
            kept = (times_s > self.reach_s) & ~np.isnan(values[:, 0])
            times_s, values = times_s[kept], values[kept]
        self._whole_numbers = self._whole_numbers and bool((values == values.round()).all())
        self._times_s = np.concatenate([self._times_s, times_s])
        self._values = np.concatenate([self._values, values])

    def read(self, grid_s: Times) -> Floats:
        """The values at these times, or NaN. Samples before the last of them are then forgotten."""
        times_s, values = self._times_s, self._values
        if len(times_s) < 2:
            return np.full((len(grid_s), values.shape[1]), np.nan, np.float32)
        period_s = 1 / self.insole.rate_hz
        after = times_s.searchsorted(grid_s).clip(1, len(times_s) - 1)
        before = after - 1
        width_s = times_s[after] - times_s[before]
        since_s = grid_s - times_s[before]
        at_before = np.abs(since_s) < _ON_GRID * period_s
        at_after = np.abs(since_s - width_s) < _ON_GRID * period_s
        share = since_s / width_s
        between = (share > 0) & (share < 1) & (width_s < _FILLED_S + 1.5 * period_s)
        share[~between] = np.nan
        share[at_before], share[at_after] = 0.0, 1.0
        weights = share.astype(np.float32)[:, None]
        read: Floats = values[before] * (1 - weights) + values[after] * weights
        self._times_s, self._values = times_s[before[-1] :], values[before[-1] :]
        # A converter's counts stay counts, and a switch stays on or off.
        return read.round() if self._whole_numbers else read
