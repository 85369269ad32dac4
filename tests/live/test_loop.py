import pytest

from gaitmon.classify.model import load_model
from gaitmon.errors import GaitmonError
from gaitmon.live.controls import Controls
from gaitmon.live.loop import RESTING_PERIOD_S, LiveLoop
from gaitmon.live.saving import StoreSink
from gaitmon.monitor import Monitor
from gaitmon.records import Record, Status, Summary, Verdict
from gaitmon.samples import Block, LinkLost
from gaitmon.sources.ports.port import POLL_S
from gaitmon.store.details import WalkDetails
from gaitmon.store.history import History
from gaitmon_sim.walker import Walker
from live_parts import Collector, Script, blocks_of, idle_until, run_loop

WALK = Walker().walk(40)
SAMPLES = len(WALK.values)


@pytest.fixture
def history(tmp_path):
    return History(tmp_path / "walks.db")


def record_walks(history, events, controls=None, **options):
    seen = Collector()
    run_loop(events, [seen, StoreSink(history.path, "script")], controls, **options)
    return seen, [(walk.wearer, walk.samples, walk.state) for walk in history.walks()]


def test_sinks_get_every_sample_and_the_monitors_own_records(history):
    model = load_model(None, WALK.insole)
    seen, walks = record_walks(history, [WALK.insole, *blocks_of(WALK.values)], model=model)
    monitor = Monitor(WALK.insole, model)
    assert seen.records(Record) == monitor.feed(Block(0, WALK.values)) + monitor.finish()
    assert sum(len(block.values) for update in seen.updates for block in update.blocks) == SAMPLES
    assert walks == [(None, SAMPLES, "complete")]
    assert seen.closed.is_set()


def test_a_new_wearer_starts_afresh(history):
    controls, slower = Controls(), Walker(stride_s=1.4).walk(15)

    def events():
        yield from [WALK.insole, *blocks_of(WALK.values)]
        yield controls.name_wearer("Bo")
        yield from blocks_of(slower.values, SAMPLES)

    model = load_model(None, WALK.insole)
    seen, walks = record_walks(history, events(), controls, model=model, wearer="Ann")
    assert walks == [("Ann", SAMPLES, "complete"), ("Bo", len(slower.values), "complete")]
    ann, bo = seen.records(Summary)
    assert ann.verdicts
    assert (bo.t, bo.samples_lost, bo.verdicts) == (pytest.approx(15, abs=0.01), 0, {})
    assert bo.measures["stride_s"] == pytest.approx(1.4, abs=0.05)
    bos_updates = [update for update in seen.updates if update.walk and update.walk.wearer == "Bo"]
    assert not any(isinstance(r, Verdict) for update in bos_updates for r in update.records)


def test_naming_the_wearer_of_an_unnamed_walk_keeps_the_walk(history):
    controls = Controls()

    def events():
        yield from [WALK.insole, *blocks_of(WALK.values[:600])]
        yield controls.name_wearer("Ann")
        yield from blocks_of(WALK.values[600:], 600)

    assert record_walks(history, events(), controls)[1] == [("Ann", SAMPLES, "complete")]


def test_nothing_is_stored_between_the_end_of_a_walk_and_the_next_start(history):
    controls = Controls()

    def events():
        yield from [WALK.insole, *blocks_of(WALK.values[:3000])]
        yield controls.end_walk()
        yield from blocks_of(WALK.values[3000:3300], 3000)
        yield controls.start_walk(WalkDetails(wearer="Bo"))
        yield from blocks_of(WALK.values[3300:], 3300)

    _, walks = record_walks(history, events(), controls)
    assert walks == [(None, 3000, "complete"), ("Bo", SAMPLES - 3300, "complete")]


def test_another_insole_is_another_walk(history):
    other = Walker("vgrf").walk(5)
    events = [WALK.insole, *blocks_of(WALK.values), other.insole, *blocks_of(other.values)]
    record_walks(history, events)
    assert [walk.insole.kind for walk in history.walks()] == ["fsr", "vgrf"]


def test_a_lost_link_is_a_gap_within_the_walk(history):
    before, after = blocks_of(WALK.values[:3000]), blocks_of(WALK.values[3600:], 3600)
    seen, walks = record_walks(history, [WALK.insole, *before, LinkLost("unplugged"), *after])
    assert "link_lost" in [status.state for status in seen.records(Status)]
    assert walks == [(None, SAMPLES - 600, "complete")]


def test_waiting_for_the_port_is_said_once_and_stores_no_walk(history):
    controls = Controls()

    def events():
        yield from [LinkLost("no such port")] * 3
        yield controls.stop()

    seen, walks = record_walks(history, events(), controls)
    status, summary = seen.records(Record)
    assert (status.state, status.detail, summary.samples) == ("waiting", "no such port", 0)
    assert walks == []


def test_samples_are_stored_within_a_second_even_when_no_more_come(history):
    def events():
        yield from [WALK.insole, Block(0, WALK.values[:10]), Block(10, WALK.values[10:20])]
        yield from idle_until(lambda: [walk.samples for walk in history.walks()] == [20])

    assert record_walks(history, events())[1] == [(None, 20, "complete")]


def test_the_loop_wakes_less_often_while_the_wearer_stands():
    walker, periods_s, start = Walker(), [], 0

    def events():
        nonlocal start
        yield walker.insole
        for part in (walker.walk(15), walker.stand(15), walker.walk(3)):
            yield from blocks_of(part.values, start)
            start += len(part.values)
            periods_s.append(script.period_s)

    script = Script(events())
    LiveLoop(script, lambda _: None, [Collector()], Controls(), WalkDetails()).run()
    assert periods_s == [POLL_S, RESTING_PERIOD_S, POLL_S]


def test_an_error_from_the_source_still_closes_the_walk(history):
    def events():
        yield from [WALK.insole, *blocks_of(WALK.values)]
        raise GaitmonError("the insole has 99 channels")

    with pytest.raises(GaitmonError):
        record_walks(history, events())
    assert history.walk(1).state == "complete"
