"""What a wearer's walks add up to on each local day."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from gaitmon.records import Bout
from gaitmon.store.batch import steps_by_minute
from gaitmon.store.outline import Outline, read_outline
from gaitmon.store.walk import StoredWalk

# Mobilise-D's classes of bouts.
BOUT_LENGTHS = ("under_10_s", "10_to_30_s", "30_to_60_s", "over_60_s")
_BOUT_LIMITS_S = (10, 30, 60)
LONG_BOUT_S = 30
# Half of a waking day. With less, a low count of steps says little about the wearer.
MIN_WEAR_S = 8 * 3600
# Force cannot tell sitting from shoes off. But few who are up sit this long without one step.
LONGEST_SIT_S = 90 * 60

_Interval = tuple[float, float]


class Span(NamedTuple):
    start: datetime
    duration_s: float


@dataclass(frozen=True)
class Day:
    """A bout or a freeze counts on the day on which it began. Steps and seconds are shared out."""

    date: date
    wearer: str | None
    start: datetime
    end: datetime
    """23 or 25 hours after `start` when the clocks change."""
    recorded_s: float = 0.0
    steps: int = 0
    bouts_by_length: dict[str, int] = field(default_factory=lambda: dict.fromkeys(BOUT_LENGTHS, 0))
    cadence_spm: float | None = None
    stride_cv_pct: float | None = None
    """Like the cadence, the mean over the long bouts, each weighted by its strides."""
    freezes: int = 0
    date_uncertain: bool = False
    synthetic: bool = False
    walk_ids: tuple[int, ...] = ()
    worn_spans: tuple[Span, ...] = ()
    bout_spans: tuple[Span, ...] = ()
    freeze_spans: tuple[Span, ...] = ()
    medication_times: tuple[datetime, ...] = ()

    @property
    def worn_s(self) -> float:
        return _total_s(self.worn_spans)

    @property
    def walking_s(self) -> float:
        return _total_s(self.bout_spans)

    @property
    def frozen_s(self) -> float:
        return _total_s(self.freeze_spans)

    @property
    def bouts(self) -> int:
        return sum(self.bouts_by_length.values())

    @property
    def little_wear(self) -> bool:
        return self.worn_s < MIN_WEAR_S

    def as_dict(self) -> dict[str, Any]:
        """The day as `gaitmon days --jsonl` prints it."""
        names = (
            *("wearer", "steps", "bouts", "walking_s", "freezes", "frozen_s", "worn_s"),
            *("recorded_s", "little_wear", "bouts_by_length", "cadence_spm", "stride_cv_pct"),
            *("date_uncertain", "synthetic"),
        )
        return {
            "type": "day",
            "date": self.date.isoformat(),
            **{name: getattr(self, name) for name in names},
            "medication_times": [at.isoformat(timespec="seconds") for at in self.medication_times],
            "walks": list(self.walk_ids),
        }


def midnight(day: date) -> float:
    """The Unix time at which a local day begins, also where the clocks skip its first hour."""
    return datetime.combine(day, time.min).timestamp()


def empty_day(day: date, wearer: str | None) -> Day:
    return Day(day, wearer, _local(midnight(day)), _local(midnight(day + timedelta(1))))


def add_up_days(
    walks: Iterable[StoredWalk],
    marks: Iterable[tuple[str | None, float]],
    start: float = -math.inf,
    stop: float = math.inf,
) -> list[Day]:
    """The days from one midnight to another, as Unix times. A mark is a wearer and a time."""
    sums: dict[tuple[date, str | None], _Sums] = {}
    for walk in walks:
        began = walk.started.timestamp()
        first, last = max(began, start), min(began + walk.duration_s * walk.clock_ratio, stop)
        if first < last:
            timeline = _Timeline(walk, first, last)
            for day, *within in _days_between(first, last):
                sums.setdefault((day, walk.wearer), _Sums()).add(timeline, *within)
    for wearer, taken in marks:
        if start <= taken < stop:
            sums.setdefault((date.fromtimestamp(taken), wearer), _Sums()).marks.append(taken)
    return [sums[key].day(*key) for key in sorted(sums, key=lambda key: (key[0], key[1] or ""))]


def _days_between(first: float, last: float) -> Iterator[tuple[date, float, float]]:
    day = date.fromtimestamp(first)
    while first < last:
        stop = min(midnight(day + timedelta(1)), last)
        if stop > first:
            yield day, first, stop
        day, first = day + timedelta(1), stop


class _Timeline:
    """A walk's outline on the wall clock. Every time that goes in or out is a Unix time."""

    def __init__(self, walk: StoredWalk, first: float, last: float) -> None:
        self.walk, self._began = walk, walk.started.timestamp()
        # Whether the insoles are worn depends on the steps before and after.
        outline = read_outline(walk, self._t(first) - LONGEST_SIT_S, self._t(last) + LONGEST_SIT_S)
        self._steps = outline.steps
        self.bouts = [(self._at(b.start_t), self._at(b.t), b) for b in outline.bouts]
        self.freezes = [(self._at(f.start_t), self._at(f.t)) for f in outline.freezes]
        self.gaps = [(self._at(start_t), self._at(t)) for t, start_t in outline.gaps]
        worn = [(self._at(a), self._at(b)) for a, b in _worn(outline, walk.duration_s)]
        self.worn = _without(worn, self.gaps)

    def _at(self, t: float) -> float:
        return self._began + t * self.walk.clock_ratio

    def _t(self, at: float) -> float:
        return (at - self._began) / self.walk.clock_ratio

    def steps_before(self, at: float) -> int:
        """From the start of the outline. Only a minute that midnight cuts is counted again."""
        t = self._t(at)
        if t >= self.walk.duration_s - 0.001:
            return self._steps.total()
        cut_t = t // 60 * 60
        steps = sum(count for minute_t, count in self._steps.items() if minute_t < cut_t)
        if t > cut_t and self._steps[cut_t]:
            before = steps_by_minute(self.walk.gait_records(cut_t, t)).total()
            steps += min(before, self._steps[cut_t])
        return steps


def _worn(outline: Outline, duration_s: float) -> list[_Interval]:
    """The walk without its long times of no steps."""
    if not outline.steps:
        return []
    minutes = [-60.0, *sorted(outline.steps), duration_s]
    off = [(a + 60, b) for a, b in pairwise(minutes) if b - (a + 60) > LONGEST_SIT_S]
    return _without([(0.0, duration_s)], off)


def _without(intervals: Iterable[_Interval], holes: Sequence[_Interval]) -> list[_Interval]:
    left = []
    for start, stop in intervals:
        for hole_start, hole_stop in _within(holes, start, stop):
            left.append((start, hole_start))
            start = hole_stop
        left.append((start, stop))
    return [(start, stop) for start, stop in left if stop > start]


def _within(intervals: Iterable[_Interval], first: float, last: float) -> list[_Interval]:
    return [(max(a, first), min(b, last)) for a, b in intervals if a < last and b > first]


@dataclass
class _Sums:
    walks: list[StoredWalk] = field(default_factory=list)
    recorded_s: float = 0.0
    steps: int = 0
    freezes: int = 0
    bouts: list[Bout] = field(default_factory=list)
    worn: list[_Interval] = field(default_factory=list)
    walking: list[_Interval] = field(default_factory=list)
    frozen: list[_Interval] = field(default_factory=list)
    marks: list[float] = field(default_factory=list)

    def add(self, timeline: _Timeline, first: float, last: float) -> None:
        bouts = [bout for bout in timeline.bouts if bout[0] < last and bout[1] > first]
        self.walks.append(timeline.walk)
        self.recorded_s += sum(b - a for a, b in _without([(first, last)], timeline.gaps))
        self.steps += timeline.steps_before(last) - timeline.steps_before(first)
        self.freezes += sum(first <= start < last for start, _ in timeline.freezes)
        self.bouts += [bout for start, _, bout in bouts if start >= first]
        self.worn += _within(timeline.worn, first, last)
        self.walking += _within((bout[:2] for bout in bouts), first, last)
        self.frozen += _within(timeline.freezes, first, last)

    def day(self, day: date, wearer: str | None) -> Day:
        empty = empty_day(day, wearer)
        by_length = dict(empty.bouts_by_length)
        for bout in self.bouts:
            by_length[BOUT_LENGTHS[bisect_right(_BOUT_LIMITS_S, bout.t - bout.start_t)]] += 1
        long = [bout for bout in self.bouts if bout.t - bout.start_t >= LONG_BOUT_S]
        return Day(
            day,
            wearer,
            empty.start,
            empty.end,
            recorded_s=round(self.recorded_s, 1),
            steps=self.steps,
            bouts_by_length=by_length,
            cadence_spm=_mean([(bout.cadence_spm, bout.strides) for bout in long]),
            stride_cv_pct=_mean([(bout.stride_cv_pct, bout.strides) for bout in long]),
            freezes=self.freezes,
            date_uncertain=any(walk.date_uncertain for walk in self.walks),
            synthetic=any(walk.insole.synthetic for walk in self.walks),
            walk_ids=tuple(walk.id for walk in self.walks),
            worn_spans=_spans(self.worn),
            bout_spans=_spans(self.walking),
            freeze_spans=_spans(self.frozen),
            medication_times=tuple(map(_local, sorted(self.marks))),
        )


def _mean(weighted: Sequence[tuple[float | None, int]]) -> float | None:
    known = [(value, weight) for value, weight in weighted if value is not None and weight]
    total = sum(weight for _, weight in known)
    return round(sum(value * weight for value, weight in known) / total, 2) if known else None


def _spans(intervals: Iterable[_Interval]) -> tuple[Span, ...]:
    return tuple(Span(_local(start), stop - start) for start, stop in sorted(intervals))


def _total_s(spans: Iterable[Span]) -> float:
    return round(math.fsum(span.duration_s for span in spans), 2)


def _local(at: float) -> datetime:
    return datetime.fromtimestamp(at, UTC).astimezone()
