"""Sample blocks to contacts, strides and states: the stages of this folder, joined up.

While steps keep coming, a `StepFinder` follows them. When they do not, each tick asks whether a
gait has begun, whether a sensor has failed, and what else the wearer is doing. Ticks fall on fixed
sample indices, so the events do not depend on how the samples were cut into blocks.
"""

from collections import deque

import numpy as np

from gaitmon.gait import posture, trembling
from gaitmon.gait.activity import STATES, Observation, Wearer
from gaitmon.gait.conditioning import Conditioner, Loads
from gaitmon.gait.contacts import Lift, Scale
from gaitmon.gait.cycles import Cycle
from gaitmon.gait.dropouts import Dropouts
from gaitmon.gait.footfalls import Footfalls
from gaitmon.gait.health import NO_CONTACTS, Health, holds_its_peak, moves
from gaitmon.gait.onset import LOOK_BACK_S, Onset, OnsetSearch, ring_column, take_turns
from gaitmon.gait.polarity import Polarity, upright_evidence
from gaitmon.gait.ring import MAX_APPEND_SAMPLES, Ring
from gaitmon.gait.swings import Step, StepFinder, pause_s
from gaitmon.records import Contact, Freeze, State, Status
from gaitmon.samples import FEET, Block, Insole

Event = Contact | Status | Freeze | Cycle

_TICK_S = 0.25
# A gait that is under way is found within this long; until then nothing is said.
_FIRST_LOOK_S = 6.0
# Steps that are not regular keep a walk going for this many strides, while their cause is found.
_MAX_DOUBT_STRIDES = 8
_MAX_DOUBT_S = 12.0
# A freeze may begin this long after the last step, and ends this long after the last trembling.
_FREEZE_WITHIN_S = 4.0
_FREEZE_OUTLASTS_S = 2.0
_CLOSING_STEPS = 6
_MISSING_S = 1.0
_STUCK_S = 4.0
_POLARITY_S = 3.0


class GaitTracker:
    """Feet are columns: 0 is left, 1 is right."""

    def __init__(self, insole: Insole) -> None:
        self._rate_hz = rate_hz = insole.rate_hz
        self._in_newtons = insole.kind == "vgrf"
        self._columns = [column for column, foot in enumerate(FEET) if foot in insole.feet]
        keep = round((LOOK_BACK_S + 5) * rate_hz)
        self._dropouts = Dropouts(insole, keep)
        self._conditioner = Conditioner(insole)
        self._loads = Ring(4, keep, np.float64)
        self._sensors = Ring(16, keep, np.float32) if self._in_newtons else None
        self._polarity = Polarity(insole)
        self._search = OnsetSearch(insole, self._loads, self._polarity)
        self._footfalls = Footfalls(rate_hz, self._loads, self._sensors, self._dropouts)
        self._health, self._wearer = Health(), Wearer()
        self._tick_samples = round(_TICK_S * rate_hz)
        self._scales: list[Scale | None] = [None, None]
        self._finder: StepFinder | None = None
        self._found: deque[Step | Lift] = deque()
        self._held: list[Step] = []
        self._last_step: Step | None = None
        self._level_stances = False
        self._since = self._gait_since = self._raw_stop = 0
        self._events: list[Event] = []
        self.status: Status | None = None

    def fault(self, column: int) -> str | None:
        return self._health.faults[column]

    def loaded(self, column: int) -> bool | None:
        """Whether this foot is on the ground. None if it is absent, faulty or not yet known."""
        if self._finder and column in self._finder.detectors:
            return self._finder.detectors[column].loaded
        scale = self._scales[column]
        if not scale or self.fault(column) or self._loads.stop == self._since:
            return None
        return bool(scale.share(self._recent(column, self._loads.stop, _TICK_S)[-1]) > 0.2)

    def load_range(self, column: int) -> tuple[float, float] | None:
        """The sum of this foot's channels when unloaded, and when fully loaded."""
        scale, sign = self._scales[column], self._polarity.sign
        return scale and (sign * scale.floor, sign * (scale.floor + scale.range))

    def feed(self, block: Block) -> list[Event]:
        self._events = []
        if self.status is None or self.status.state == "link_lost":
            self._report(block.start / self._rate_hz)
        self._raw_stop = block.stop
        for first in range(0, len(block.values), MAX_APPEND_SAMPLES // 2):
            part = block.values[first : first + MAX_APPEND_SAMPLES // 2]
            self._take(self._dropouts.fill(Block(block.start + first, part)))
        return self._events

    def lose_link(self, detail: str) -> list[Event]:
        self._events = []
        # However few samples the next block says were lost, no stride spans an outage.
        self._start_over(self._loads.stop)
        self._announce(self._raw_stop / self._rate_hz, "link_lost", detail)
        return self._events

    def finish(self) -> list[Event]:
        """What the end of the samples settles."""
        self._events = []
        if not self._finder or self._held:
            self._look_for_gait(self._loads.stop)
        self._add(self._wearer.lose_sight())
        return self._events

    def _take(self, block: Block) -> None:
        start, loads = self._conditioner.feed(block)
        if start != self._loads.stop and len(loads):
            self._start_over(start)
        if self._sensors:
            self._sensors.append(block.start, block.values)
        if not len(loads):
            return
        self._loads.append(start, np.hstack((loads, -loads)))
        step, stop = self._tick_samples, self._loads.stop
        self._found = deque(self._finder.scan(stop) if self._finder else ())
        for tick in range(start - start % step + step, stop + 1, step):
            self._follow(tick)
            self._on_tick(tick)
        self._follow(stop)

    def _start_over(self, since: int) -> None:
        self._drop_gait()
        self._add(self._wearer.lose_sight())
        self._since, self._gait_since, self._last_step = since, since, None

    def _drop_gait(self) -> None:
        self._finder, self._held = None, []
        self._found.clear()

    def _close_bout(self) -> None:
        """A walk's last steps are often uneven, and no regular one follows to vouch for them."""
        held, last = self._held, self._last_step
        if last and self._finder and self._finder.paired and len(held) <= _CLOSING_STEPS:
            while held and not (held[-1].sound and take_turns([last, *held])):
                held.pop()
            self._accept_held()
        self._drop_gait()

    def _follow(self, now: int) -> None:
        while self._found and self._found[0].known_at < now:
            event = self._found.popleft()
            if isinstance(event, Lift):
                self._events += () if self._held else self._footfalls.lift(event)
            else:
                self._held.append(event)
                if event.regular:
                    self._accept_held()

    def _accept_held(self) -> None:
        assert self._finder
        footfalls, steps, self._held = self._footfalls, self._held, []
        for step in steps:
            self._last_step = step
            if new := footfalls.is_new(step):
                footfalls.note_flight(step)
            if not (footfalls.running and self._scales[step.column]):
                self._scales[step.column] = step.scale
            if not new:
                continue
            self._observe("running steps" if footfalls.running else "steps", step.t)
            self._events += footfalls.step(step)
            self._add(footfalls.cycle(step, self._finder.paired, self._scales, self._polarity.sign))

    def _on_tick(self, now: int) -> None:
        tick, now_s = now // self._tick_samples, now / self._rate_hz
        last, finder = self._last_step, self._finder
        for column in self._columns:
            missing_s = self._dropouts.missing_samples(column, now) / self._rate_hz
            self._health.note_missing(column, missing_s >= _MISSING_S)
        if last and now_s - last.t > trembling.WINDOW_S / 2:
            self._look_for_trembling(now, last)
        if (
            finder
            and last
            and now_s - last.t < (0.9 if finder.paired else 1.3) * last.usual_stride_s
        ):
            if not self._polarity.settled and tick % 4 == 0:
                self._check_polarity(now)
            elif len(finder.detectors) < len(self._columns) and tick % 4 == 2:
                self._look_for_recovery(1 - last.column, now)
        elif tick % 2 == 0 and not self._look_for_gait(now) and self._is_resting(now_s):
            self._close_bout()
            self._rest(now)
        self._report(now_s)

    def _look_for_gait(self, now: int) -> bool:
        if now - self._gait_since < self._rate_hz:
            return False
        tries = [self._columns] + [[c] for c in self._columns if len(self._columns) == 2]
        moving = [c for c in self._columns if self._has_moved(c, now)]
        return any(
            self._adopt(self._search.find(columns, self._scales, self._gait_since, now), now)
            for columns in tries
            if set(columns) & set(moving)
        )

    def _look_for_recovery(self, column: int, now: int) -> None:
        hopeless = self.fault(column) == NO_CONTACTS and now // self._tick_samples % 32 != 2
        if not hopeless and self._has_moved(column, now):
            self._adopt(self._search.find(self._columns, self._scales, self._gait_since, now), now)

    def _has_moved(self, column: int, now: int) -> bool:
        """Whether a step can have ended since the last look. Looking is what resting costs."""
        change, before = np.ptp(self._recent(column, now, 0.8)), self._recent(column, now, 4)
        scale = self._scales[column]
        return bool(change > max(0.3 * np.ptp(before), 0.1 * scale.range if scale else 0))

    def _adopt(self, onset: Onset | None, now: int) -> bool:
        if not onset or not self._footfalls.is_new(onset.steps[-1]):
            return False
        walking = list(onset.finder.detectors)
        if NO_CONTACTS in [self.fault(c) for c in walking] and not (
            len(onset.steps) >= 12 and all(step.regular for step in onset.steps[-12:])
        ):
            return False
        left_behind = [column for column in self._columns if column not in walking]
        if left_behind and not self._blame(left_behind[0], onset, now):
            return False
        if onset.sign != self._polarity.sign:
            self._scales = [None, None]
        self._polarity.adopt(onset.sign, onset.evidence)
        self._health.note_walking(walking)
        # A switch, or a sensor at the top of its range, holds one value under a standing foot too.
        self._level_stances = any(holds_its_peak(self._recent(c, now, 3.0)) for c in walking)
        self._footfalls.start_bout(onset.steps)
        self._finder, self._held = onset.finder, onset.steps
        self._accept_held()
        self._found = deque(onset.finder.scan(self._loads.stop))
        return True

    def _blame(self, column: int, onset: Onset, now: int) -> bool:
        """Whether the other foot has walked long enough without this one to call that a fault."""
        last = onset.steps[-1]
        start = max(self._since, now - round(2.5 * last.usual_stride_s * self._rate_hz))
        load = self._loads.rows(start, now)[:, ring_column(column, onset.sign)]
        known = self._scales[column] if onset.sign == self._polarity.sign else None
        alone = sum(map(self._footfalls.is_new, onset.steps))
        scale = known or last.scale
        if np.ptp(load) and not moves(load, scale) and 0.1 < scale.share(load.mean()) < 0.9:
            return False
        if posture.sways(load) and alone < 7 and not self.fault(column):
            return False
        self._health.note_left_behind(column, load, known, last.landing.scale)
        return True

    def _check_polarity(self, now: int) -> None:
        assert self._finder
        sign = self._polarity.sign
        for column in self._finder.detectors:
            load = self._recent(column, now, _POLARITY_S)
            self._polarity.add(upright_evidence(sign * load, self._rate_hz))
        if self._polarity.sign != sign:
            self._scales = [None, None]
            self._drop_gait()

    def _look_for_trembling(self, now: int, last: Step) -> None:
        now_s, wearer = now / self._rate_hz, self._wearer
        if now_s - max(last.t, wearer.trembled_s) > _FREEZE_WITHIN_S:
            return
        window_s = min(trembling.WINDOW_S, now_s - last.t)
        shares = [
            (self._recent(column, now, window_s) - scale.floor) / scale.range
            for column in self._columns
            if (scale := self._scales[column]) and not self.fault(column)
        ]
        if shares and (span_s := trembling.trembling_span_s(shares, self._rate_hz)):
            wearer.tremble(*(now_s - window_s + t for t in span_s))
            if wearer.activity == "freezing":
                self._drop_gait()
                self._gait_since = round((wearer.trembled_s - 0.3) * self._rate_hz)

    def _is_resting(self, now_s: float) -> bool:
        last, activity = self._last_step, self._wearer.activity
        if activity is None:
            return now_s - self._since / self._rate_hz > _FIRST_LOOK_S
        if activity == "freezing":
            return now_s - self._wearer.trembled_s > _FREEZE_OUTLASTS_S
        if not (last and self._finder):
            return True
        sound_s = max([last.t] + [step.t for step in self._held if step.sound])
        longest_s = pause_s(last, self._finder.paired and not self._held)
        doubt_s = min(_MAX_DOUBT_STRIDES * last.usual_stride_s, _MAX_DOUBT_S)
        return now_s - sound_s > longest_s or now_s - last.t > max(doubt_s, longest_s)

    def _rest(self, now: int) -> None:
        if now - self._since >= _STUCK_S * self._rate_hz:
            loads = {column: self._recent(column, now, _STUCK_S) for column in self._columns}
            self._health.note_rest(loads, self._scales, self._level_stances)
        columns = [column for column in self._columns if not self.fault(column)]
        stands = posture.bears_weight(
            [self._recent(column, now, posture.WINDOW_S) for column in columns],
            [self._scales[column] for column in columns],
            self._in_newtons,
            stood=self._wearer.activity != "unloaded",
        )
        self._observe("load" if stands else "no load", now / self._rate_hz)

    def _recent(self, column: int, now: int, duration_s: float) -> Loads:
        """A foot's load, the right way up."""
        start = max(self._since, now - round(duration_s * self._rate_hz))
        return self._loads.rows(start, now)[:, ring_column(column, self._polarity.sign)]

    def _observe(self, observation: Observation, t: float) -> None:
        self._add(self._wearer.observe(observation))
        self._report(t)

    def _add(self, event: Event | None) -> None:
        if event:
            self._events.append(event)

    def _report(self, t: float) -> None:
        fault = self._health.detail()
        self._announce(t, "sensor_fault" if fault else STATES[self._wearer.activity], fault)

    def _announce(self, t: float, state: State, detail: str | None) -> None:
        status, activity = self.status, self._wearer.activity
        if not status or (state, detail, activity) != (
            status.state,
            status.detail,
            status.activity,
        ):
            t = max(round(t, 4), status.t if status else 0.0)
            self.status = Status(t, state, detail, activity)
            self._events.append(self.status)
