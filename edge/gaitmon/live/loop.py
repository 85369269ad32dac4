"""The live loop: read the source, feed the monitor, hand the results to the sinks."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from gaitmon.classify.model import Model
from gaitmon.live.controls import Controls, Request
from gaitmon.live.fanout import Fanout
from gaitmon.live.sink import LiveWalk, Sink
from gaitmon.live.systemd import Supervisor
from gaitmon.monitor import Monitor
from gaitmon.records import Status, Summary
from gaitmon.samples import FEET, Block, Insole, LinkLost
from gaitmon.snapshot import Snapshot
from gaitmon.sources.ports.port import POLL_S

# Waking up is most of the monitor's cost, and a wearer mostly rests. Even with this wait, the
# first step is reported within a quarter of a second.
RESTING_PERIOD_S = 0.12
_RESTING_AFTER_S = 3.0

log = logging.getLogger("gaitmon")


class Source(Protocol):
    @property
    def ended(self) -> bool: ...

    def poll(self, period_s: float) -> Sequence[Insole | Block | LinkLost]:
        """What has arrived, once `period_s` has passed. That wait is the loop's only one."""


@dataclass
class _Walk:
    shown: LiveWalk
    monitor: Monitor
    first_sample: int
    """The source's index of the sample that the walk counts as 0."""


class LiveLoop:
    """A walk starts with the first sample, and again for a new wearer or another insole."""

    def __init__(
        self,
        source: Source,
        model_for: Callable[[Insole], Model | None],
        sinks: Sequence[Sink],
        controls: Controls,
        wearer: str | None = None,
    ) -> None:
        self.walks = 0
        self._source = source
        self._model_for = model_for
        self._sinks = Fanout(sinks, controls)
        self._controls = controls
        self._wearer = wearer
        self._insole: Insole | None = None
        self._model: Model | None = None
        self._walk: _Walk | None = None
        self._wants_walk = True
        self._link_trouble: str | None = None
        self._without_records_s = 0.0

    def run(self) -> None:
        """Until the source ends or the controls say stop. Either way, the walk is closed."""
        supervisor = Supervisor()
        supervisor.notify("READY=1")
        try:
            while not (self._controls.stopping or self._source.ended):
                rests = self._without_records_s > _RESTING_AFTER_S
                for event in self._source.poll(RESTING_PERIOD_S if rests else POLL_S):
                    if isinstance(event, Block):
                        self._take_block(event)
                    elif isinstance(event, Insole):
                        self._take_insole(event)
                    else:
                        self._lose_link(event.detail)
                for request in self._controls.take_requests():
                    self._obey(request)
                self._send()
                supervisor.feed_watchdog()
            if self._controls.stopping and not self.walks:
                self._sinks.hold([Summary(0.0, 0, 0, 0, {}, {})])
        finally:
            supervisor.notify("STOPPING=1")
            self._end_walk()
            self._sinks.close()

    def _take_block(self, block: Block) -> None:
        assert self._insole is not None
        self._link_trouble = None
        duration_s = len(block.values) / self._insole.rate_hz
        self._without_records_s += duration_s
        if self._walk is None and self._wants_walk:
            self._start_walk(self._insole, block.start)
        if walk := self._walk:
            if walk.first_sample:
                block = Block(block.start - walk.first_sample, block.values)
            if records := walk.monitor.feed(block):
                self._without_records_s = 0.0
            self._sinks.hold(records, block, duration_s)

    def _take_insole(self, insole: Insole) -> None:
        self._end_walk()
        self._insole, self._model = insole, self._model_for(insole)

    def _lose_link(self, detail: str) -> None:
        if self._walk:
            self._sinks.hold(self._walk.monitor.lose_link(detail))
        elif not self.walks and detail != self._link_trouble:
            log.warning("%s", detail)
            self._sinks.hold([Status(0.0, "waiting", detail)])
        self._link_trouble = detail

    def _obey(self, request: Request) -> None:
        only_names = request.action == "name" and self._wearer in (None, request.wearer)
        if request.action != "end":
            self._wearer = request.wearer
        if request.action != "name":
            self._wants_walk = request.action == "start"
        if only_names and self._walk:
            self._walk.shown = replace(self._walk.shown, wearer=self._wearer)
        else:
            self._end_walk()

    def _start_walk(self, insole: Insole, first_sample: int) -> None:
        self._send(final=True)
        self.walks += 1
        model = self._model
        manifest, runtime = (model.manifest, model.runtime) if model else (None, None)
        shown = LiveWalk(self.walks, insole, manifest, runtime, self._wearer)
        self._walk = _Walk(shown, Monitor(insole, model), first_sample)

    def _end_walk(self) -> None:
        if self._walk:
            self._sinks.hold(self._walk.monitor.finish())
        self._send(final=True)
        self._walk = None

    def _send(self, final: bool = False) -> None:
        if self._walk:
            self._sinks.send(self._walk.shown, self._walk.monitor.snapshot, final)
        else:
            self._sinks.send(None, self._between_walks, final)

    def _between_walks(self) -> Snapshot:
        return Snapshot(
            t=0.0,
            state="link_lost" if self._link_trouble and self.walks else "waiting",
            detail=self._link_trouble or (None if self._wants_walk else "the walk has been ended"),
            loaded=dict.fromkeys(FEET),
            load_range=dict.fromkeys(FEET),
            steps=0,
            stride=None,
            measures={},
            strides_collected=0,
            strides_needed=0,
            verdicts={},
            samples_lost=0,
        )
