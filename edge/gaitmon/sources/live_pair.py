"""Two boards' events, with their times of arrival, to the events of one insole. No I/O."""

import logging
import math
from dataclasses import replace

from gaitmon.samples import FEET, Block, Foot, Insole
from gaitmon.sources.arrival_clock import ArrivalClock
from gaitmon.sources.foot_track import FootTrack
from gaitmon.sources.halves import joined
from gaitmon.sources.text.sample_rate import arrival_rate_hz
from gaitmon.sources.two_feet import Merger

# A board's arrivals are watched for this long before its samples are placed.
_SETTLE_S = 1.5
# A foot that has been silent for this long no longer holds up the other.
# A replay can afford to wait for longer, and a busy machine may need it.
_PATIENCE_S, _REPLAY_PATIENCE_S = 1.5, 5.0
# A board that resets when its port is opened, and then prints text, takes this long to be read.
_START_S = 8.0
# Beyond this factor from their rate, samples come from a replay at another speed.
REPLAY_FACTOR = 1.4
# In a replay, a foot that is this far ahead of the other is not read for now.
_LEAD_S = 20.0
# After a longer gap, indices that are not the board's own count are a guess.
_GUESSED_GAP_S = 0.2
# A board that returns with a rate within this share of its last goes on with the same walk.
_SAME_RATE = 0.05

_log = logging.getLogger("gaitmon")


class _Board:
    def __init__(self, insole: Insole) -> None:
        self.track = FootTrack(insole)
        self.clock = ArrivalClock(insole.rate_hz)
        self.heard_s = -math.inf
        self.restarts: int | None = None
        self.arrivals: dict[float, int] = {}

    def is_replayed(self) -> bool:
        """Judged by the first arrivals."""
        rate_hz = self.track.insole.rate_hz
        measured_hz = arrival_rate_hz(self.arrivals)
        if measured_hz is None:  # All at once, or in very few pieces.
            first = next(iter(self.arrivals.values()), 0)
            return self.track.stop / rate_hz > _LEAD_S or (
                (self.track.stop - first) / rate_hz > REPLAY_FACTOR * (self.clock.observed_s + 1)
            )
        return not 1 / REPLAY_FACTOR < measured_hz / rate_hz < REPLAY_FACTOR


class LivePair:
    """The time axis is the host's clock, on which each board's own is fitted.

    Arrivals say nothing of a replay at another speed. There both feet begin together, and time is
    the sample count.
    """

    def __init__(self) -> None:
        self._boards: dict[Foot, _Board] = {}
        self._merger: Merger | None = None
        self._first_s: float | None = None
        self._replayed: bool | None = None
        self._ended: set[Foot] = set()
        self._events: list[Insole | Block] = []

    def announce(self, foot: Foot, insole: Insole) -> None:
        if foot in self._boards:
            self._flush()
        self._boards[foot] = _Board(insole)
        if self._merger is None:
            return
        old, new = self._merger.insole, self._insole()
        if replace(new, rate_hz=old.rate_hz) != old or (
            abs(new.rate_hz / old.rate_hz - 1) > _SAME_RATE
        ):
            self._merger = None

    def add(self, foot: Foot, block: Block, now_s: float, restarts: int | None = None) -> None:
        """A board that numbers its samples gives how often it has begun its count afresh."""
        board = self._boards[foot]
        track, rate_hz = board.track, board.track.insole.rate_hz
        guessed = restarts is None and block.start - track.stop > _GUESSED_GAP_S * rate_hz
        if (guessed or restarts != board.restarts) and not self._replayed:
            if track.unplaced:
                track.place(board.clock)
            track.restart()
            board.clock, board.restarts = ArrivalClock(rate_hz), restarts
        track.add(block)
        board.clock.observe((block.stop - 1) / rate_hz, now_s)
        board.heard_s = now_s
        if self._replayed is None:
            board.arrivals[now_s] = block.stop
        if self._first_s is None:
            self._first_s = now_s

    def lose(self, foot: Foot, *, both: bool) -> None:
        """Its link is down, so it is not waited for. A replay's is, while the other's is up."""
        if foot in self._boards and (both or self._replayed is False):
            self._boards[foot].heard_s = -math.inf

    def end(self, foot: Foot) -> None:
        """Nothing more will come from this foot."""
        self._ended.add(foot)

    def is_ahead(self, foot: Foot, now_s: float) -> bool:
        """Whether its port should be left unread, so that a fast replay cannot fill the memory."""
        if not (self._replayed and foot in self._boards):
            return False
        behind_s = self._boards[foot].track.reach_s - _LEAD_S
        return any(
            board.track.reach_s < behind_s and self._awaits(other, now_s)
            for other, board in self._boards.items()
        )

    def take(self, now_s: float) -> list[Insole | Block]:
        """What can be given by now."""
        if self._replayed is None:
            self._replayed = self._judge_pace(now_s)
        if self._replayed is not None:
            awaited = [board for foot, board in self._boards.items() if self._awaits(foot, now_s)]
            for board in self._boards.values():
                if self._replayed or board.clock.observed_s >= _SETTLE_S or board not in awaited:
                    board.track.place(None if self._replayed else board.clock)
            self._merge(min((board.track.reach_s for board in awaited), default=None))
        events, self._events = self._events, []
        return events

    def _awaits(self, foot: Foot, now_s: float) -> bool:
        patience_s = _REPLAY_PATIENCE_S if self._replayed else _PATIENCE_S
        return foot not in self._ended and now_s - self._boards[foot].heard_s < patience_s

    def _judge_pace(self, now_s: float) -> bool | None:
        """Whether this is a replay at another speed, or None while it is too early to begin."""
        if self._first_s is None:
            return None
        heard = {foot: board for foot, board in self._boards.items() if board.arrivals}
        ready = self._ended | {
            foot for foot, board in heard.items() if now_s - next(iter(board.arrivals)) > _SETTLE_S
        }
        if len(ready) < len(FEET) and now_s - self._first_s < _START_S:
            return None
        replayed = all(board.is_replayed() for board in heard.values())
        if replayed:
            _log.info(
                "the samples do not come at their stated rate, so this is taken for a replay "
                "in which both feet begin together"
            )
        return replayed

    def _insole(self) -> Insole:
        return joined(*(track.insole for track in self._tracks()))

    def _tracks(self) -> list[FootTrack]:
        """A foot that has not been heard yet is expected to be like the other."""
        tracks = {foot: board.track for foot, board in self._boards.items()}
        return [tracks.get(foot) or FootTrack(next(iter(tracks.values())).insole) for foot in FEET]

    def _flush(self) -> None:
        if self._replayed is not None:
            self._merge(min(board.track.reach_s for board in self._boards.values()))

    def _merge(self, until_s: float | None) -> None:
        tracks = self._tracks()
        if self._merger is None:
            self._merger = Merger(self._insole())
            self._events.append(self._merger.insole)
        if until_s is None:
            until_s = max(track.reach_s for track in tracks)
        self._events += self._merger.blocks(tracks, until_s)
