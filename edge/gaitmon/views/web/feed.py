"""The stream to each browser. The work is done on its own thread, and only if there is one."""

import math
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gaitmon.live.sink import Update
from gaitmon.records import Contact, Stride
from gaitmon.store.details import WalkDetails
from gaitmon.views import words
from gaitmon.views.trace import TRACE_S, Trace
from gaitmon.views.web.parts import GREETING, Json, Parts, screen_json
from gaitmon.views.web.patient_mode import PatientMode

_STRIDES_SHOWN = 60
# After this long without an update, the page is told that it is stale.
SILENCE_S = 3.0


@dataclass(frozen=True)
class _Frame:
    update: Update
    samples: NDArray[np.float64]
    contacts: list[Contact]
    strides: list[Stride]
    parts: dict[bool, Json] = field(default_factory=dict)
    """For a patient or not. The first browser to ask works them out for all."""


class Feed:
    """Holds the present and no queue, so a slow browser skips ahead and costs no memory."""

    def __init__(self, patient: PatientMode, details: WalkDetails, cue: str | None) -> None:
        self.details = details
        """Of this walk, or else of the next."""
        self.cue = cue
        self._patient = patient
        self._trace, self._wording = Trace(), Parts()
        self._watched_at_s = -math.inf
        self._frame: _Frame | None = None
        self._changed = threading.Condition()
        self._closed = False

    @property
    def is_watched(self) -> bool:
        return time.monotonic() - self._watched_at_s < SILENCE_S

    def publish(self, update: Update) -> None:
        self._trace.follow(update)
        old = self._frame
        same_walk = old is not None and old.update.timeline == update.timeline
        contacts, strides = (old.contacts, old.strides) if old and same_walk else ([], [])
        if update.records:
            since = update.snapshot.t - TRACE_S
            contacts = [*contacts, *(r for r in update.records if isinstance(r, Contact))]
            contacts = [contact for contact in contacts if contact.t > since]
            strides = [*strides, *(r for r in update.records if isinstance(r, Stride))]
        with self._changed:
            self.details = update.details
            self._frame = _Frame(update, self._trace.rows, contacts, strides[-_STRIDES_SHOWN:])
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def messages(self) -> Iterator[Json]:
        """One browser's messages, until the monitor stops. An empty one says "no change"."""
        yield GREETING | {"cue": self.cue}
        sent: Json = {}
        frame, timeline, sent_t = None, -1, -math.inf
        while True:
            self._watched_at_s = time.monotonic()
            latest = self._after(frame)
            if self._closed or latest is None or latest is frame:
                screen = words.STOPPED if self._closed else words.STALLED
                yield {"halt": screen_json(screen), "last": self._closed}
                if self._closed:
                    return
                sent = {}
                continue
            frame, parts = latest, self._parts(latest)
            message = {key: part for key, part in parts.items() if sent.get(key, ()) != part}
            sent = parts
            if frame.update.timeline != timeline:
                timeline, sent_t, message["afresh"] = frame.update.timeline, -math.inf, True
            if len(samples := frame.samples[frame.samples[:, 0] > sent_t]):
                sent_t = samples[-1, 0]
                message["samples"] = [
                    [value if math.isfinite(value) else None for value in row]
                    for row in samples.round(4).tolist()
                ]
            yield message

    def _parts(self, frame: _Frame) -> Json:
        """The switch is read here, not from the update, so it holds from the next message."""
        mode, patient = self._patient, self._patient.is_on
        if patient not in frame.parts:
            parts = self._wording.of(frame.update, patient)
            if patient and frame.update.details.wearer != mode.wearer:
                parts["today"] = None
            frame.parts[patient] = parts | {
                "mode": {"patient": patient, "way_back": mode.way_back},
                "contacts": [(c.t, c.foot, c.kind) for c in frame.contacts],
                "strides": [(s.t, s.left_stride_s, s.right_stride_s) for s in frame.strides],
            }
        return frame.parts[patient]

    def _after(self, frame: _Frame | None) -> _Frame | None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._frame is not frame, SILENCE_S)
            return self._frame
