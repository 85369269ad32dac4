"""From training people to a calibrated network. Nothing here sees anyone else."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaitmon.classify.manifest import Input, Manifest, Task, Training
from gaitmon_trainer.collections import Record
from gaitmon_trainer.defaults.calibration import sharpness
from gaitmon_trainer.defaults.examples import (
    HOP_STRIDES,
    Example,
    balanced_weights,
    by_window,
    person_weights,
)
from gaitmon_trainer.defaults.recipes import Recipe, label_index
from gaitmon_trainer.defaults.student import Student, distil
from gaitmon_trainer.defaults.teachers import CLIP_SD
from gaitmon_trainer.folds import grouped_folds
from gaitmon_trainer.metrics import Array
from gaitmon_trainer.walks import known_range

FOLDS = 5


@dataclass(frozen=True)
class Fitted:
    student: Student
    manifest: Manifest


def folds_of(recipe: Recipe, records: Sequence[Record], seed: int) -> Array:
    strata = [(recipe.output_of(record), record.study) for record in records]
    return grouped_folds([record.group for record in records], strata, FOLDS, seed)


def fit(recipe: Recipe, examples: Sequence[Example]) -> Fitted:
    kinds = np.array([f"{example.output} {example.record.study}" for example in examples])
    windows, _, weights = by_window(examples, balanced_weights(examples, kinds))
    centre, spread = windows.mean(axis=0), windows.std(axis=0) + 1e-6
    spec = Input(
        recipe.view,
        [len(centre)],
        centre.round(6).tolist(),
        spread.round(6).tolist(),
        [-CLIP_SD, CLIP_SD],
    )
    familiar = known_range([found for example in examples for found in example.traits])
    manifest = Manifest(
        recipe.name,
        recipe.description,
        recipe.insole,
        [spec],
        len(recipe.outputs),
        files={},
        tasks=_calibrated(recipe, examples),
        training=Training(recipe.credit, {}, familiar),
        hop_strides=HOP_STRIDES,
    )
    return Fitted(distil(recipe.teach(examples), windows, weights, spec), manifest)


def _calibrated(recipe: Recipe, examples: Sequence[Example]) -> list[Task]:
    """By cross-validation among the training people, since a teacher is too sure of its own."""
    folds = folds_of(recipe, [example.record for example in examples], seed=0)
    answers: dict[Example, Array] = {}
    for fold in np.unique(folds):
        known = [example for example, f in zip(examples, folds, strict=True) if f != fold]
        new = [example for example, f in zip(examples, folds, strict=True) if f == fold]
        outputs = recipe.teach(known)(np.concatenate([example.features for example in new]))
        ends = np.cumsum([len(example.features) for example in new])
        answers.update(zip(new, np.split(outputs, ends[:-1]), strict=True))
    tasks = []
    for task in recipe.tasks:
        asked = [example for example in examples if label_index(task, example.output) >= 0]
        truth = np.array([label_index(task, example.output) for example in asked])
        points = sharpness(task, [answers[e] for e in asked], truth, person_weights(asked))
        tasks.append(replace(task, sharpness=points))
    return tasks
