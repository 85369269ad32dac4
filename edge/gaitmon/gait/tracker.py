"""Sample blocks to contacts, strides and states.

Work is done sample by sample, or at ticks that fall on fixed sample indices, so the events do not
depend on how the samples were cut into blocks.
"""

from collections.abc import Iterable

import numpy as np

from gaitmon.gait.calibration import LOOK_BACK_S, TICK_S, Calibrator
from gaitmon.gait.conditioning import Conditioner
from gaitmon.gait.contacts import ContactDetector, Edge
from gaitmon.gait.cycles import Cycle
from gaitmon.gait.health import Health
from gaitmon.gait.ring import MAX_APPEND_SAMPLES, Ring
from gaitmon.gait.strides import MAX_STRIDE_S, FootClock, FootStride, stride_record
from gaitmon.records import Contact, Freeze, State, Status
from gaitmon.samples import FEET, Block, Floats, Insole

Event = Contact | Status | Freeze | Cycle

# One lost frame. No stance or swing fits in it, and a contact within it moves by less than this.
_MAX_BRIDGED_S = 0.04
# Without a contact for this long, the wearer has stopped.
_REST_S = 2.0
# Without any change at all for this long, the sensors have.
_STUCK_S = 4.0


class GaitTracker:
    """Feet are columns: 0 is left, 1 is right."""

    def __init__(self, insole: Insole) -> None:
        self._rate_hz = rate_hz = insole.rate_hz
        keep = round(max(*LOOK_BACK_S, 2 * MAX_STRIDE_S + 1) * rate_hz)
        self._conditioner = Conditioner(insole)
        self._loads = Ring(2, keep, np.float64)
        self._sensors = Ring(16, keep, np.float32) if insole.kind == "vgrf" else None
        self.detectors = [ContactDetector(self._loads, column, rate_hz) for column in (0, 1)]
        self.calibrator = Calibrator(insole, self._loads, self.detectors)
        self._health = Health()
        self._clocks = [FootClock(), FootClock()]
        self._columns = [column for column, foot in enumerate(FEET) if foot in insole.feet]
        self._tick_samples = round(TICK_S * rate_hz)
        self._last_row: Floats | None = None
        self._raw_stop = 0
        self._active_at = 0
        self._activity: State = "waiting"
        self._events: list[Event] = []
        self.status: Status | None = None

    def works(self, column: int) -> bool:
        """Whether this foot is there and free of faults."""
        return column in self._columns and self._health.works(column)

    def loaded(self, column: int) -> bool | None:
        """Whether this foot is on the ground. None if it is absent, faulty or not yet known."""
        return self.detectors[column].loaded if self.works(column) else None

    def load_range(self, column: int) -> tuple[float, float] | None:
        """The sum of this foot's channels when unloaded, and when fully loaded."""
        foot, sign = self.detectors[column], self.calibrator.sign
        return (sign * foot.floor, sign * (foot.floor + foot.range)) if foot.range else None

    def finish(self) -> list[Event]:
        """What the end of the samples settles."""
        return []

    def feed(self, block: Block) -> list[Event]:
        self._events = []
        if self.status is None or self.status.state == "link_lost":
            self._report(block.start / self._rate_hz)
        gap = block.start - self._raw_stop
        if self._last_row is not None and 0 < gap <= _MAX_BRIDGED_S * self._rate_hz:
            bridge = np.linspace(self._last_row, block.values[0], gap + 2, dtype=np.float32)
            self._take(Block(self._raw_stop, bridge[1:-1]))
        for first in range(0, len(block.values), MAX_APPEND_SAMPLES):
            part = block.values[first : first + MAX_APPEND_SAMPLES]
            self._take(Block(block.start + first, part))
        self._last_row, self._raw_stop = block.values[-1].copy(), block.stop
        return self._events

    def lose_link(self, detail: str) -> list[Event]:
        self._events = []
        # However few samples the next block says were lost, no stride spans an outage.
        self._break_strides()
        self._activity = "waiting"
        self._announce(self._raw_stop / self._rate_hz, "link_lost", detail)
        return self._events

    def _take(self, block: Block) -> None:
        if self._sensors:
            self._sensors.append(block.start, block.values)
        start, loads = self._conditioner.feed(block)
        if not len(loads):
            return
        if start != self._loads.stop:
            self._break_strides()
            self._active_at += start - self._loads.stop
        self._loads.append(start, loads if self.calibrator.sign > 0 else -loads)
        step, stop = self._tick_samples, self._loads.stop
        ticks = range(start - start % step + step, stop + 1, step)
        for tick, (lows, highs) in zip(ticks, self._extremes(ticks), strict=True):
            self._scan(start, tick)
            self.calibrator.note(lows, highs)
            self._on_tick(tick)
            start = tick
        if start < stop:
            self._scan(start, stop)

    def _extremes(self, ticks: range) -> Iterable[tuple[list[float], list[float]]]:
        """Each foot's lowest and highest load before each tick, as the insole gives it."""
        if not ticks:
            return ()
        loads = self._loads.rows(ticks[0] - ticks.step, ticks[-1]).T * self.calibrator.sign
        firsts = np.maximum(np.arange(-len(ticks), 0) * ticks.step + loads.shape[1], 0)
        lows, highs = (f.reduceat(loads, firsts, 1).T.tolist() for f in (np.minimum, np.maximum))
        return zip(lows, highs, strict=True)

    def _break_strides(self, columns: Iterable[int] = (0, 1)) -> None:
        for column in columns:
            self.detectors[column].forget()
            self._clocks[column].forget()

    def _scan(self, start: int, stop: int) -> None:
        left, right = self.detectors
        for edge in sorted(left.scan(start, stop, right) + right.scan(start, stop, left)):
            self._on_edge(edge)

    def _on_edge(self, edge: Edge) -> None:
        column = edge.column
        t = round(1e4 * (edge.at + self._conditioner.lag_samples) / self._rate_hz) / 1e4
        self._active_at = edge.known_at
        if not edge.landed:
            self._clocks[column].lift(t)
            if self._health.works(column):
                self._events.append(Contact(t, FEET[column], "toe_off"))
            return
        stride = self._clocks[column].land(t)
        self._health.note_landing(column, stride)
        cycle = None
        if self._health.works(column):
            self._events.append(Contact(t, FEET[column], "heel_strike"))
            if stride and stride.could_be_walking():
                self.calibrator.confirm(column)
                if column == 0 or not self.works(0):
                    feet = (stride, self._partner(stride)) if column == 0 else (None, stride)
                    cycle = self._cycle(t, feet, edge.known_at)
                    self._activity = "walking"
        self._report(t)
        if cycle:
            self._events.append(cycle)

    def _partner(self, left: FootStride) -> FootStride | None:
        """The right stride that ended within this left one, if the two can be walking."""
        right = self._clocks[1].latest
        if not (right and self.works(1) and right.could_be_walking()):
            return None
        if right.end_s < left.strike_s - 0.1 or not self._health.note_pair(left, right):
            return None
        return right if right.strike_s < left.strike_s else None

    def _cycle(
        self, t: float, feet: tuple[FootStride | None, FootStride | None], now: int
    ) -> Cycle:
        earliest_s = min([t - 1.0] + [foot.strike_s for foot in feet if foot])
        start = max(int(earliest_s * self._rate_hz) - 1, self._loads.start)
        left, right = self.detectors
        stride = stride_record(t, *feet)
        return Cycle(
            stride,
            feet,
            self._rate_hz,
            start / self._rate_hz,
            self._loads.rows(start, now).copy("F"),
            ((left.floor, left.range), (right.floor, right.range)),
            self._sensors.rows(start, now).copy() if self._sensors else None,
            complete=stride.double_support_s is not None or not (self.works(0) and self.works(1)),
        )

    def _on_tick(self, now: int) -> None:
        resting = now - self._active_at > _REST_S * self._rate_hz
        silent = [column for column in self._columns if self._health.is_silent(column)]
        idle = [c for c in self._columns if resting or c in silent or not self.detectors[c].range]
        if idle and (adopted := self.calibrator.adopt(now, idle)):
            self._break_strides(adopted)
            self._active_at = now
        elif resting:
            self._rest(now)
        else:
            for column in silent:
                load = self._loads.rows(now - round(self._rate_hz), now)[:, column]
                self._health.note_silent(column, load, self.detectors[column])
            if self.calibrator.check_polarity(now):
                self._break_strides()
                self._health = Health()
        self._report(now / self._rate_hz)

    def _rest(self, now: int) -> None:
        self._health.note_rest()
        stuck_samples = round(_STUCK_S * self._rate_hz)
        loads = self._loads.rows(now - stuck_samples, now)
        if len(loads) == stuck_samples:
            self._health.note_still(loads, {c: self.detectors[c] for c in self._columns})
        # Before the first steps, the calibrator may just need a longer look.
        if self._activity != "waiting" or now - self._active_at > LOOK_BACK_S[-1] * self._rate_hz:
            self._activity = "standing"

    def _report(self, t: float) -> None:
        fault = self._health.detail()
        self._announce(t, "sensor_fault" if fault else self._activity, fault)

    def _announce(self, t: float, state: State, detail: str | None) -> None:
        status = self.status
        if not status or state != status.state or detail != status.detail:
            self.status = Status(max(round(t, 4), status.t if status else 0.0), state, detail)
            self._events.append(self.status)
