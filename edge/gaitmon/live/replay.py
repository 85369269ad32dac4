"""Gives a monitor what the live loop gave it when a walk was recorded."""

from collections import deque
from collections.abc import Iterator

from gaitmon.monitor import Monitor
from gaitmon.records import Cue, Record, Status
from gaitmon.samples import Block
from gaitmon.store.walk import StoredWalk


def replay(walk: StoredWalk, monitor: Monitor) -> Iterator[list[Record]]:
    """The records, but for those of `monitor.finish()`.

    Besides samples, a monitor is told of a lost link and of a beat started or stopped by hand.
    Each is repeated at the sample at which it happened.
    """
    told = deque((round(e.t * walk.insole.rate_hz), e) for e in walk.interventions())
    while told and told[0][0] < walk.first_sample:
        told.popleft()
    for block in walk.blocks():
        while told and told[0][0] < block.stop:
            index, event = told.popleft()
            if (cut := index - block.start) > 0:
                yield monitor.feed(Block(block.start, block.values[:cut], block.stamps))
                block = Block(index, block.values[cut:])
            yield _repeat(event, monitor)
        yield monitor.feed(block)
    for _, event in told:
        yield _repeat(event, monitor)


def _repeat(event: Status | Cue, monitor: Monitor) -> list[Record]:
    if isinstance(event, Status):
        return monitor.lose_link(event.detail or "")
    return monitor.start_cue(event.tempo_spm) if event.on else monitor.stop_cue()
