"""Rows to runs of samples: numbered by their clock, and put on an even grid."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaitmon.samples import Foot
from gaitmon.sources.text.arrival import Counting, RateFollower
from gaitmon.sources.text.grid import FILL_S, Grid, Run
from gaitmon.sources.text.numbering import MAX_GAP_S, Numbering
from gaitmon.sources.text.rows import MAX_VALUE, SENT, Rows
from gaitmon.sources.text.sample_rate import Clock

__all__ = ["MAX_GAP_S", "MAX_VALUE", "RESTART_GAP_S", "Run", "Timeline"]

# A restart leaves a gap of unknown length. This is long enough that no stride spans it.
RESTART_GAP_S = 1.0


class Timeline:
    def __init__(
        self,
        channels: Sequence[int],
        feet: tuple[Foot, ...],
        clock: Clock,
        *,
        timed: bool = False,
        bridged: bool = False,
    ) -> None:
        """If `timed`, runs carry each sample's time by the source's own column.

        If `bridged`, short gaps in both feet at once are filled in too, and not counted as lost.
        """
        self._bridged = bridged
        self._channels, self._clock = np.array(channels), clock
        self._shown = clock.shown if timed else None
        self._grid = Grid(feet, clock.rate_hz, clock.jitter_s)
        self._numbering = self._new_numbering()
        self._follower = RateFollower(clock.rate_hz)
        self._long_step = max(4, FILL_S * clock.rate_hz, clock.stamp.max_step if clock.stamp else 0)

    def feed(self, rows: Rows, *, final: bool = False) -> list[Run]:
        """With `final`, nothing is held back for the rows that may follow."""
        runs, arrival = [], self._clock.arrival
        for stretch in self._numbering.feed(rows, final=final):
            if stretch.restarted:
                runs += self._grid.restart()
                self._follower = RateFollower(self._clock.rate_hz)
            if arrival and arrival.sets_pace:
                times_s = stretch.rows[:, arrival.column] * arrival.unit_s
                stretch = self._follower.follow(stretch, times_s)
            table = stretch.rows.take(self._channels, axis=1)
            if self._shown:
                table = np.column_stack([table, stretch.rows[:, self._shown[0]] * self._shown[1]])
            max_step = self._long_step if stretch.resampled or self._bridged else 1.6
            jitter_s = stretch.jitter / self._clock.rate_hz
            runs += self._grid.feed(stretch.positions, table, jitter_s, max_step)
            stamp = self._clock.stamp
            if stamp and stamp.column == SENT and self._follower.is_following:
                # A full port never changes its pace, so this one was only nearly full by chance.
                self._clock = replace(self._clock, stamp=None)
                start = math.floor(stretch.positions[-1]) + 1
                self._numbering = Counting(arrival, self._clock.rate_hz, start)
                self._follower = RateFollower(self._clock.rate_hz)
        return runs + self._grid.finish() if final else runs

    def interrupt(self) -> None:
        """The link was closed. Only a clock or a counter can tell how long for."""
        if self._clock.stamp is None or self._clock.stamp.column == SENT:
            self._grid.restart()
            self._numbering = self._new_numbering()
            self._follower = RateFollower(self._clock.rate_hz)

    def _new_numbering(self) -> Numbering | Counting:
        clock = self._clock
        if clock.stamp is None:
            return Counting(clock.arrival, clock.rate_hz)
        counts = clock.shown is None or clock.arrival is not None
        return Numbering(clock.stamp, clock.rate_hz, clock.jitter_s, counts=counts)
