"""Gives rows their positions in samples, by the board's own clock or counter."""

import math
from typing import NamedTuple

import numpy as np

from gaitmon.sources.text.rows import Rows
from gaitmon.sources.text.sample_rate import Stamp
from gaitmon.sources.text.spacing import jitter_of

# A clock that leaps further than this was set; the samples in between never existed.
MAX_GAP_S = 3600.0
# Evenly spaced rows may drift from their stamps by one sample plus this share, checked over
# stretches of _CHECK_ROWS. Beyond that the rate has changed, and rows are resampled.
_DRIFT = 0.003
_CHECK_ROWS = 1000
# This many gaps in a row are a slower rate.
_SLOWER_ROWS = 8
# A relay may send its last packet again.
_REPEAT_S = 0.25


class Stretch(NamedTuple):
    """Rows that one run of a clock has stamped."""

    restarted: bool
    positions: Rows
    rows: Rows
    jitter: float = 0.0
    """In samples."""
    resampled: bool = False


class Numbering:
    def __init__(self, stamp: Stamp, rate_hz: float, jitter_s: float, *, counts: bool) -> None:
        """A column that `counts` cannot change its pace."""
        self._stamp, self._rate_hz, self._counts = stamp, rate_hz, counts
        self._resampling = stamp.spacing != "even"
        self._jitter = jitter_s * rate_hz
        self._held: Rows | None = None
        self._last = math.nan
        self._position = -1.0
        self._steps: list[Rows] = []  # Since the last check.
        self._since = self._gaps_in_a_row = 0
        self._drift = 0.0

    def feed(self, rows: Rows, *, final: bool = False) -> list[Stretch]:
        if self._held is not None:
            rows, self._held = np.vstack([self._held, rows]), None
        stamps = rows[:, self._stamp.column]
        if not len(rows):
            return []
        tick, fresh = self._stamp.tick, self._position < 0
        steps = (
            stamps - np.concatenate([[stamps[0] - tick if fresh else self._last], stamps[:-1]])
        ) / tick
        low, high = steps.min(), steps.max()
        if low > 1e-6 and high <= self._stamp.max_step and (len(rows) > 1 or not fresh):
            self._last = float(stamps[-1])
            if self._resampling or max(high - 1, 1 - low) * len(rows) > 1e-3:
                return self._place(rows, steps, False)
            # Stamps that are exactly even, as most are, leave nothing to check.
            since, first = self._since + len(rows), self._position + 1
            self._since, self._drift = since % _CHECK_ROWS, self._drift * (since < _CHECK_ROWS)
            self._position, self._gaps_in_a_row = self._position + len(rows), 0
            return [Stretch(False, np.arange(first, first + len(rows)), rows, self._jitter)]
        rows, steps = self._believable(rows[np.abs(stamps) < 1e20], final)
        starts = sorted({0, *np.flatnonzero(np.isnan(steps)).tolist()}) if len(rows) else []
        found = []
        for begin, end in zip(starts, [*starts[1:], len(rows)], strict=False):
            restarted = math.isnan(steps[begin]) and self._position >= 0
            if math.isnan(steps[begin]):
                self._position, steps[begin] = -1.0, 1.0
            found += self._place(rows[begin:end], steps[begin:end], restarted)
        return found

    def _believable(self, rows: Rows, final: bool) -> tuple[Rows, Rows]:
        """The rows to use and the step to each, which is NaN where the clock begins anew.

        One garbled digit also makes a leap, so a leap counts once the next row agrees.
        """
        tick, max_step = self._stamp.tick, self._stamp.max_step
        stamps = rows[:, self._stamp.column].tolist()
        longest = max(self._rate_hz / 2, max_step)
        used, steps = [], []
        for at, stamp in enumerate(stamps):
            step = (stamp - self._last) / tick
            if not 1e-6 < step <= max_step:
                if at + 1 == len(stamps):
                    self._held = None if final else rows[at:]
                    break
                onward = (stamps[at + 1] - stamp) / tick
                if step < 0:
                    wraps = (step + modulus / tick for modulus in _moduli(self._last))
                    step = min((s for s in wraps if 0 < s <= longest), default=step)
                if onward <= 0 or -max(4, _REPEAT_S * self._rate_hz) <= step <= 1e-6:
                    continue
                if not 0 < step <= MAX_GAP_S * self._rate_hz:
                    if onward > longest or 0 < (stamps[at + 1] - self._last) / tick <= 2 * max_step:
                        continue
                    step = math.nan
            used.append(at)
            steps.append(step)
            self._last = stamp
        return rows[used], np.array(steps)

    def _place(self, rows: Rows, steps: Rows, restarted: bool) -> list[Stretch]:
        """In pieces that end at fixed rows, so that the result does not depend on the reads."""
        found: list[Stretch] = []
        while len(rows):
            count = min(len(rows), _CHECK_ROWS - self._since)
            resampled = self._resampling
            moves = steps[:count] if resampled else self._even_steps(steps[:count])
            if count := len(moves):
                positions = self._position + np.cumsum(moves)
                self._position = float(positions[-1])
                found.append(Stretch(restarted, positions, rows[:count], self._jitter, resampled))
                restarted = False
            self._note(steps[:count])
            rows, steps = rows[count:], steps[count:]
        return found

    def _even_steps(self, steps: Rows) -> Rows:
        """Whole steps, for as many rows as keep to the even pace."""
        whole = np.maximum(steps.round(), 1)
        if self._counts:
            return whole
        off, changed = steps - whole, len(steps)
        if whole.max() > 1:
            gaps = steps > self._stamp.max_step
            off[gaps] = 0
            for at, gap in enumerate(gaps.tolist()):
                self._gaps_in_a_row = (self._gaps_in_a_row + 1) * gap
                if self._gaps_in_a_row == _SLOWER_ROWS:
                    changed = at
                    break
        else:
            self._gaps_in_a_row = 0
        drift = self._drift + np.cumsum(off)
        self._drift = float(drift[-1])
        if np.abs(drift).max() > 1:
            allowed = 1 + _DRIFT * (self._since + np.arange(1, len(steps) + 1))
            changed = min([changed, *np.flatnonzero(np.abs(drift) > allowed)[:1].tolist()])
        self._resampling = changed < len(steps)
        return whole[:changed]

    def _note(self, steps: Rows) -> None:
        self._since += len(steps)
        if self._resampling and self._stamp.spacing != "exact":
            self._steps.append(steps)
        if self._since == _CHECK_ROWS:
            if self._steps:
                self._jitter = jitter_of(np.concatenate(self._steps), max(self._stamp.max_step, 4))
            self._since, self._drift, self._steps = 0, 0.0, []


def _moduli(stamp: float) -> list[float]:
    """Where a stamp may wrap: as a signed or unsigned integer, a round number, an hour or a day."""
    size = max(stamp, 1.0)
    binary, decimal = 2.0 ** (int(math.log2(size)) + 1), 10.0 ** (int(math.log10(size)) + 1)
    return [binary, 2 * binary, decimal, 3600.0, 86400.0]
