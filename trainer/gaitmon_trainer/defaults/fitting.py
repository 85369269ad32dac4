"""From training people to a calibrated network. Nothing here sees anyone else.

1. Each of the recipe's candidates is cross-validated among the training people.
2. The one with the lowest log loss is chosen.
3. Its held-out answers calibrate the probabilities and set the bars.
4. It is fitted to all the training people, and teaches the network that ships.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaitmon.classify.manifest import Input, Manifest, Task, Training
from gaitmon_trainer.collections import Record
from gaitmon_trainer.defaults.calibration import HeldOut
from gaitmon_trainer.defaults.candidates import Candidate
from gaitmon_trainer.defaults.examples import HOP_STRIDES, Example, balanced_weights, by_window
from gaitmon_trainer.defaults.learners import CLIP_SD
from gaitmon_trainer.defaults.recipes import Recipe, label_index
from gaitmon_trainer.defaults.student import Student, distil
from gaitmon_trainer.folds import grouped_folds
from gaitmon_trainer.metrics import Array
from gaitmon_trainer.walks import known_range, reference_range

FOLDS = 5
INNER_FOLDS = 4


@dataclass(frozen=True)
class Fitted:
    student: Student
    manifest: Manifest
    candidate: str


def folds_of(recipe: Recipe, records: Sequence[Record], count: int, seed: int) -> Array:
    strata = [(recipe.output_of(record), record.study) for record in records]
    return grouped_folds([record.group for record in records], strata, count, seed)


def learnable(examples: Sequence[Example]) -> list[Example]:
    return [e for e in examples if e.reading.learnt and len(e.trace.features)]


def fit(recipe: Recipe, examples: Sequence[Example]) -> Fitted:
    examples = learnable(examples)
    held_out = {name: _held_out(recipe, c, examples) for name, c in recipe.candidates.items()}
    chosen = min(held_out, key=lambda name: held_out[name][0].loss())
    first, *later = held_out[chosen]

    windows, _, weights = by_window(examples, _weights(recipe, recipe.tasks[0], examples))
    centre, spread = windows.mean(axis=0), windows.std(axis=0) + 1e-6
    spec = Input(
        recipe.view,
        [len(centre)],
        centre.round(6).tolist(),
        spread.round(6).tolist(),
        [-CLIP_SD, CLIP_SD],
    )
    familiar = known_range([found for example in examples for found in example.trace.traits])
    controls = [(e.record, e.trace.measures) for e in examples if e.record.label == "control"]
    manifest = Manifest(
        recipe.name,
        recipe.description,
        recipe.insole,
        [spec],
        len(recipe.outputs),
        files={},
        tasks=[first.calibrated(recipe.error_rates), *(each.calibrated(None) for each in later)],
        training=Training(recipe.credit, {}, familiar, reference_range(controls)),
        hop_strides=HOP_STRIDES,
    )
    student = distil(recipe.candidates[chosen](examples), windows, weights, spec)
    return Fitted(student, manifest, chosen)


def _held_out(recipe: Recipe, candidate: Candidate, examples: Sequence[Example]) -> list[HeldOut]:
    """For each task. A learner is too sure of the people whom it has met."""
    folds = folds_of(recipe, [example.record for example in examples], INNER_FOLDS, seed=0)
    answers: dict[Example, Array] = {}
    for fold in np.unique(folds):
        known = [example for example, f in zip(examples, folds, strict=True) if f != fold]
        new = [example for example, f in zip(examples, folds, strict=True) if f == fold]
        outputs = candidate(known)(np.concatenate([example.trace.features for example in new]))
        ends = np.cumsum([len(example.trace.features) for example in new])
        answers.update(zip(new, np.split(outputs, ends[:-1]), strict=True))
    held_out = []
    for task in recipe.tasks:
        asked = [example for example in examples if label_index(task, example.output) >= 0]
        truth = np.array([label_index(task, example.output) for example in asked])
        weights = _weights(recipe, task, asked)
        held_out.append(HeldOut(task, [answers[e] for e in asked], truth, weights))
    return held_out


def _weights(recipe: Recipe, task: Task, examples: Sequence[Example]) -> Array:
    """The groups as common as the recipe takes them to be. Stages stay as common as they are."""
    if task.needs_label:
        return balanced_weights(examples, np.zeros(len(examples)))
    outputs = np.array([example.output for example in examples])
    return balanced_weights(examples, outputs > 0 if recipe.half_healthy else outputs)
