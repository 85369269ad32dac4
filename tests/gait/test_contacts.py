import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitmon.monitor import Monitor
from gaitmon.samples import Block, Insole
from gaitmon_sim.walker import Walker
from insole_parts import of_type, share_found
from walking import judged, monitored, recorded

CALIBRATED_S = 7


def errors_s(truth, records, kind):
    found = of_type(records, "contact")
    return np.array(
        [
            min(abs(c.t - true.t) for c in found if (c.foot, c.kind) == (true.foot, kind))
            for true in truth
            if true.kind == kind and CALIBRATED_S < true.t < records[-1].t - 0.3
        ]
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kind": "vgrf"},
        {"rate_hz": 50},
        {"rate_hz": 1000},
        {"stride_s": 0.8},
        {"stride_s": 2.1, "stance_pct": 76},
        {"stride_cv_pct": 10},
        {"noise_pct": 1.5},
    ],
    ids=str,
)
def test_every_true_contact_is_found_on_time_and_no_other(options):
    walk = Walker(**options).walk(60)
    records = monitored(walk.insole, walk)
    assert errors_s(walk.contacts, records, "heel_strike").max() < 0.02
    assert errors_s(walk.contacts, records, "toe_off").max() < 0.035
    for contact in of_type(records, "contact"):
        truth = [c.t for c in walk.contacts if (c.foot, c.kind) == (contact.foot, contact.kind)]
        assert min(abs(contact.t - t) for t in truth) < 0.035


@pytest.mark.parametrize(("gain", "offset"), [(1 / 204.6, 0), (64, 5000), (-1, 1023)])
def test_scale_offset_and_polarity_change_no_contact(gain, offset):
    walk = Walker().walk(40)
    plain, scaled = (
        [c for c in of_type(monitored(walk.insole, values), "contact") if c.t > CALIBRATED_S]
        for values in (walk.values, gain * walk.values + offset)
    )
    assert [c.t for c in scaled] == pytest.approx([c.t for c in plain], abs=0.002)


def test_later_samples_change_no_earlier_record():
    walk = Walker().walk(30)
    whole = monitored(walk.insole, walk)
    early = Monitor(walk.insole).feed(Block(0, walk.values[:5000]))
    assert len(early) > 40
    assert early == whole[: len(early)]


@settings(max_examples=12)
@given(st.integers(1, 3000), st.sampled_from(["fsr", "vgrf"]))
def test_records_do_not_depend_on_block_size(block_samples, kind):
    walker = Walker(kind, 100)
    parts = walker.walk(32), walker.stand(5), walker.walk(6)
    cut = judged(walker.insole, *parts, block_samples=block_samples)
    assert of_type(cut, "verdict")
    assert cut == judged(walker.insole, *parts)


@pytest.mark.parametrize(
    "name", ["gaitndd/als1.hea", "gaitndd/als5.hea", "gaitpdb/JuPt03_01.txt.gz"]
)
def test_real_records_do_not_depend_on_block_size(data_dir, name):
    insole, values = recorded(data_dir / name)
    assert judged(insole, values, block_samples=13) == judged(insole, values)


@pytest.mark.parametrize("gap_s", [0.06, 0.3, 1.1, 10])
def test_no_stride_spans_a_gap_that_could_hide_a_contact(gap_s):
    walk = Walker().walk(50)
    resume = 6000 + round(300 * gap_s)
    monitor = Monitor(walk.insole)
    records = monitor.feed(Block(0, walk.values[:6000]))
    records += monitor.feed(Block(resume, walk.values[resume:])) + monitor.finish()
    strides = of_type(records, "stride")
    assert not [s for s in strides if s.t - s.left_stride_s < resume / 300 and s.t > 20]
    assert len([s for s in strides if s.t > 20]) > 10
    assert records[-1].samples_lost == resume - 6000


def test_one_lost_frame_costs_no_stride():
    walk = Walker().walk(40)
    monitor = Monitor(walk.insole)
    monitor.feed(Block(0, walk.values[:6000]))
    monitor.feed(Block(6006, walk.values[6006:]))
    assert monitor.summary().strides == monitored(walk.insole, walk)[-1].strides


@pytest.mark.parametrize(("column", "foot", "other"), [(0, "left", "right"), (1, "right", "left")])
def test_one_foot_gives_its_own_measures_and_no_verdict(column, foot, other):
    values = Walker().walk(60).values[:, [column]]
    records = judged(Insole("fsr", 300, (foot,)), values)
    summary = records[-1]
    assert {contact.foot for contact in of_type(records, "contact")} == {foot}
    assert summary.measures[f"{foot}_stride_s"] == pytest.approx(1.1, abs=0.02)
    assert summary.measures[f"{other}_stride_s"] is None
    assert summary.verdicts == {}
    assert summary.faults == ()


@pytest.mark.parametrize(("name", "column", "share"), [("als8", 0, 0.97), ("hunt1", 1, 0.8)])
def test_a_lone_foot_with_an_odd_shape_of_load_is_still_found(data_dir, name, column, share):
    # hunt1's load falls to nothing in mid-stance, which only the other foot can tell from a swing.
    insole, values = recorded(data_dir / f"gaitndd/{name}.hea")
    foot = insole.feet[column]
    truth = [c for c in of_type(monitored(insole, values), "contact") if c.foot == foot]
    alone = monitored(Insole("fsr", 300, (foot,)), values[:, [column]])
    assert share_found(truth, alone, within_s=0.04) >= share


def test_a_lone_foot_that_stands_takes_no_steps():
    values = Walker().stand(120).values[:, :1]
    assert not of_type(monitored(Insole("fsr", 300, ("left",)), values), "contact")
