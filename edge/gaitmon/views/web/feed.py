"""What the page is told. The work is done on each browser's thread, and only if there is one."""

import math
import threading
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitmon.live.sink import Update
from gaitmon.records import Contact, Stride
from gaitmon.samples import FEET, VGRF_POSITIONS
from gaitmon.views import sole, words
from gaitmon.views.lines import stride_words
from gaitmon.views.measure_table import AT_A_GLANCE, Row, controls_words, measure_rows
from gaitmon.views.trace import TRACE_S, Trace
from gaitmon.views.updates import reference_of, screen_of, tally_of

Json = dict[str, Any]
_STRIDES_SHOWN = 60
# Updates come ten times a second. After this long without one, the page is told that it is stale.
SILENCE_S = 3.0
_GREETING = {
    "disclaimer": words.DISCLAIMER,
    "sole": {
        "outline": np.round(sole.OUTLINE, 3).tolist(),
        "sensors": VGRF_POSITIONS,
        "heel": sole.HEEL,
        "toe": sole.TOE,
        "half_width": sole.HALF_WIDTH,
    },
}


@dataclass(frozen=True)
class _Frame:
    update: Update
    walk_number: int
    samples: NDArray[np.float64]
    contacts: list[Contact]
    strides: list[Stride]

    @cached_property
    def parts(self) -> Json:
        """A part is sent when it differs from what that browser has."""
        update, snapshot = self.update, self.update.snapshot
        walk, reference = update.walk, reference_of(update)
        rows = measure_rows(snapshot.measures, reference, AT_A_GLANCE)
        return {
            "status": {
                "state": snapshot.state,
                "words": words.STATE_WORDS[snapshot.state],
                "tally": tally_of(update),
                "notices": [words.sentence(notice) for notice in update.notices],
                "stride": stride_words(snapshot.stride) if snapshot.stride else "",
            },
            "walk": walk and {"number": walk.number, "wearer": walk.wearer},
            "screen": screen_json(screen_of(update)),
            "measures": {
                "rows": [_row_json(row) for row in rows],
                "controls": f"Controls: {controls_words(reference)}." if reference else "",
            },
            "view": {
                "kind": walk and walk.insole.kind,
                "feet": words.phases(snapshot),
                "load_range": [snapshot.load_range.get(foot) for foot in FEET],
                "usual_stride_s": next((row.usual for row in rows if row.key == "stride_s"), None),
            },
            "contacts": [(contact.t, contact.foot, contact.kind) for contact in self.contacts],
            "strides": [(s.t, s.left_stride_s, s.right_stride_s) for s in self.strides],
        }


class Feed:
    """Holds the present and no queue, so a slow browser skips ahead and costs no memory."""

    def __init__(self) -> None:
        self._trace = Trace()
        self._frame: _Frame | None = None
        self._changed = threading.Condition()
        self._closed = False

    def publish(self, update: Update) -> None:
        self._trace.follow(update)
        number, old = self._trace.walk_number, self._frame
        kept = [*old.contacts, *old.strides] if old and old.walk_number == number else []
        records = [*kept, *update.records]
        since = update.snapshot.t - TRACE_S
        contacts = [r for r in records if isinstance(r, Contact) and r.t > since]
        strides = [r for r in records if isinstance(r, Stride)][-_STRIDES_SHOWN:]
        with self._changed:
            self._frame = _Frame(update, number, self._trace.rows, contacts, strides)
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def messages(self) -> Iterator[Json]:
        """One browser's messages, until the monitor stops. An empty one says "no change"."""
        yield _GREETING
        sent: Json = {}
        frame, walk_number, sent_t = None, -1, -math.inf
        while True:
            latest = self._after(frame)
            if self._closed or latest is None or latest is frame:
                screen = words.STOPPED if self._closed else words.STALLED
                yield {"halt": screen_json(screen), "last": self._closed}
                if self._closed:
                    return
                sent = {}
                continue
            frame = latest
            message = {key: part for key, part in frame.parts.items() if sent.get(key, ()) != part}
            sent = frame.parts
            if frame.walk_number != walk_number:
                walk_number, sent_t, message["afresh"] = frame.walk_number, -math.inf, True
            if len(samples := frame.samples[frame.samples[:, 0] > sent_t]):
                sent_t = samples[-1, 0]
                rounded = samples.round(4)
                message["samples"] = np.where(
                    np.isfinite(rounded), rounded, np.array(None)
                ).tolist()
            yield message

    def _after(self, frame: _Frame | None) -> _Frame | None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._frame is not frame, SILENCE_S)
            return self._frame


def screen_json(screen: words.Screen) -> Json:
    return asdict(screen) | {
        "title": screen.title,
        "track_record": screen.track_record,
        "reasons": screen.reasons,
        "chances": [(name, p, words.chance(p)) for name, p in screen.chances],
        "marks": [(mark, words.MARK_MEANINGS[mark]) for mark in screen.marks],
    }


def _row_json(row: Row) -> Json:
    return {
        "key": row.key,
        "name": row.name,
        "value": row.number(row.value),
        "unit": row.term.unit,
        "sides": row.sides,
        "usual": row.usual_words,
        "place": row.place,
        "flag": row.flag,
        "position": row.position(row.value),
    }
