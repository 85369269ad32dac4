"""What a wearer's walks add up to on each local day."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gaitmon.store.outline import Table
from gaitmon.store.timeline import Timeline
from gaitmon.store.walk import StoredWalk

# Mobilise-D's classes of bouts.
BOUT_LENGTHS = ("under_10_s", "10_to_30_s", "30_to_60_s", "over_60_s")
_BOUT_LIMITS_S = (10, 30, 60)
LONG_BOUT_S = 30
# Half of a waking day. With less, a low count of steps says little about the wearer.
MIN_WEAR_S = 8 * 3600


# A walk, and the Unix times between which it lies in one day.
_Part = tuple[Timeline, float, float]


class Span(NamedTuple):
    start: datetime
    duration_s: float


class _Spans(Sequence[Span]):
    """Made only when looked at, since a list of days needs no more than their total."""

    def __init__(self, intervals: Table) -> None:
        self._intervals = intervals[intervals[:, 0].argsort()]
        self.total_s = round(float(np.diff(intervals).sum()), 2)

    @cached_property
    def _spans(self) -> tuple[Span, ...]:
        return tuple(Span(_local(a), round(b - a, 4)) for a, b in self._intervals.tolist())

    def __getitem__(self, index: Any) -> Any:
        return self._spans[index]

    def __len__(self) -> int:
        return len(self._intervals)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._spans == tuple(other)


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
    worn_spans: Sequence[Span] = ()
    bout_spans: Sequence[Span] = ()
    freeze_spans: Sequence[Span] = ()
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
    parts: dict[tuple[date, str | None], list[_Part]] = defaultdict(list)
    taken: dict[tuple[date, str | None], list[float]] = defaultdict(list)
    for walk in walks:
        began = walk.started.timestamp()
        first, last = max(began, start), min(began + walk.duration_s * walk.clock_ratio, stop)
        if first < last:
            timeline = Timeline(walk, first, last)
            for day, since, until in _days_between(first, last):
                parts[day, walk.wearer].append((timeline, since, until))
    for wearer, at in marks:
        if start <= at < stop:
            taken[date.fromtimestamp(at), wearer].append(at)
    keys = sorted(parts.keys() | taken.keys(), key=lambda key: (key[0], key[1] or ""))
    return [_add_up(empty_day(*key), parts[key], taken[key]) for key in keys]


def _days_between(first: float, last: float) -> Iterator[tuple[date, float, float]]:
    day = date.fromtimestamp(first)
    while first < last:
        stop = min(midnight(day + timedelta(1)), last)
        if stop > first:
            yield day, first, stop
        day, first = day + timedelta(1), stop


def _within(intervals: Table, first: float, last: float) -> Table:
    return intervals[(intervals[:, 0] < last) & (intervals[:, 1] > first), :2].clip(first, last)


def _begun(intervals: Table, first: float, last: float) -> Table:
    return intervals[(first <= intervals[:, 0]) & (intervals[:, 0] < last)]


def _add_up(day: Day, parts: Sequence[_Part], marks: Iterable[float]) -> Day:
    def gathered(name: str, select: Callable[[Table, float, float], Table]) -> Table:
        return np.concatenate([select(getattr(line, name), *times) for line, *times in parts])

    day = replace(day, medication_times=tuple(map(_local, sorted(marks))))
    if not parts:
        return day
    walks = [timeline.walk for timeline, _, _ in parts]
    starts, stops, strides, cadences_spm, cvs_pct = gathered("bouts", _begun).T
    lengths_s = (stops - starts).round(4)
    classes = np.searchsorted(_BOUT_LIMITS_S, lengths_s, side="right")
    weights = strides * (lengths_s >= LONG_BOUT_S)
    return replace(
        day,
        recorded_s=_Spans(gathered("recorded", _within)).total_s,
        steps=sum(
            line.steps_before(last) - line.steps_before(first) for line, first, last in parts
        ),
        bouts_by_length={name: int((classes == i).sum()) for i, name in enumerate(BOUT_LENGTHS)},
        cadence_spm=_mean(cadences_spm, weights),
        stride_cv_pct=_mean(cvs_pct, weights),
        freezes=len(gathered("freezes", _begun)),
        date_uncertain=any(walk.date_uncertain for walk in walks),
        synthetic=any(walk.insole.synthetic for walk in walks),
        walk_ids=tuple(walk.id for walk in walks),
        worn_spans=_Spans(gathered("worn", _within)),
        bout_spans=_Spans(gathered("bouts", _within)),
        freeze_spans=_Spans(gathered("freezes", _within)),
    )


def _mean(values: Table, weights: Table) -> float | None:
    known = ~np.isnan(values) & (weights > 0)
    return (
        round(float(np.average(values[known], weights=weights[known])), 2) if known.any() else None
    )


def _total_s(spans: Sequence[Span]) -> float:
    return spans.total_s if isinstance(spans, _Spans) else sum(span.duration_s for span in spans)


def _local(at: float) -> datetime:
    return datetime.fromtimestamp(at, UTC).astimezone()
