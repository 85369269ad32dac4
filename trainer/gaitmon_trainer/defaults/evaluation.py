"""Every figure of the model card, by cross-validation over people."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np

from gaitmon.classify.manifest import Accuracy, Task
from gaitmon.samples import Floats
from gaitmon_trainer.defaults.figures import (
    Answers,
    Figures,
    answers,
    errors_by_subgroup,
    mean_of,
    scored,
    spoken,
    told,
)
from gaitmon_trainer.defaults.fitting import FOLDS, folds_of
from gaitmon_trainer.defaults.hearing import Heard, examples_of, run_trials, trials_by
from gaitmon_trainer.defaults.recipes import FSR, VGRF, Recipe, foot_totals
from gaitmon_trainer.walks import Walk, trace_all

REPEATS = 5
STRIDES = (20, 40, 80, None)
# With four equally likely groups, a control's probability above this is evidence of health.
_FSR_HEALTHY_BELOW = 0.25
# An FSR in a divider reads half of its range at about this force.
_HALF_RANGE_N = 400


def cross_validate(
    recipe: Recipe,
    walks: Sequence[Walk],
    jobs: int,
    repeats: int = REPEATS,
    remade: Sequence[Walk] = (),
) -> list[list[Heard]]:
    """For each repeat, every walk as heard by a model that had not met its walker.

    `remade` are further versions of some walks, which are heard and never learnt from.
    """
    examples = examples_of(recipe, walks)
    heard_walks = [*walks, *remade]
    by_repeat = []
    for seed in range(repeats):
        folds = folds_of(recipe, [walk.record for walk in walks], seed)
        fold_of = {walk.record.group: fold for walk, fold in zip(walks, folds, strict=True)}
        parts = (fold_of[walk.record.group] for walk in heard_walks)
        by_repeat.append(trials_by(examples, heard_walks, parts))
    heard = run_trials(recipe, list(chain(*by_repeat)), jobs)
    return [list(chain(*islice(heard, len(trials)))) for trials in by_repeat]


def accuracy(repeats: Sequence[Sequence[Heard]], task: Task, among: str = "") -> Accuracy:
    """For the manifest. How often a verdict is right is counted with one right and one wrong more,
    so that a handful of people never reads as a certainty."""
    asked = [answers(heard, task) for heard in repeats]
    figures = mean_of([scored(found.among(found.truth >= 0)) for found in asked])
    counts = mean_of([told(heard, task) for heard in repeats])
    return Accuracy(
        round(figures["people"]),
        figures["balanced_accuracy"],
        figures["intervals"]["balanced_accuracy"],
        f"{FOLDS}-fold cross-validation over {among}people, repeated {len(repeats)} times",
        {
            word: round((right + 1) / (said + 2), 3)
            for word, (said, right) in counts.items()
            if said
        },
    )


def _by_strides(heard: Sequence[Heard], task: Task, healthy_below: float) -> Figures:
    rows = {}
    for strides in STRIDES:
        found = answers(heard, task, strides or np.inf)
        both = (found, found.ill_or_not(healthy_below))
        rows[str(strides or "all")] = [part.score().balanced_accuracy for part in both]
    return rows


def _collection(heard: Sequence[Heard], task: Task, healthy_below: float) -> Figures:
    ill = answers(heard, task).ill_or_not(healthy_below)
    return {
        "ill": scored(ill),
        "spoken": spoken(heard, task),
        "told": told(heard, task),
        "subgroups": errors_by_subgroup(ill),
        "by_strides": _by_strides(heard, task, healthy_below),
    }


def _of(heard: Sequence[Heard], *studies: str) -> list[Heard]:
    return [walk for walk in heard if walk.record.study in studies]


def _saturating(force_n: Floats) -> Floats:
    response: Floats = force_n / (force_n + np.float32(_HALF_RANGE_N))
    return response


def evaluate_fsr(walks: Sequence[Walk], jobs: int) -> tuple[Figures, list[Accuracy]]:
    (task,) = FSR.tasks
    studies = {walk.record.study or "" for walk in walks} - {"gaitndd"}
    records = [replace(w.record, study="remade") for w in walks if w.record.study in studies]
    remade = trace_all(records, partial(foot_totals, response=_saturating))
    repeats = cross_validate(FSR, walks, jobs, remade=remade)
    figures = [
        {
            "gaitndd": _collection(_of(heard, "gaitndd"), task, _FSR_HEALTHY_BELOW)
            | {"four": scored(answers(_of(heard, "gaitndd"), task))},
            "totals": _collection(_of(heard, *studies), task, 0.5),
            "saturated": _collection(_of(heard, "remade"), task, 0.5),
        }
        for heard in repeats
    ]
    # Only gaitndd has all four groups, and only it was recorded with FSRs.
    return mean_of(figures), [accuracy([_of(h, "gaitndd") for h in repeats], task, "gaitndd's ")]


def _staged(heard: Sequence[Heard]) -> Answers:
    detection, stage = (answers(heard, task) for task in VGRF.tasks)
    return detection.with_stage(stage)


def evaluate_vgrf(walks: Sequence[Walk], jobs: int) -> tuple[Figures, list[Accuracy]]:
    detection, stage = VGRF.tasks
    repeats = cross_validate(VGRF, walks, jobs)
    figures = [
        _collection(heard, detection, 0.5)
        | {"four": scored(_staged(heard)), "told_stage": told(heard, stage)}
        for heard in repeats
    ]
    trials = trials_by(examples_of(VGRF, walks), walks, (walk.record.study for walk in walks))
    left_out = {
        heard[0].record.study: mean_of([scored(answers(heard, detection))])
        for heard in run_trials(VGRF, trials, jobs)
    }
    accuracies = [accuracy(repeats, task) for task in VGRF.tasks]
    return {"gaitpdb": mean_of(figures), "study_left_out": left_out}, accuracies
