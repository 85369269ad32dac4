"""Two feet's tracks to the blocks of one insole. No I/O."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from gaitmon.samples import Block, Insole, Stamps
from gaitmon.sources.foot_track import FootTrack

# Stamps are given at most this often, at fixed indices. It also bounds a block's length.
_STAMPS_S = 5.0


class Merger:
    """Reads both tracks off one grid, which begins at the first sample of either."""

    def __init__(self, insole: Insole) -> None:
        self.insole = insole
        self._origin_s: float | None = None
        self._stop = 0
        self._stamps = (Stamps(), Stamps())
        self._stamps_every = round(_STAMPS_S * insole.rate_hz)

    def blocks(self, tracks: Sequence[FootTrack], until_s: float) -> Iterator[Block]:
        """Up to `until_s`. A foot without samples is NaN, and where both are, there is a gap."""
        rate_hz = self.insole.rate_hz
        if self._origin_s is None:
            first_s = min(track.next_s(-math.inf) for track in tracks)
            if first_s > until_s or math.isinf(first_s):
                return
            self._origin_s = first_s
        if math.isinf(until_s):
            return
        end = math.floor((until_s - self._origin_s) * rate_hz + 0.005) + 1
        while self._stop < end:
            if end - self._stop > self._stamps_every:
                self._skip_silence(tracks, self._origin_s, end)
            start = self._stop
            self._stop = min(end, start - start % self._stamps_every + self._stamps_every)
            if start < self._stop:
                grid_s = self._origin_s + np.arange(start, self._stop) / rate_hz
                yield from self._read(tracks, start, grid_s)

    def _skip_silence(self, tracks: Sequence[FootTrack], origin_s: float, end: int) -> None:
        rate_hz = self.insole.rate_hz
        next_s = min(track.next_s(origin_s + (self._stop - 1) / rate_hz) for track in tracks)
        resumes = min(end, (next_s - origin_s - 1) * rate_hz)
        self._stop = max(self._stop, math.floor(resumes))

    def _read(self, tracks: Sequence[FootTrack], start: int, grid_s: np.ndarray) -> Iterator[Block]:
        left, right = tracks
        values = np.concatenate([left.read(grid_s), right.read(grid_s)], axis=1)
        stamps = None
        if start % self._stamps_every == 0 and (left.stamps, right.stamps) != self._stamps:
            stamps = (left.stamps, right.stamps)
        absent = np.isnan(values[:, 0]) & np.isnan(values[:, -1])
        edges = np.flatnonzero(absent[1:] != absent[:-1]) + 1 if absent.any() else ()
        for begin, end in pairwise([0, *map(int, edges), len(values)]):
            if not absent[begin]:
                yield Block(start + begin, values[begin:end], stamps)
                self._stamps, stamps = stamps or self._stamps, None
