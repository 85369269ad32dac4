"""On made-up people who are easy to recognise, and whose labels show only if we let them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gaitmon_trainer.collections import Record
from gaitmon_trainer.papers import evaluation
from gaitmon_trainer.papers.baselines import BASELINES
from gaitmon_trainer.papers.evaluation import evaluate
from gaitmon_trainer.papers.networks import Design, StrideGru
from gaitmon_trainer.papers.protocol import Experiment, Question, Recipe
from gaitmon_trainer.papers.samples import Inputs, Samples

RECIPE = Recipe(
    Design(StrideGru, layers=1, units=32),
    Inputs(("strides",)),
    Question.among("", "a", "b"),
    "people",
    budget=2000,
)


def people(count=20, label_shows=3.0, windows=12):
    """Two walks each."""
    random = np.random.default_rng(0)
    records, views = [], []
    for person in range(count):
        habit = random.normal(size=12)
        habit[:4] += label_shows * (person % 2)
        for walk in (1, 2):
            name = f"P{person}"
            records.append(Record(f"{name}_{walk}", Path(), name, name, "ab"[person % 2]))
            views.append([habit + 0.1 * random.normal(size=(windows, 3, 12))])
    return Samples.join(records, views)


def run(samples, runs, jobs=1, **changes):
    return evaluate(Experiment("row", replace(RECIPE, **changes)), samples, runs, jobs)


@pytest.mark.parametrize("model", [RECIPE.model, *BASELINES], ids=["network", *BASELINES])
def test_each_model_learns_a_label_that_shows(model, tmp_path):
    score = run(people(windows=3), tmp_path, model=model).score()
    assert score.people == 20
    assert score.balanced_accuracy >= 0.85


def test_labels_that_mean_nothing_score_at_chance_for_new_people_but_not_by_windows(tmp_path):
    samples = people(80, label_shows=0)
    low, high = run(samples, tmp_path, budget=15_000).score().intervals["balanced_accuracy"]
    assert low < 0.5 < high
    assert run(samples, tmp_path, budget=15_000, split="windows").result()["accuracy"] > 0.8


def test_every_window_is_tested_once_by_a_model_that_never_met_the_person():
    samples = people()
    folds, person = RECIPE.divide(samples), samples.each("person")
    assert np.all(sum(tested for _, tested in folds) == 1)
    for trained, tested in folds:
        assert not set(person[trained]) & set(person[tested])


def test_the_end_of_each_walk_shares_no_stride_with_its_start():
    ((trained, tested),) = replace(RECIPE, split="series").divide(people(2, windows=20))
    assert trained.reshape(4, 20).tolist() == [[True] * 14 + [False] * 6] * 4
    assert tested.reshape(4, 20).tolist() == [[False] * 16 + [True] * 4] * 4


def test_a_tested_person_changes_nothing_that_is_learned(tmp_path):
    samples = people()
    before = run(samples, tmp_path, early_stopping=True)
    odd_one, *same_fold = np.unique(samples.each("person")[RECIPE.divide(samples)[0][1]])
    samples.inputs[0][samples.each("person") == odd_one] *= 100
    after = run(samples, tmp_path, early_stopping=True)
    others = np.isin(before.people, same_fold)
    assert np.array_equal(before.probabilities[others], after.probabilities[others])
    assert not np.array_equal(before.probabilities, after.probabilities)


def test_an_interrupted_run_fits_only_what_is_missing_and_ends_the_same(tmp_path, monkeypatch):
    whole = run(people(), tmp_path)
    next(tmp_path.rglob("*-3.npz")).unlink()
    fits, fit = [], evaluation.fit_network
    monkeypatch.setattr(evaluation, "fit_network", lambda *a: fits.append(a) or fit(*a))
    assert np.array_equal(run(people(), tmp_path).probabilities, whole.probabilities)
    assert len(fits) == 1
    assert not np.array_equal(run(people(), tmp_path, seed=1).probabilities, whole.probabilities)


def test_a_fold_cut_short_by_a_power_loss_is_fitted_again(tmp_path):
    whole = run(people(), tmp_path, model="bayes")
    next(tmp_path.rglob("*-3.npz")).write_bytes(b"")
    assert np.array_equal(run(people(), tmp_path, model="bayes").probabilities, whole.probabilities)


def test_folds_in_parallel_give_what_they_give_in_turn(tmp_path):
    in_turn, parallel = (run(people(), tmp_path / str(jobs), jobs) for jobs in (1, 2))
    assert np.array_equal(in_turn.people, parallel.people)
    assert parallel.probabilities == pytest.approx(in_turn.probabilities, abs=0.02)
