import numpy as np
import pytest

from gaitmon_trainer.collections import list_records
from gaitmon_trainer.defaults import cache
from gaitmon_trainer.defaults.readings import RECORDED, TOTALS, UNSEEN_INSOLES, WORN_VGRF, in_bouts
from gaitmon_trainer.defaults.recipes import FSR
from gaitmon_trainer.walks import trace
from walking import recorded


@pytest.fixture(scope="module")
def record(data_dir):
    return next(r for r in list_records(data_dir, "gaitpdb") if r.name == "JuCo01_01")


def summary(record, reading):
    return trace(record, lambda _: reading.of(*recorded(record.path), seed=1)).summary


def test_no_two_people_share_a_training_insole_and_none_is_a_test_insole(data_dir):
    drawn = [
        r.insole for _, readings in FSR.plan(data_dir) for r in readings if r.learnt and r.insole
    ]
    assert len(set(drawn)) == len(drawn) > 500
    assert set(drawn).isdisjoint(reading.insole for reading in UNSEEN_INSOLES)


def test_worn_sensors_change_the_force_and_not_the_rhythm(record):
    plain, worn = (summary(record, reading).measures for reading in (RECORDED, WORN_VGRF))
    assert worn["stride_s"] == pytest.approx(plain["stride_s"], abs=0.005)
    assert worn["peak_force_n"] != pytest.approx(plain["peak_force_n"], rel=0.01)


def test_a_walk_cut_into_bouts_has_them_and_no_fault(record):
    reading = in_bouts(RECORDED)
    whole, cut = summary(record, RECORDED), summary(record, reading)
    assert cut.bouts == pytest.approx(whole.strides / reading.bout_strides, abs=1.5)
    assert not cut.faults


def test_traces_are_made_once_and_a_damaged_one_again(record, tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(cache, "trace", lambda *given: made.append(given) or trace(*given))

    def features():
        found = cache.traces([(record, [RECORDED, TOTALS])], "timing", tmp_path, jobs=1)
        return np.vstack([each.features for *_, each in found])

    first = features()
    assert np.array_equal(features(), first)
    assert len(made) == 2
    next(tmp_path.iterdir()).write_text('{"features": [[0.1')
    assert np.array_equal(features(), first)
    assert len(made) == 3
