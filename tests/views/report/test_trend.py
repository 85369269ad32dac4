from dataclasses import replace

import numpy as np
import pytest

from gaitmon.classify.bundle import find_bundle
from gaitmon.gait.glossary import DISTINCT_TIMING
from gaitmon.monitor import Monitor
from gaitmon.samples import Block
from gaitmon.sources.files.recording import open_recording
from gaitmon.store.history import History
from gaitmon.views.report.steady_walking import SteadyWalking
from gaitmon.views.report.study import study_file, study_stored_walk
from gaitmon.views.report.trend import noise, trend_section
from gaitmon_sim.walker import Walker
from stored_walks import store_blocks
from view_scenes import CONTROLS


@pytest.fixture
def record(tmp_path):
    def record(wearer="A", duration_s=60, **walker):
        walk = Walker(**walker).walk(duration_s)
        return store_blocks(tmp_path / "walks.db", walk.insole, [Block(0, walk.values)], wearer)[0]

    return record


def trend(walk):
    study = replace(study_stored_walk(walk, History(walk.path)), reference=CONTROLS)
    return trend_section(study)


def text(element):
    return "".join(element.itertext())


def test_a_real_change_is_marked_and_chance_is_not(record):
    record(seed=1), record(seed=2)
    cadence = trend(record(seed=3, stride_s=1.3)).find(".//figure")
    assert text(cadence.find("p")).startswith("Since last: down 1")
    assert text(cadence.find("p")).endswith("◆")
    assert [path.get("class") for path in cadence.iter("path")].count("changed") == 1


def test_a_slow_drift_is_marked_against_the_first_walk(record):
    *_, walk = (record(stride_s=stride_s) for stride_s in (1.1, 1.12, 1.14, 1.16))
    since_last, since_first = map(text, trend(walk).find(".//figure").findall("p"))
    assert "◆" not in since_last
    assert since_first.startswith("Since first: down") and since_first.endswith("◆")


def test_only_this_wearers_earlier_and_comparable_walks_count(record):
    record(), record("B"), record(kind="vgrf"), record(duration_s=10)
    walk = record()
    record()
    said = text(trend(walk))
    assert "2 walks in order" in said and "is walk 1," in said and "Not compared: 2 " in said


def test_a_walk_with_a_lasting_fault_is_compared_with_nothing(record):
    walk = Walker().walk(60)
    walk.values[9000:, 1] = 0
    faulty, _ = store_blocks(record().path, walk.insole, [Block(0, walk.values)], "A")
    assert "too faulty" in text(trend(faulty))
    assert "Not compared: 1 " in text(trend(record()))


def test_a_first_walk_and_an_unnamed_one_have_no_trend(record):
    assert "no earlier walk" in text(trend(record()))
    record(None)
    assert trend(record(None)) is None


def test_a_file_is_compared_with_the_wearers_walks_but_not_with_its_stored_self(record, tmp_path):
    other, itself = record(duration_s=30), record()
    path = tmp_path / f"{itself.source}.csv"
    table = np.column_stack([np.arange(itself.samples) / 300, Walker().walk(60).values])
    np.savetxt(path, table, "%.5f", ",", header="time,left,right", comments="")
    study = study_file(open_recording(path), None, "A", History(other.path))
    assert [walk.id for walk in study.earlier] == [other.id]


def _half(insole, values):
    steady = SteadyWalking(insole.kind)
    monitor = Monitor(insole, on_steady=steady.add)
    monitor.feed(Block(0, values))
    return steady, monitor.finish()[-1]


def test_a_patients_own_noise_spares_many_marks_between_two_halves_of_a_walk(data_dir, record):
    """The controls' noise alone would call much of an uneven walker's wandering a change."""
    controls = find_bundle("fsr-default").manifest.training.reference
    walk = record(duration_s=5)
    study = replace(study_stored_walk(walk, History(walk.path)), reference=controls)
    marked = []
    for header in sorted(data_dir.glob("gaitndd/[aph]*.hea")):
        recording = open_recording(header)
        values = np.concatenate([block.values for block in recording.blocks()])
        (_, first), (steady, second) = (
            _half(recording.insole, v) for v in np.array_split(values, 2)
        )
        strides = (first.steady_strides, second.steady_strides)
        if min(strides) >= 20 and not first.faults + second.faults:
            for key in DISTINCT_TIMING:
                change = abs(first.measures[key] - second.measures[key])
                limit = noise(replace(study, steady=steady), key, strides)
                marked.append((change > limit, change > controls.noise[key]))
    ours, controls_alone = np.mean(marked, axis=0)
    print(
        f"{len(marked) // len(DISTINCT_TIMING)} patients: {ours:.1%} against {controls_alone:.1%}"
    )
    assert len(marked) > 200
    assert 0 < ours < controls_alone * 2 / 3
