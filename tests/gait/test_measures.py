from dataclasses import replace

import numpy as np
import pytest

from gaitmon.gait.glossary import TERMS
from gaitmon_sim.walker import Walker
from insole_parts import of_type
from walking import monitored, recorded


def measures_of(seconds=200, **options):
    walk = Walker(**options).walk(seconds)
    return monitored(walk.insole, walk)[-1].measures


def test_timing_is_what_the_walker_was_given():
    measures = measures_of(stride_s=1.25, stance_pct=66, stride_cv_pct=3)
    assert measures["stride_s"] == pytest.approx(1.25, abs=0.01)
    assert measures["cadence_spm"] == pytest.approx(96, abs=1)
    assert measures["stance_pct"] == pytest.approx(66, abs=1)
    assert measures["swing_s"] == pytest.approx(0.425, abs=0.012)
    assert measures["double_support_pct"] == pytest.approx(32, abs=2)
    assert measures["left_stride_cv_pct"] == pytest.approx(3, abs=0.4)
    assert measures["swing_cv_pct"] == pytest.approx(3, abs=0.4)
    assert measures["symmetry_index_pct"] < 1


def test_a_limp_shows_in_the_symmetry_index():
    measures = measures_of(stance_pct=60, right_stance_pct=68)
    assert measures["symmetry_index_pct"] == pytest.approx(200 * (40 - 32) / (40 + 32), abs=1)


def test_a_late_foot_shows_in_the_phase_coordination_index():
    walk = Walker(stride_s=1.0, stride_cv_pct=0).walk(60)
    walk.values[:, 1] = np.roll(walk.values[:, 1], 15)
    # 50 ms of a 1 s stride is 18 degrees: a tenth of 180.
    assert monitored(walk.insole, walk)[-1].measures["phase_coordination_pct"] == pytest.approx(
        10, abs=0.3
    )


def test_force_measures_follow_the_load():
    walk = Walker("vgrf").walk(60)
    walk.values[:, :8] *= 1.5
    measures = monitored(walk.insole, walk)[-1].measures
    assert measures["left_load_share_pct"] == pytest.approx(60, abs=2)
    assert measures["right_peak_force_n"] == pytest.approx(
        walk.values[:, 8:].sum(1).max(), rel=0.06
    )
    assert 40 < measures["cop_length_pct"] < 100
    assert measures["cop_width_pct"] < 1
    assert set(TERMS) <= set(measures)


def test_starts_stops_and_a_turn_are_left_out_and_counted():
    walker = Walker(stride_cv_pct=1)
    first = walker.walk(40).values
    # A hesitation: the moment is held for half a second.
    hesitating = np.insert(first, [9000] * 150, first[9000], axis=0)
    records = monitored(walker.insole, hesitating, walker.stand(10), walker.walk(30))
    summary = records[-1]
    assert max(stride.left_stride_s for stride in of_type(records, "stride")) > 1.5
    assert summary.measures["stride_cv_pct"] < 1.3
    assert summary.left_out["start"] == 4
    assert summary.left_out["turn"] >= 1
    assert summary.steady_strides + sum(summary.left_out.values()) == summary.strides


def test_without_strides_every_measure_is_unknown():
    walker = Walker()
    assert set(monitored(walker.insole, walker.stand(10))[-1].measures.values()) == {None}


@pytest.mark.parametrize("step", [3, 6])
def test_a_lower_rate_hardly_moves_a_real_walks_swing(data_dir, step):
    insole, values = recorded(data_dir / "gaitndd/control4.hea")
    full, sparse = (
        monitored(replace(insole, rate_hz=300 / n), values[1::n])[-1].measures for n in (1, step)
    )
    assert sparse["swing_pct"] == pytest.approx(full["swing_pct"], abs=1.5)
