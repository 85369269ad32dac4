"""The loop as a visit steers it: checks between walks, tests, slips of the hand, and results."""

import pytest

from gaitmon.live import today
from gaitmon.live.controls import Controls
from gaitmon.live.saving import StoreSink
from gaitmon.live.today import TodaySink
from gaitmon.records import Record, Summary
from gaitmon.samples import FEET, Block, Stamps
from gaitmon.store.details import WalkDetails
from gaitmon.store.history import History
from gaitmon_sim.walker import Walker
from live_parts import Collector, Wearer, idle_until, run_loop
from stored_walks import store_synthetic

ANN = WalkDetails("Ann", "usual", test="free")


class Visit:
    def __init__(self, path):
        self.history, self.controls = History(path), Controls()
        self.seen, self.wearer = Collector(), Wearer()
        self.seen.period_s = 0

    def run(self, script, *sinks):
        """Returns the stored walks."""
        store = StoreSink(self.history.path, "script", on_stored=self.controls.walk_stored)
        events = (event for part in ([self.wearer.insole], script) for event in part)
        run_loop(events, [self.seen, store, *sinks], self.controls, wait=True)
        return self.history.walks()

    def until(self, holds):
        yield from idle_until(lambda: self.seen.updates and holds(self.seen.updates[-1]))


@pytest.fixture
def visit(tmp_path):
    return Visit(tmp_path / "walks.db")


def test_the_fit_is_checked_with_live_force_and_nothing_is_stored_or_published(visit):
    assert visit.run(visit.wearer.does("walk", 12)) == []
    assert visit.seen.records(Record) == []
    checks = [update for update in visit.seen.updates if update.blocks]
    assert all(update.walk is None and update.insole == visit.wearer.insole for update in checks)
    assert sum(len(b.values) for update in checks for b in update.blocks) == visit.wearer.samples
    assert checks[-1].stepped == set(FEET)


def test_a_timed_walk_ends_itself_to_the_sample_and_its_result_stays(visit):
    timed = WalkDetails("Ann", "fast", "off", test="timed", planned_s=10.03)

    def script():
        yield from visit.wearer.does("stand", 1)
        yield visit.controls.start_walk(timed)
        yield from visit.wearer.does("walk", 15)
        yield from visit.until(lambda update: update.ended and update.ended.stored_id)

    (walk,) = visit.run(script())
    assert (walk.details, walk.duration_s) == (timed, pytest.approx(10.03, abs=0.002))
    ended = visit.seen.updates[-1].ended
    assert (ended.stored_id, ended.summary) == (walk.id, *visit.seen.records(Summary))


def test_a_double_click_stores_no_empty_walk(visit):
    def script():
        for _ in range(2):
            yield visit.controls.start_walk(ANN)
            yield from visit.wearer.does("walk", 4)
        yield visit.controls.end_walk()
        yield visit.controls.start_walk(ANN)
        yield from visit.wearer.does("walk", 1.2)
        yield visit.controls.end_walk()

    assert [round(walk.duration_s, 1) for walk in visit.run(script())] == [8]


def test_only_the_walk_that_was_meant_is_discarded(visit):
    def script():
        for _ in range(2):
            yield visit.controls.start_walk(ANN)
            yield from visit.wearer.does("walk", 8)
            yield visit.controls.discard_walk(1)

    assert len(visit.run(script())) == 1


def test_a_corrected_name_holds_for_the_next_walk_and_the_next_wearer_sees_no_result(visit):
    def script():
        yield visit.controls.start_walk(WalkDetails("Anm"))
        yield from visit.wearer.does("walk", 8)
        yield visit.controls.end_walk()
        yield from visit.until(lambda update: update.ended and update.ended.stored_id)
        yield visit.controls.walk_edited(visit.history.edit(1, wearer="Ann"))
        yield from visit.until(lambda update: update.details.wearer == "Ann")
        assert visit.seen.updates[-1].ended.walk.wearer == "Ann"
        yield visit.controls.choose(WalkDetails("Bo"))

    visit.run(script())
    assert (visit.seen.updates[-1].details.wearer, visit.seen.updates[-1].ended) == ("Bo", None)


def test_renaming_a_wearer_does_not_end_their_walk(visit):
    def script():
        yield visit.controls.start_walk(WalkDetails("Anm"))
        for old, new in (("Anm", "Ann"), ("Bp", "Bo")):
            yield from visit.wearer.does("walk", 4)
            yield visit.controls.wearer_renamed(old, new)

    assert [(walk.wearer, walk.duration_s) for walk in visit.run(script())] == [("Ann", 8)]


def test_a_later_walk_begins_with_the_stamps_in_force(visit):
    values, stamps = Walker().walk(1).values, (Stamps(0.02, 0.1), Stamps())

    def script():
        yield Block(0, values[:100], stamps)
        yield visit.controls.start_walk(ANN)
        yield from (Block(100, values[100:200]), Block(200, values[200:]))

    visit.run(script())
    blocks = [block for update in visit.seen.updates if update.walk for block in update.blocks]
    assert [(block.start, block.stamps) for block in blocks] == [(0, stamps), (100, None)]


def test_todays_totals_are_the_wearers_own_with_the_walk_under_way(visit, monkeypatch):
    monkeypatch.setattr(today, "_WHILE_WALKING_S", 0)
    earlier = store_synthetic(visit.history.path, duration_s=20, wearer="Ann")[0].steps
    visit.controls.patient = True
    totals = TodaySink(visit.history, visit.controls)
    totals.period_s = 0.05

    def script():
        yield visit.controls.start_walk(ANN)
        yield from visit.wearer.does("walk", 20)
        yield from visit.until(lambda update: update.today and update.today.steps > earlier + 20)
        yield visit.controls.start_walk(WalkDetails("Bo"))
        yield from visit.until(lambda update: update.today == (0, 0))

    visit.run(script(), totals)
    assert {u.today for u in visit.seen.updates if u.details.wearer == "Bo"} <= {None, (0, 0)}
