import threading

import numpy as np
import pytest

from gaitmon.live import outlet, saving
from gaitmon.live.saving import StoreSink
from gaitmon.records import Record, Summary
from gaitmon.store.history import History
from gaitmon_sim.walker import Walker
from live_parts import TIMEOUT_S, Collector, blocks_of, idle_until, run_loop
from stored_walks import all_samples

WALK = Walker().walk(60)
EVENTS = [WALK.insole, *blocks_of(WALK.values)]


class Broken(Collector):
    name = "the display"
    is_broken = True

    def write(self, update):
        if self.is_broken:
            raise OSError(121, "Remote I/O error")
        super().write(update)


class Blocked(Collector):
    name = "the display"

    def __init__(self, patience_s=TIMEOUT_S):
        super().__init__()
        self.patience_s = patience_s
        self.released = threading.Event()

    def write(self, update):
        self.released.wait()
        super().write(update)


def notices(sink):
    return sink.updates[-1].notices if sink.updates else ()


def test_a_broken_sink_is_reported_once_and_shown_until_it_works_again(caplog):
    seen, display = Collector(), Broken()

    def events():
        yield from EVENTS
        yield from idle_until(lambda: "Remote I/O error" in "".join(notices(seen)))
        display.is_broken = False
        yield from idle_until(lambda: not notices(seen))

    run_loop(events(), [seen, display])
    assert caplog.messages == ["the display has failed ([Errno 121] Remote I/O error)"]
    assert seen.records(Summary)[0].samples == len(WALK.values)


def test_a_slow_sink_catches_up_in_one_write_and_misses_nothing():
    seen, display = Collector(), Blocked()

    def events():
        yield from EVENTS
        display.released.set()

    run_loop(events(), [seen, display])
    assert display.records(Record) == seen.records(Record)
    assert len(display.updates) < 10


def test_a_blocked_sink_has_a_bounded_backlog_and_still_gets_the_summary(caplog, monkeypatch):
    monkeypatch.setattr(outlet, "MAX_BACKLOG_BYTES", 50_000)
    display = Blocked()

    def events():
        yield from EVENTS
        display.released.set()

    run_loop(events(), [display])
    assert sum(update.size_bytes for update in display.updates) < 60_000
    assert display.records(Summary)[0].samples == len(WALK.values)
    assert caplog.messages == ["the display is not keeping up, and may miss part of the walk"]


def test_a_sink_that_never_returns_does_not_keep_the_run_from_ending(caplog):
    seen, display = Collector(), Blocked(patience_s=0.1)
    run_loop(EVENTS, [seen, display])
    assert not display.closed.is_set()
    display.released.set()
    assert seen.records(Summary)[0].samples == len(WALK.values)
    assert len(caplog.messages) == 1


@pytest.fixture
def outage(tmp_path):
    """Runs a walk while the history's folder cannot be made, and then lets it be."""

    def run():
        obstacle, seen = tmp_path / "card", Collector()
        obstacle.touch()

        def events():
            yield from EVENTS[:-1]
            yield from idle_until(lambda: "not being saved" in "".join(notices(seen)))
            obstacle.unlink()
            yield from idle_until(lambda: not notices(seen))
            yield EVENTS[-1]

        run_loop(events(), [seen, StoreSink(obstacle / "walks.db", "script")])
        return History(obstacle / "walks.db").walk(1)

    return run


def test_what_the_disk_refused_is_saved_when_it_recovers(outage, caplog):
    walk = outage()
    assert walk.state == "complete"
    assert np.array_equal(all_samples(walk), WALK.values)
    assert len(caplog.messages) == 1


def test_a_long_outage_costs_the_oldest_samples_and_counts_them(outage, monkeypatch):
    monkeypatch.setattr(saving, "MAX_BACKLOG_BYTES", 50_000)
    walk = outage()
    assert walk.samples_lost > 0
    assert walk.samples + walk.samples_lost == len(WALK.values)
    last = list(walk.blocks())[-1]
    assert np.array_equal(last.values, WALK.values[last.start :])
