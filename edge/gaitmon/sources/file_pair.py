"""A file for each foot, read as one recording."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from gaitmon.samples import FEET, Block, Foot
from gaitmon.sources.arrival_clock import ArrivalClock
from gaitmon.sources.files.recording import Recording, open_recording
from gaitmon.sources.foot_track import FootTrack, Times
from gaitmon.sources.halves import Half, joined
from gaitmon.sources.options import InputOptions
from gaitmon.sources.text.timeline import MAX_GAP_S
from gaitmon.sources.two_feet import Merger

# The stamps are fitted in pieces of this length, and watched for _SETTLE_S before any is placed.
_PIECE_S, _SETTLE_S = 1.0, 10.0
# Stamps that fall back by more than this have wrapped, or their clock was set.
_BACK_S = 0.5
# After a longer gap in a file, its count of samples is a guess.
_GUESSED_GAP_S = 0.2
# First stamps this close together are of one clock, or as good as.
_SAME_START_S = 0.02
# Two ways to lay the files side by side are compared on this much of them. The feet's loads must
# oppose each other by this much more, as a correlation, for the stamps to be overruled.
_COMPARED_S, _CLEARLY_BETTER = 120.0, 0.02

_log = logging.getLogger("gaitmon")


class _FootFile:
    def __init__(self, path: str | Path, foot: Foot, options: InputOptions) -> None:
        self.recording = open_recording(path, replace(options, foot=foot))
        self._half = Half(self.recording.insole, foot)
        self.insole = self._half.insole

    def blocks(self) -> Iterator[Block]:
        return map(self._half.of, self.recording.blocks())

    def first_stamp_s(self) -> float | None:
        times_s = next(self.blocks()).times_s
        return None if times_s is None else float(times_s[0])

    def fill(self, track: FootTrack, origin_s: float) -> Iterator[bool]:
        """Places a little more of the file at each step, by its stamps less `origin_s`."""
        rate_hz, clock = self.insole.rate_hz, ArrivalClock()
        for piece, times_s in self._stamped_pieces():
            if piece.start - track.stop > _GUESSED_GAP_S * rate_hz:
                track.place(clock, origin_s)
                track.restart()
                clock = ArrivalClock()
            track.add(piece)
            least = int(np.argmin(times_s - np.arange(len(times_s)) / rate_hz))
            clock.observe((piece.start + least) / rate_hz, float(times_s[least]))
            if clock.observed_s >= _SETTLE_S or len(track.unplaced) > 3 * _SETTLE_S / _PIECE_S:
                track.place(clock, origin_s)
                yield True
        track.place(clock, origin_s)

    def _stamped_pieces(self) -> Iterator[tuple[Block, Times]]:
        """Short blocks, with stamps that go on across a wrap or a restart of their clock."""
        rate_hz = self.insole.rate_hz
        rows = round(_PIECE_S * rate_hz)
        shift_s, last_delay_s = 0.0, None
        for block in self.blocks():
            counted_s = np.arange(block.start, block.stop) / rate_hz
            delays_s = (counted_s if block.times_s is None else block.times_s) - counted_s + shift_s
            steps_s = np.diff(
                delays_s, prepend=delays_s[0] if last_delay_s is None else last_delay_s
            )
            leaps_s = np.cumsum(np.where((steps_s < -_BACK_S) | (steps_s > MAX_GAP_S), steps_s, 0))
            delays_s, shift_s = delays_s - leaps_s, shift_s - float(leaps_s[-1])
            last_delay_s = float(delays_s[-1])
            cuts = range(rows - block.start % rows, len(delays_s), rows)
            for begin, end in pairwise([0, *cuts, len(delays_s)]):
                stamps = None if begin else block.stamps
                piece = Block(block.start + begin, block.values[begin:end], stamps)
                yield piece, counted_s[begin:end] + delays_s[begin:end]


class FootFiles(Recording):
    """Either foot may stand alone."""

    def __init__(self, paths: Mapping[Foot, str | Path], options: InputOptions) -> None:
        self._files = [_FootFile(paths[foot], foot, options) for foot in FEET if foot in paths]
        recordings = [file.recording for file in self._files]
        self.name = "+".join(dict.fromkeys(recording.name for recording in recordings))
        self.doubt = next((recording.doubt for recording in recordings if recording.doubt), None)
        self.insole = self._files[0].insole
        if len(self._files) > 1:
            self.insole = joined(*(file.insole for file in self._files))
            self._origins_s = self._find_origins()

    def blocks(self) -> Iterator[Block]:
        """Read from the start, in constant memory."""
        if len(self._files) == 1:
            return self._files[0].blocks()
        return self._merged(self._origins_s)

    def _merged(self, origins_s: list[float]) -> Iterator[Block]:
        merger = Merger(self.insole)
        tracks = [FootTrack(file.insole) for file in self._files]
        unread = {
            track: file.fill(track, origin_s)
            for file, track, origin_s in zip(self._files, tracks, origins_s, strict=True)
        }
        until_s = 0.0
        while unread:
            until_s = max(until_s, min(track.reach_s for track in unread)) + _SETTLE_S
            for track, steps in list(unread.items()):
                while track.reach_s < until_s and track in unread:
                    if not next(steps, False):
                        del unread[track]
            yield from merger.blocks(tracks, min(until_s, max(t.reach_s for t in tracks)))
        yield from merger.blocks(tracks, max(track.reach_s for track in tracks))

    def _find_origins(self) -> list[float]:
        """The stamp in each file that is the walk's time 0.

        Stamps may be of one clock, or each count from its own board's start. Under the right
        reading, the feet take turns.
        """
        left_s, right_s = (file.first_stamp_s() for file in self._files)
        together = [left_s or 0.0, right_s or 0.0]
        if left_s is None or right_s is None:
            return together
        stamped = [min(together)] * 2
        apart_s = abs(left_s - right_s)
        if apart_s <= _SAME_START_S:
            return stamped
        by_stamps = self._opposition(stamped, apart_s) if apart_s <= MAX_GAP_S else None
        by_rows = self._opposition(together, 0.0) or 0.0
        if by_stamps is not None and by_stamps >= by_rows - _CLEARLY_BETTER:
            return stamped
        _log.warning(
            "the two files' times are not of one clock, so their first rows are taken as "
            "simultaneous; if they are not, step times and double support will be wrong"
        )
        return together

    def _opposition(self, origins_s: list[float], from_s: float) -> float | None:
        """How far one foot's load falls as the other's rises. None if they hardly overlap."""
        is_left = np.array(self.insole.feet) == FEET[0]
        loads = []
        for block in self._merged(origins_s):
            load = np.stack([block.values[:, side].sum(axis=1) for side in (is_left, ~is_left)])
            loads.append(load[:, np.isfinite(load).all(axis=0)])
            if block.stop > (from_s + _COMPARED_S) * self.insole.rate_hz:
                break
        both = np.hstack(loads).astype(np.float64)
        if both.shape[1] < _SETTLE_S * self.insole.rate_hz or not both.std(axis=1).all():
            return None
        return -float(np.asarray(np.corrcoef(both))[0, 1])
