"""A walk's bouts, possible freezes and cues, as one series of intervals."""

from collections.abc import Iterator
from heapq import merge
from itertools import pairwise
from operator import attrgetter
from typing import Literal, NamedTuple

from gaitmon.records import Cue
from gaitmon.store.walk import StoredWalk


class Episode(NamedTuple):
    type: Literal["bout", "freeze", "cue"]
    start_t: float
    t: float
    duration_s: float
    steps: int | None = None
    strides: int | None = None
    cadence_spm: float | None = None
    stride_cv_pct: float | None = None
    tempo_spm: float | None = None


def episodes(walk: StoredWalk) -> Iterator[Episode]:
    """In the order in which they began."""
    bouts = (
        Episode("bout", *_times(b.start_t, b.t), b.steps, b.strides, b.cadence_spm, b.stride_cv_pct)
        for b in walk.bouts()
    )
    freezes = (Episode("freeze", f.start_t, f.t, f.duration_s) for f in walk.freezes())
    return merge(bouts, freezes, _cues(walk), key=attrgetter("start_t"))


def _cues(walk: StoredWalk) -> Iterator[Episode]:
    """A beat lasts until it stops, another takes over, or the walk is cut short."""
    for cue, after in pairwise([*walk.cues(), Cue(walk.duration_s, False, None)]):
        if cue.on:
            yield Episode("cue", *_times(cue.t, after.t), tempo_spm=cue.tempo_spm)


def _times(start_t: float, t: float) -> tuple[float, float, float]:
    return start_t, t, round(t - start_t, 4)
