import numpy as np
import pytest

from gaitmon_sim.walker import Walker
from insole_parts import of_type, share_found
from walking import judged, monitored, recorded


def states(records):
    return [status.state for status in of_type(records, "status")]


@pytest.mark.parametrize("kind", ["fsr", "vgrf"])
def test_standing_is_told_from_walking_and_gives_no_stride_or_verdict(kind):
    walker = Walker(kind)
    records = judged(walker.insole, walker.walk(40), walker.stand(60), walker.walk(20))
    assert states(records) == ["waiting", "walking", "standing", "walking"]
    assert not [r for r in records if r.type != "status" and 43 < r.t < 100]
    assert max(stride.left_stride_s for stride in of_type(records, "stride")) < 1.3


def test_a_wearer_who_stands_first_is_found_once_walking():
    walker = Walker()
    records = monitored(walker.insole, walker.stand(30), walker.walk(20))
    assert states(records) == ["waiting", "standing", "walking"]
    assert 30 < of_type(records, "contact")[0].t < 31


@pytest.mark.parametrize(("column", "foot", "other"), [(0, "left", "right"), (1, "right", "left")])
@pytest.mark.parametrize(("value", "word"), [(60, "flat"), (1023, "railed"), (400, "frozen")])
def test_a_fault_is_named_with_its_foot_and_withdraws_the_verdict(column, foot, other, value, word):
    walk = Walker().walk(90)
    walk.values[300 * 50 : 300 * 70, column] = value
    records = judged(walk.insole, walk)
    (fault,) = [s for s in of_type(records, "status") if s.state == "sensor_fault"]
    assert 50 < fault.t < 56
    assert fault.detail.startswith(f"{foot} foot: {word}")
    during = [r for r in records if fault.t <= r.t < 70]
    assert {verdict.outcome for verdict in of_type(during, "verdict")} == {"withheld"}
    assert {contact.foot for contact in of_type(during, "contact")} == {other}
    assert states(records)[-1] == "walking"


def test_an_insole_that_reads_nothing_is_off_the_feet_and_no_fault():
    records = monitored(Walker().insole, np.zeros((3000, 2)))
    assert of_type(records, "status")[-1].activity == "unloaded"
    assert records[-1].faults == ()


@pytest.mark.parametrize("name", ["hunt20", "als5"])
def test_the_known_bad_sensors_are_faults_of_the_right_foot(data_dir, name):
    summary = judged(*recorded(data_dir / f"gaitndd/{name}.hea"))[-1]
    assert summary.faults
    assert all(fault.startswith("right foot") for fault in summary.faults)
    assert not any(verdict.label for verdict in summary.verdicts.values())


def test_a_real_stop_is_standing_and_no_fault(data_dir):
    summary = monitored(*recorded(data_dir / "gaitndd/als12.hea"))[-1]
    assert summary.state_s["standing"] > 45
    assert summary.faults == ()


@pytest.mark.parametrize("name", ["hunt13", "park14"])
def test_a_rail_touched_in_swing_is_no_fault(data_dir, name):
    summary = monitored(*recorded(data_dir / f"gaitndd/{name}.hea"))[-1]
    assert not [fault for fault in summary.faults if "railed" in fault]
    assert summary.state_s["walking"] > 240


def test_a_foot_whose_samples_stop_is_named_and_the_other_goes_on():
    walk = Walker(rate_hz=100).walk(50)
    walk.values[2000:3000, 1] = np.nan
    records = monitored(walk.insole, walk)
    assert records[-1].faults == ("right foot: no samples arrive (check its link)",)
    left_s = [c.t for c in walk.contacts if (c.foot, c.kind) == ("left", "heel_strike")]
    assert [s.t for s in of_type(records, "stride")] == pytest.approx(left_s[1:], abs=0.02)
    assert states(records)[-1] == "walking"


def test_one_sensor_wired_to_both_inputs_is_a_fault():
    walk = Walker(rate_hz=100).walk(20)
    (fault,) = monitored(walk.insole, walk.values[:, [0, 0]])[-1].faults
    assert "does not take turns" in fault


@pytest.mark.parametrize(("value", "word"), [(1023, "railed"), (500, "frozen")])
def test_both_feet_stuck_under_load_are_a_fault(value, word):
    walk = Walker(rate_hz=100).walk(30)
    walk.values[2000:] = value
    (fault,) = monitored(walk.insole, walk)[-1].faults
    assert fault.startswith(f"both feet (left and right): {word}")


def test_switches_that_stay_closed_under_a_standing_wearer_are_no_fault():
    walker = Walker(rate_hz=100)
    closed = np.vstack([walker.walk(20).values, walker.stand(15).values]) > 120
    records = monitored(walker.insole, closed)
    assert records[-1].faults == ()
    assert of_type(records, "status")[-1].activity == "standing"


def test_a_foot_stuck_half_loaded_is_a_fault_even_with_noise_on_it():
    walk = Walker(rate_hz=100).walk(40)
    walk.values[2000:, 1] = 400 + np.random.default_rng(0).integers(-2, 3, 2000)
    (fault,) = monitored(walk.insole, walk)[-1].faults
    assert fault.startswith("right foot")


@pytest.mark.parametrize("change", ["spike", "weaker", "offset"])
def test_the_steps_go_on_when_the_scale_changes(change):
    walk = Walker(rate_hz=100).walk(60)
    if change == "spike":
        walk.values[2000:2060] *= 30
    elif change == "weaker":
        walk.values[2000:] = 60 + (walk.values[2000:] - 60) / 10
    else:
        walk.values[2000:] += 400
    records = monitored(walk.insole, walk)
    assert share_found(walk.contacts, records, within_s=0.03, after_s=24) == 1
    assert states(records)[-1] == "walking"
