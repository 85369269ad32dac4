"""Hands what the monitor finds to every sink, each at its own pace."""

import time
from collections.abc import Callable, Sequence

from gaitmon.live.controls import Controls
from gaitmon.live.messages import abandon_stream
from gaitmon.live.outlet import Outlet
from gaitmon.live.sink import LiveWalk, Sink
from gaitmon.records import Record
from gaitmon.samples import Block
from gaitmon.snapshot import Snapshot


class Fanout:
    """The first sink is the one that writes to standard output. Closing that ends the run."""

    def __init__(self, sinks: Sequence[Sink], controls: Controls) -> None:
        self._controls = controls
        self._outlets = [Outlet(sinks[0], on_closed_pipe=controls.stop), *map(Outlet, sinks[1:])]

    def hold(
        self, records: Sequence[Record], block: Block | None = None, duration_s: float = 0.0
    ) -> None:
        for outlet in self._outlets:
            outlet.hold(block, duration_s, records)

    def send(
        self, walk: LiveWalk | None, take_snapshot: Callable[[], Snapshot], final: bool = False
    ) -> None:
        """Update the sinks that are due, or all of them if `walk` is about to change."""
        now_s = time.monotonic()
        due = [outlet for outlet in self._outlets if final or outlet.is_due(now_s)]
        if due:
            snapshot = take_snapshot()
            troubles = (outlet.trouble for outlet in self._outlets)
            notices = tuple(trouble for trouble in troubles if trouble)
            for outlet in due:
                outlet.send(walk, snapshot, notices, final)

    def close(self) -> None:
        """Let each sink finish, within its patience."""
        closing_since_s = time.monotonic()
        for outlet in self._outlets:
            outlet.close()
        stdout = self._outlets[0]
        # Like any command, wait for a reader such as `less`, unless told to stop.
        while not (self._controls.stopping or stdout.wait(0.1)):
            pass
        for outlet in self._outlets:
            if not outlet.wait(closing_since_s + outlet.sink.patience_s - time.monotonic()):
                outlet.give_up()
                if outlet is stdout:
                    abandon_stream("stdout")
