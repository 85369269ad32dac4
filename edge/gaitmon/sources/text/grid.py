"""Rows at known positions to evenly spaced samples, with the gaps between them counted."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitmon.samples import FEET, Floats, Foot, Stamps
from gaitmon.sources.text.rows import MAX_VALUE, Rows, stretches

# A foot's missing samples are filled in over this long, which is about a heel strike's own rise.
# It covers one lost packet of a wireless insole.
FILL_S = 0.075
_REPORT_S = 5.0
_EPSILON = 1e-6
_CLEAN = (Stamps(), Stamps())


class Run(NamedTuple):
    """Consecutive samples."""

    lost: int | None
    """The samples missing before these. None where the source's clock has restarted."""
    values: Floats
    stamps: tuple[Stamps, Stamps] | None = None
    """As `Block.stamps`."""
    times_s: Rows | None = None
    """As `Block.times_s`."""


class Grid:
    """A value that could not be read is NaN. It costs its own foot's sample alone."""

    def __init__(self, feet: tuple[Foot, ...], rate_hz: float, jitter_s: float = 0.0) -> None:
        self._width = len(feet)
        self._feet = {
            side: [at for at, foot in enumerate(feet) if foot == FEET[side]]
            for side in range(2)
            if FEET[side] in feet
        }
        self._fill = max(FILL_S * rate_hz, 1) + 1 + _EPSILON
        self._meter = _Meter(rate_hz, jitter_s)
        self._lost: int | None = 0
        self._next = self._stop = 0  # The next position to decide, and the end of the last run.
        self._kept: tuple[Rows, Rows] | None = None
        self._max_step = 1.6
        self._waiting = False

    def feed(
        self, positions: Rows, table: Rows, jitter_s: float = 0.0, max_step: float = 1.6
    ) -> list[Run]:
        """`table` has the channels, then optionally each row's time."""
        self._max_step = max_step
        whole = np.abs(table[:, : self._width]).max() < MAX_VALUE
        first, last = positions[0], positions[-1]
        # Nearly always, and a live stream's cost is per call.
        if whole and max_step < 2 and not self._waiting and last - first == len(positions) - 1:
            self._kept, self._next = (positions[-1:], table[-1:]), int(last) + 1
            return self._runs(int(first), table, None, jitter_s)
        if not whole:
            table = table.copy()
            values = table[:, : self._width]
            for channels in self._feet.values():
                missing = ~(np.abs(values[:, channels]) < MAX_VALUE).all(axis=1)
                values[np.flatnonzero(missing)[:, None], channels] = np.nan
            some = ~np.isnan(values).all(axis=1)
            positions, table = positions[some], table[some]
        if self._kept is not None:
            positions = np.concatenate([self._kept[0], positions])
            table = np.vstack([self._kept[1], table])
        return self._resample(positions, table, jitter_s, final=False)

    def finish(self) -> list[Run]:
        """Give up the rows that wait for a foot."""
        if self._kept is None or not self._waiting:
            return []
        return self._resample(*self._kept, 0.0, final=True)

    def restart(self) -> list[Run]:
        """Positions begin again from 0."""
        runs = self.finish()
        self._lost, self._next, self._stop, self._kept = None, 0, 0, None
        return runs

    def _resample(self, positions: Rows, table: Rows, jitter_s: float, *, final: bool) -> list[Run]:
        if not len(positions):
            return []
        known = {s: np.flatnonzero(~np.isnan(table[:, at[0]])) for s, at in self._feet.items()}
        lasts = [positions[at[-1]] for at in known.values() if len(at)]
        # A foot that has only just fallen silent may yet be filled in.
        end = min(at for at in lasts if positions[-1] - at < (_EPSILON if final else self._fill))
        self._waiting = end < positions[-1]
        keep = min(
            at[max(0, np.searchsorted(positions[at], end, "right") - 1)]
            for at in known.values()
            if len(at) and positions[at[-1]] >= end
        )
        keep = max(keep, np.searchsorted(positions, end - 2 * max(self._fill, self._max_step)))
        self._kept = positions[keep:], table[keep:]
        grid = self._covered(positions, math.floor(end + _EPSILON))
        self._next = max(self._next, math.floor(end + _EPSILON) + 1)
        if not len(grid):
            return []
        samples = np.full((len(grid), table.shape[1]), np.nan)
        filled = np.zeros((len(grid), 2), bool)
        for side, channels in self._feet.items():
            if len(at := known[side]):
                longest = max(self._fill, self._max_step)
                found = _interpolate(grid, positions[at], table[at][:, channels], longest)
                samples[:, channels], filled[:, side] = found
        if table.shape[1] > self._width:
            samples[:, -1] = np.interp(grid, positions, table[:, -1])
        some = ~np.isnan(samples[:, : self._width]).all(axis=1)
        grid, samples, filled = grid[some], samples[some], filled[some]
        return [
            run
            for begin, stop in (stretches(np.diff(grid) > 1) if len(grid) else ())
            for run in self._runs(
                int(grid[begin]), samples[begin:stop], filled[begin:stop], jitter_s
            )
        ]

    def _covered(self, positions: Rows, end: int) -> Rows:
        """The samples still to give, up to `end`, that lie in no gap."""
        gaps = np.flatnonzero(np.diff(positions) > self._max_step)
        firsts = np.maximum(np.ceil(positions[np.append(0, gaps + 1)] - _EPSILON), self._next)
        lasts = np.minimum(np.floor(positions[np.append(gaps, -1)] + _EPSILON), end)
        counts = np.maximum(lasts - firsts + 1, 0).astype(np.intp)
        grid: Rows = np.repeat(firsts - (np.cumsum(counts) - counts), counts)
        return grid + np.arange(len(grid))

    def _runs(
        self, start: int, table: Rows, filled: NDArray[np.bool_] | None, jitter_s: float
    ) -> list[Run]:
        lost = None if self._lost is None else start - self._stop
        self._lost, self._stop = 0, start + len(table)
        runs = []
        for begin, end, stamps in self._meter.add(len(table), filled, jitter_s):
            values = table[begin:end, : self._width].astype(np.float32, order="C")
            times_s = table[begin:end, -1] if table.shape[1] > self._width else None
            runs.append(Run(0 if begin else lost, values, stamps, times_s))
        return runs


def _interpolate(
    grid: Rows, positions: Rows, values: Rows, longest: float
) -> tuple[Rows, NDArray[np.bool_]]:
    """The values on the grid, NaN in steps over `longest`, and which were far from any row."""
    after = np.minimum(np.searchsorted(positions, grid - _EPSILON), len(positions) - 1)
    before = np.maximum(after - 1, 0)
    to_after, to_before = positions[after] - grid, grid - positions[before]
    exact = np.abs(to_after) <= _EPSILON
    span = positions[after] - positions[before]
    usable = exact | ((to_after > 0) & (to_before >= 0) & (span <= longest))
    weight = np.where(exact | ~usable, 0, to_after / np.maximum(span, _EPSILON))
    found = values[after] + weight[:, None] * (values[before] - values[after])
    found[~usable] = np.nan
    return found, usable & ~exact & (np.minimum(to_after, to_before) > 0.75)


class _Meter:
    """Sums up each few seconds of samples, and reports them with the first sample that follows."""

    def __init__(self, rate_hz: float, jitter_s: float) -> None:
        self._size = round(_REPORT_S * rate_hz)
        self._count = 0
        self._filled = [0, 0]
        self._jitter_s = jitter_s
        self._reported = _CLEAN

    def add(
        self, count: int, filled: NDArray[np.bool_] | None, jitter_s: float
    ) -> list[tuple[int, int, tuple[Stamps, Stamps] | None]]:
        """The samples as ranges, each with what is to be reported at its start."""
        clean = self._reported == _CLEAN and not (self._jitter_s or any(self._filled))
        if clean and filled is None and not jitter_s:
            self._count = (self._count + count) % self._size
            return [(0, count, None)]
        ranges: list[tuple[int, int, tuple[Stamps, Stamps] | None]] = []
        begin = 0
        while begin < count:
            stamps = self._report() if self._count == 0 else None
            end = min(count, begin + self._size - self._count)
            if filled is not None:
                self._filled = (filled[begin:end].sum(axis=0) + self._filled).tolist()
            self._jitter_s = max(self._jitter_s, jitter_s)
            self._count = (self._count + end - begin) % self._size
            if ranges and stamps is None:
                ranges[-1] = (ranges[-1][0], end, ranges[-1][2])
            else:
                ranges.append((begin, end, stamps))
            begin = end
        return ranges

    def _report(self) -> tuple[Stamps, Stamps] | None:
        left, right = (
            Stamps(round(self._jitter_s, 4), round(filled / self._size, 3))
            for filled in self._filled
        )
        self._filled, self._jitter_s = [0, 0], 0.0
        if (left, right) == self._reported:
            return None
        self._reported = left, right
        return self._reported
