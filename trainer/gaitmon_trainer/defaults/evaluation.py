"""Every figure of the model card, by nested cross-validation over people."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from gaitmon.classify.manifest import Accuracy, Task
from gaitmon_trainer.defaults.examples import Example
from gaitmon_trainer.defaults.figures import (
    Figures,
    by_subgroup,
    coverage,
    guesses,
    mean_of,
    predictive_counts,
    scored,
)
from gaitmon_trainer.defaults.fitting import FOLDS, folds_of
from gaitmon_trainer.defaults.predictions import Prediction, Split, run_splits
from gaitmon_trainer.defaults.readings import (
    RECORDED,
    TOTALS,
    UNSEEN_INSOLES,
    WORN_VGRF,
    Reading,
    in_bouts,
)
from gaitmon_trainer.defaults.recipes import (
    FSR,
    FSR_GAITNDD,
    REFERENCE_INSOLE,
    UNSEEN_FOR_GAITNDD,
    VGRF,
    Recipe,
)
from gaitmon_trainer.defaults.speed import speed_errors, speed_figures
from gaitmon_trainer.walks import first_walks

REPEATS = 2
STRIDES = (20, 40, 80, None)

Predictions = Sequence[Prediction]


@dataclass(frozen=True)
class CrossValidation:
    repeats: list[list[Prediction]]
    """For each shuffle, every tested walk as judged by a model that had not met its walker."""
    chosen: dict[str, int]
    """How many folds chose each candidate."""


def cross_validate(
    recipe: Recipe,
    train: Sequence[Example],
    test: Sequence[Example],
    jobs: int,
    repeats: int = REPEATS,
) -> CrossValidation:
    """All walks of a person lie in one fold, through whatever insole they were read."""
    records = list(dict.fromkeys(example.record for example in (*train, *test)))
    by_repeat = []
    for seed in range(repeats):
        fold_of = dict(zip(records, folds_of(recipe, records, FOLDS, seed), strict=True))
        by_repeat.append(
            [
                Split(
                    [example for example in train if fold_of[example.record] != fold],
                    [example for example in test if fold_of[example.record] == fold],
                )
                for fold in sorted(set(fold_of.values()))
            ]
        )
    done = list(run_splits(recipe, [split for splits in by_repeat for split in splits], jobs))
    chosen = Counter(candidate for candidate, _ in done)
    folds = (predictions for _, predictions in done)
    return CrossValidation(
        [[p for fold in islice(folds, len(splits)) for p in fold] for splits in by_repeat],
        {name: chosen[name] for name in recipe.candidates},
    )


def accuracy(
    scores: Sequence[Figures], counts: Sequence[Figures], method: str, new_insoles: bool = False
) -> Accuracy:
    """For the manifest. How often a verdict is right is counted with one right and one wrong more,
    so that a handful of people never reads as a certainty."""
    figures = mean_of(scores)
    return Accuracy(
        round(figures["people"]),
        figures["balanced_accuracy"],
        figures["intervals"]["balanced_accuracy"],
        method,
        {
            said: round((right + 1) / (told + 2), 3)
            for said, (told, right) in mean_of(counts).items()
            if told
        },
        new_insoles,
    )


def accuracy_of(repeats: Sequence[Predictions], task: Task, nested: bool = True) -> Accuracy:
    return accuracy(
        [scored(guesses(predictions, task)) for predictions in repeats],
        [predictive_counts(predictions, task) for predictions in repeats],
        _method(len(repeats), nested),
    )


def _method(repeats: int, nested: bool = True) -> str:
    kind = "nested " if nested else ""
    return f"{kind}{FOLDS}-fold cross-validation over people, repeated {repeats} times"


def _tested(examples: Sequence[Example]) -> list[Example]:
    """Each person's first walk, except through the insoles that were drawn for training."""
    firsts = set(first_walks(example.record for example in examples))
    return [
        example
        for example in examples
        if example.record in firsts
        and (example.reading in (RECORDED, TOTALS) or not example.reading.learnt)
    ]


def _through(predictions: Predictions, gaitndd: bool, *readings: Reading) -> list[Prediction]:
    return [
        p
        for p in predictions
        if p.example.reading in readings and (p.example.record.study == "gaitndd") == gaitndd
    ]


def _figures(recipe: Recipe, predictions: Predictions) -> Figures:
    """Of one reading of one collection."""
    task = recipe.tasks[0]
    found = guesses(predictions, task)
    figures = {
        "ill": scored(found.ill_or_not(recipe.healthy_share)),
        "coverage": coverage(predictions, task),
    }
    if predictions[0].example.record.study == "gaitndd":
        figures["four"] = scored(found)
    return figures


def _rows(
    recipe: Recipe, repeats: Sequence[Predictions], gaitndd: bool, readings: Sequence[Reading]
) -> Figures:
    return {
        reading.name: mean_of([_figures(recipe, _through(p, gaitndd, reading)) for p in repeats])
        for reading in readings
    }


def _details(recipe: Recipe, repeats: Sequence[Predictions]) -> Figures:
    task = recipe.tasks[0]

    def by_strides(predictions: Predictions) -> Figures:
        found = {str(s or "all"): guesses(predictions, task, s or np.inf) for s in STRIDES}
        return {s: g.ill_or_not(recipe.healthy_share).score().auc for s, g in found.items()}

    return {
        "auc_by_strides": mean_of([by_strides(predictions) for predictions in repeats]),
        "subgroups": mean_of([by_subgroup(predictions, task) for predictions in repeats]),
    }


def _left_out(recipe: Recipe, train: list[Example], test: list[Example], jobs: int) -> Figures:
    ((_, predictions),) = run_splits(recipe, [Split(train, test)], jobs)
    found = guesses(predictions, recipe.tasks[0]).ill_or_not(recipe.healthy_share)
    return dict(
        mean_of([{"ill": scored(found), "coverage": coverage(predictions, recipe.tasks[0])}])
    )


def evaluate_fsr(examples: Sequence[Example], jobs: int) -> tuple[Figures, list[Accuracy]]:
    (task,) = FSR.tasks
    validation = cross_validate(FSR, examples, _tested(examples), jobs)
    repeats = validation.repeats
    counts = [
        predictive_counts(
            _through(p, False, *UNSEEN_INSOLES) + _through(p, True, *UNSEEN_FOR_GAITNDD), task
        )
        for p in repeats
    ]
    gaitpdb = [example for example in examples if example.record.study != "gaitndd"]
    recorded = [example for example in examples if example.reading == RECORDED]
    unseen = [example for example in gaitpdb if example.reading in UNSEEN_INSOLES]
    figures = {
        "chosen": validation.chosen,
        "insoles": _rows(FSR, repeats, False, UNSEEN_INSOLES),
        "totals": _rows(FSR, repeats, False, [TOTALS])[TOTALS.name],
        "gaitndd": _rows(FSR, repeats, True, [RECORDED, *UNSEEN_FOR_GAITNDD]),
        "gaitndd_left_out": _left_out(FSR, gaitpdb, recorded, jobs),
        "bouts": _rows(FSR, repeats, False, [in_bouts(REFERENCE_INSOLE)]),
        "predictive": mean_of(counts),
        "speed": speed_figures(speed_errors(gaitpdb, unseen)),
    } | _details(FSR, [_through(p, False, REFERENCE_INSOLE) for p in repeats])
    # Only gaitndd has all four groups.
    scores = [figures["gaitndd"][reading.name]["four"] for reading in UNSEEN_FOR_GAITNDD]
    method = f"{_method(len(repeats))}, through virtual insoles that were not trained on"
    return figures, [accuracy(scores, counts, method, new_insoles=True)]


def evaluate_gaitndd(examples: Sequence[Example], jobs: int) -> tuple[Figures, list[Accuracy]]:
    (task,) = FSR_GAITNDD.tasks
    validation = cross_validate(FSR_GAITNDD, examples, examples, jobs)
    repeats = validation.repeats
    figures = {
        "chosen": validation.chosen,
        "gaitndd": _rows(FSR_GAITNDD, repeats, True, [RECORDED]),
        "confusion": guesses(repeats[0], task).score().confusion,
        "predictive": mean_of([predictive_counts(predictions, task) for predictions in repeats]),
    }
    return figures, [accuracy_of(repeats, task)]


def evaluate_vgrf(examples: Sequence[Example], jobs: int) -> tuple[Figures, list[Accuracy]]:
    tested = _tested(examples)
    validation = cross_validate(VGRF, examples, tested, jobs)
    repeats = [_through(predictions, False, RECORDED) for predictions in validation.repeats]
    recorded = [example for example in tested if example.reading == RECORDED]
    errors = speed_errors(examples, [e for e in tested if e.reading in (RECORDED, WORN_VGRF)])
    figures = {
        "chosen": validation.chosen,
        "gaitpdb": _rows(VGRF, validation.repeats, False, [RECORDED, WORN_VGRF]),
        "bouts": _rows(VGRF, validation.repeats, False, [in_bouts(RECORDED)]),
        "study_left_out": {
            study: _left_out(
                VGRF,
                [example for example in examples if example.record.group not in groups],
                [example for example in recorded if example.record.study == study],
                jobs,
            )
            for study, groups in _groups_by_study(recorded).items()
        },
        "predictive": {
            task.name: mean_of([predictive_counts(predictions, task) for predictions in repeats])
            for task in VGRF.tasks
        },
        "speed": {
            reading.name: speed_figures({e: v for e, v in errors.items() if e.reading == reading})
            for reading in (RECORDED, WORN_VGRF)
        },
    } | _details(VGRF, repeats)
    return figures, [accuracy_of(repeats, task) for task in VGRF.tasks]


def _groups_by_study(examples: Sequence[Example]) -> dict[str, set[str]]:
    groups: dict[str, set[str]] = {}
    for example in examples:
        groups.setdefault(example.record.study or "", set()).add(example.record.group)
    return groups
