"""The one pipeline: sample blocks in, records out. It does no I/O and reads no clock."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable

from gaitmon.classify.judge import RECENT_STRIDES, Judge
from gaitmon.classify.model import Model
from gaitmon.classify.window import WINDOW_STRIDES, Window
from gaitmon.gait.cycles import Cycle
from gaitmon.gait.measures import Tally, stride_row
from gaitmon.gait.steady import SteadyFilter
from gaitmon.gait.tracker import Event, GaitTracker
from gaitmon.records import Contact, Measures, Record, Status, Stride, Summary, Verdict
from gaitmon.samples import FEET, Block, Insole
from gaitmon.snapshot import Snapshot

# After a rest this long, earlier walking says little about the wearer now: medication wears off.
_FORGET_AFTER_S = 30 * 60


class Monitor:
    """One walk of one wearer."""

    def __init__(
        self,
        insole: Insole,
        model: Model | None = None,
        *,
        on_steady: Callable[[Cycle], None] | None = None,
        on_window: Callable[[Window], None] | None = None,
    ) -> None:
        self.insole, self.model = insole, model
        self._on_steady, self._on_window = on_steady, on_window
        self._tracker = GaitTracker(insole)
        self._steady = SteadyFilter()
        self._tally = Tally(insole.kind)
        self._measures: Measures | None = None
        self._stop = self._samples = self._strides = self._steps = 0
        self._stride: Stride | None = None
        self._status = Status(0.0, "waiting")
        self._state_s: dict[str, float] = defaultdict(float)
        self._faults: dict[str, None] = {}
        self._start_afresh()

    def _start_afresh(self) -> None:
        model = self.model
        self._judge = model and Judge(model.manifest, model.predict, self.insole.synthetic)
        self._window: deque[Cycle] = deque(maxlen=WINDOW_STRIDES)
        # The newer tally replaces the older as it fills, so together they hold recent strides.
        self._older, self._newer = Tally(self.insole.kind), Tally(self.insole.kind)

    @property
    def _now_s(self) -> float:
        return round(self._stop / self.insole.rate_hz, 4)

    def feed(self, block: Block) -> list[Record]:
        if not len(block.values):
            return []
        if block.start < self._stop:
            raise ValueError(f"sample {block.start} was already fed; blocks must move forward")
        self._samples += len(block.values)
        self._stop = block.stop
        return self._records(self._tracker.feed(block))

    def lose_link(self, detail: str) -> list[Record]:
        return self._records(self._tracker.lose_link(detail))

    def finish(self) -> list[Record]:
        """The last records, ending with the summary."""
        records = self._records(self._tracker.finish())
        self._steady.end_bout()
        return [*records, *self._use(self._now_s, self._steady.flush()), self.summary()]

    def _records(self, events: Iterable[Event]) -> list[Record]:
        records: list[Record] = []
        for event in events:
            if isinstance(event, Contact):
                self._steps += event.kind == "heel_strike"
                records.append(event)
            elif isinstance(event, Cycle):
                records += (event.stride, *self._on_stride(event))
            elif isinstance(event, Status):
                records += (event, *self._on_status(event))
            else:
                records.append(event)
        return records

    def _on_stride(self, cycle: Cycle) -> list[Verdict]:
        stride = cycle.stride
        if self._stride and stride.t - self._stride.t > _FORGET_AFTER_S:
            self._start_afresh()
        self._stride = stride
        self._strides += 1
        return self._use(stride.t, self._steady.add(cycle))

    def _on_status(self, status: Status) -> list[Verdict]:
        self._state_s[self._status.state] += status.t - self._status.t
        self._status = status
        if status.state == "walking":
            return []
        self._steady.end_bout()
        if status.state != "sensor_fault" or not status.detail:
            return []
        self._faults[status.detail] = None
        return self._judge.withhold(status.t, status.detail) if self._judge else []

    def _use(self, t: float, cycles: list[Cycle]) -> list[Verdict]:
        verdicts: list[Verdict] = []
        for cycle in cycles:
            if not cycle.turn:
                self._measure(cycle)
            if cycle.stride.double_support_s is None or self._status.state != "walking":
                continue
            self._window.append(cycle)
            if len(self._window) == WINDOW_STRIDES:
                window = Window(self._window)
                if self._on_window:
                    self._on_window(window)
                if self._judge:
                    verdicts += self._judge.consider(t, window, self._recent_measures)
        return verdicts

    def _measure(self, cycle: Cycle) -> None:
        row = stride_row(cycle)
        if self._newer.strides == RECENT_STRIDES:
            self._older, self._newer = self._newer, Tally(self.insole.kind)
        self._newer.add(row)
        self._tally.add(row)
        self._measures = None
        if self._on_steady:
            self._on_steady(cycle)

    def _recent_measures(self) -> Measures:
        return (self._older + self._newer).measures()

    def _walk_measures(self) -> Measures:
        self._measures = self._measures or self._tally.measures()
        return self._measures

    def _verdicts(self) -> dict[str, Verdict]:
        return dict(self._judge.verdicts) if self._judge else {}

    def summary(self) -> Summary:
        """Of the walk so far."""
        state_s = dict(self._state_s)
        state = self._status.state
        state_s[state] = state_s.get(state, 0.0) + self._now_s - self._status.t
        return Summary(
            self._now_s,
            samples=self._samples,
            samples_lost=self._stop - self._samples,
            strides=self._strides,
            measures=dict(self._walk_measures()),
            verdicts=self._verdicts(),
            steady_strides=self._tally.strides,
            left_out=dict(self._steady.left_out),
            state_s={name: round(spent_s, 2) for name, spent_s in state_s.items() if spent_s > 0},
            faults=tuple(self._faults),
            synthetic=self.insole.synthetic,
        )

    def snapshot(self) -> Snapshot:
        return Snapshot(
            self._now_s,
            self._status.state,
            self._status.detail,
            loaded={foot: self._tracker.loaded(column) for column, foot in enumerate(FEET)},
            load_range={foot: self._tracker.load_range(column) for column, foot in enumerate(FEET)},
            steps=self._steps,
            stride=self._stride,
            measures=self._walk_measures(),
            strides_collected=len(self._window),
            strides_needed=WINDOW_STRIDES if self._judge else 0,
            verdicts=self._verdicts(),
            samples_lost=self._stop - self._samples,
            activity=self._status.activity,
        )
