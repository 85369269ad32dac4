import json
from dataclasses import replace

import numpy as np
import pytest

from gaitmon.classify.bundle import find_bundle, shipped_folder
from gaitmon.classify.model import Model
from gaitmon.errors import GaitmonError
from gaitmon_trainer.collections import list_records
from gaitmon_trainer.defaults import card, entry, student
from gaitmon_trainer.defaults.calibration import calibration_error
from gaitmon_trainer.defaults.evaluation import cross_validate
from gaitmon_trainer.defaults.figures import answers, spoken
from gaitmon_trainer.defaults.fitting import fit
from gaitmon_trainer.defaults.hearing import Heard, Trial, examples_of, hear
from gaitmon_trainer.defaults.recipes import FSR, VGRF, foot_totals
from gaitmon_trainer.walks import trace_all
from insole_parts import of_type
from walking import monitored, recorded


@pytest.fixture(autouse=True)
def _short_lessons(monkeypatch):
    monkeypatch.setattr(student, "_STEPS", 300)
    monkeypatch.setattr(student, "_LESSONS", 4000)


@pytest.fixture(scope="module")
def first_walks(data_dir):
    return [record for record in list_records(data_dir, "gaitpdb") if record.walk == 1]


@pytest.fixture(scope="module")
def vgrf_walks(first_walks):
    return trace_all(first_walks)


def shuffled(walks):
    order = np.random.default_rng(0).permutation(len(walks))
    donors = [walks[index].record for index in order]
    return [
        replace(walk, record=replace(walk.record, label=donor.label, stage=donor.stage))
        for walk, donor in zip(walks, donors, strict=True)
    ]


def test_vgrf_learns_true_labels_and_scores_at_chance_on_shuffled_ones(vgrf_walks):
    def scored(walks):
        return answers(cross_validate(VGRF, walks, 1, repeats=1)[0], VGRF.tasks[0]).score()

    assert scored(vgrf_walks).auc > 0.9
    chance = scored(shuffled(vgrf_walks))
    # 2.5 standard errors for this many people.
    assert chance.auc == pytest.approx(0.5, abs=0.125)
    assert chance.balanced_accuracy == pytest.approx(0.5, abs=0.11)


def test_fsr_scores_at_chance_on_shuffled_labels(data_dir, first_walks):
    gaitndd = shuffled(trace_all(list_records(data_dir, "gaitndd")))
    totals = shuffled(trace_all(first_walks[::5], foot_totals))
    (heard,) = cross_validate(FSR, gaitndd + totals, 1, repeats=1)
    found = answers([walk for walk in heard if walk.record.study == "gaitndd"], FSR.tasks[0])
    assert found.score().people == 64
    assert found.score().balanced_accuracy == pytest.approx(0.25, abs=0.14)


def test_a_trial_with_a_person_on_both_sides_is_refused(vgrf_walks):
    with pytest.raises(ValueError, match="on both sides"):
        Trial(examples_of(VGRF, vgrf_walks[:3]), vgrf_walks[2:4])


def test_evaluation_hears_what_the_exported_bundle_says_on_the_device(vgrf_walks, tmp_path):
    known, new = vgrf_walks[1:], vgrf_walks[0]
    unmeasured = [task.accuracy for task in VGRF.tasks]
    entry._fit_on_everyone(VGRF, known, unmeasured, tmp_path / "run")
    entry.export(tmp_path / "run", tmp_path / "bundle")
    records = monitored(*recorded(new.record.path), model=Model(find_bundle(tmp_path / "bundle")))
    (heard,) = hear(fit(VGRF, examples_of(VGRF, known)), [new])
    said = [
        (v.probabilities, v.label) for v in of_type(records, "verdict") if v.task == "parkinsons"
    ]
    assert len(said) > 10
    assert said == [(v.probabilities, v.label) for v in heard.verdicts["parkinsons"]]


def test_a_person_without_a_verdict_is_counted_as_wrong(first_walks):
    people = [
        next(r for r in first_walks if r.label == label) for label in ("control", "parkinsons")
    ]
    silent = [Heard(record, {"parkinsons": []}) for record in people]
    score = answers(silent, VGRF.tasks[0]).score()
    assert (score.people, score.balanced_accuracy) == (2, 0)
    assert spoken(silent, VGRF.tasks[0])["answered"] == 0


def test_calibration_error_is_the_gap_between_confidence_and_being_right():
    sure = np.tile([0.1, 0.9], (10, 1))
    assert calibration_error(np.ones(10), sure) == pytest.approx(0.1)
    assert calibration_error(np.zeros(10), sure) == pytest.approx(0.9)


def test_the_card_and_the_manifests_hold_the_stored_results(tmp_path):
    results = shipped_folder() / "results"
    card.render(results, tmp_path)
    page = shipped_folder().parent / "docs/model-card.md"
    assert (tmp_path / "model-card.md").read_text() == page.read_text()
    for name, part, task in (
        ("fsr-default", "gaitndd", "four"),
        ("vgrf-default", "gaitpdb", "ill"),
    ):
        stored = json.loads((results / f"{name}.json").read_text())[part][task]
        accuracy = find_bundle(name).manifest.tasks[0].accuracy
        assert accuracy.balanced_accuracy == stored["balanced_accuracy"]


def test_a_damaged_fit_is_refused_by_name(tmp_path):
    (tmp_path / "student.json").write_text("{")
    with pytest.raises(GaitmonError, match="is damaged"):
        entry.export(tmp_path, tmp_path / "bundle")
