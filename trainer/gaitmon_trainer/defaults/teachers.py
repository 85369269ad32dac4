"""The classical learners whose answers a default network is taught to give.

With some hundred people, they are more accurate than a network trained on the labels. Their
settings were chosen by cross-validation; docs/model-card.md counts the trials.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit, softmax
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import SVC

from gaitmon.classify.features import CURVE, PRESSURE, TIMING
from gaitmon_trainer.collections import DISEASE_LABELS
from gaitmon_trainer.defaults.examples import (
    Example,
    balanced_weights,
    by_window,
    outputs_of,
    walk_means,
)
from gaitmon_trainer.metrics import Array

Teacher = Callable[[Array], Array]
"""Rows of features to rows of probabilities."""

CLIP_SD = 4.0
# No vote of a forest is a certainty.
_LEAST_PROBABILITY = 0.01
# gaitpdb's share of the FSR forest's controls and Parkinson's patients. Its controls are as old as
# the patients, so that age alone does not look like disease.
_OLDER_SHARE = 0.08
# A forest's votes are softer than a linear learner's probabilities, and are raised to this power.
_FOREST_SHARPNESS = 1.9


_TIMING = list(range(len(TIMING)))
_CURVE = [len(TIMING) + index for index in range(len(CURVE))]
# Turns, which differ from one corridor to the next, inflate any measure of variability.
_STEADY_TIMING = [i for i, name in enumerate(TIMING) if not name.endswith(("spread", "change"))]
# A sensor's own share of the load depends on the shoe's size; its asymmetry does not.
_PRESSURE = [
    len(TIMING) + index
    for index, name in enumerate(PRESSURE)
    if not (name.startswith("sensor") and "asym" not in name)
    and not (name.startswith(("roll_r", "load_r")) and "asym" in name)
]
_STAGE_TIMING = [i for i, name in enumerate(TIMING) if not name.endswith(("spread", "asymmetry"))]


def _standardiser(examples: Sequence[Example], columns: Sequence[int]) -> Teacher:
    means = walk_means(examples)[:, columns]
    centre, spread = means.mean(axis=0), means.std(axis=0) + 1e-9
    return lambda rows: np.clip((rows[:, columns] - centre) / spread, -CLIP_SD, CLIP_SD)


def _logistic(
    examples: Sequence[Example], classes: Array, weights: Array, columns: Sequence[int], c: float
) -> Teacher:
    """Fitted to whole walks, whose features are less noisy than a window's."""
    standardise = _standardiser(examples, columns)
    model = LogisticRegression(C=c, max_iter=1000)
    model.fit(standardise(walk_means(examples)), classes, sample_weight=weights)
    return lambda rows: model.predict_proba(standardise(rows))


def _forest(examples: Sequence[Example], weights: Array, columns: Sequence[int]) -> Teacher:
    # Neighbouring windows share most of their strides.
    features, outputs, shares = (array[::2] for array in by_window(examples, weights))
    model = ExtraTreesClassifier(150, min_weight_fraction_leaf=0.004, random_state=0)
    model.fit(features[:, columns], outputs, sample_weight=shares)

    def learner(rows: Array) -> Array:
        votes = model.predict_proba(rows[:, columns]) + _LEAST_PROBABILITY
        probabilities: Array = softmax(_FOREST_SHARPNESS * np.log(votes), axis=1)
        return probabilities

    return learner


def teach_fsr(examples: Sequence[Example]) -> Teacher:
    """Two learners on timing alone, weighed by how much the load's shape is like a force's.

    Two FSRs cover little of a sole, and so add an asymmetry of their own. With a sole full of
    sensors a small asymmetry is the walker's, and is the best sign of early Parkinson's.
    """
    outputs = outputs_of(examples)
    force = np.array([example.record.study != "gaitndd" for example in examples])
    in_both = outputs <= DISEASE_LABELS.index("parkinsons")
    weights = np.empty(len(examples))
    for chosen in (force, ~force):
        weights[chosen] = balanced_weights(np.array(examples)[chosen].tolist(), outputs[chosen])
    # Now each class of each collection weighs 1.
    evenly = weights / np.where(force, weights[force].sum() / 2, weights[~force].sum() / 4)
    shares = np.where(force, _OLDER_SHARE, np.where(in_both, 1 - _OLDER_SHARE, 1))
    for_fsrs = _forest(examples, evenly * shares, _TIMING)
    # gaitpdb has no Huntington's or ALS, so those come from gaitndd alone.
    for_forces = _logistic(examples, outputs, weights * (force + 0.5 * ~in_both), _TIMING, 0.2)
    sensor = _logistic(examples, force, balanced_weights(examples, force), _CURVE, 3.0)

    def teacher(rows: Array) -> Array:
        like_force = sensor(rows)[:, 1:]
        mixed: Array = (1 - like_force) * for_fsrs(rows) + like_force * for_forces(rows)
        return mixed

    return teacher


def teach_vgrf(examples: Sequence[Example]) -> Teacher:
    """Parkinson's from a linear and a kernel learner together; then the stage, as one scale."""
    ill = outputs_of(examples) > 0
    weights = balanced_weights(examples, ill)
    standardise = _standardiser(examples, _STEADY_TIMING + _PRESSURE)
    means = standardise(walk_means(examples))
    linear = LogisticRegression(C=0.04).fit(means, ill, sample_weight=weights)
    kernel = SVC(gamma=0.5 / means.shape[1]).fit(means, ill, sample_weight=weights)
    stage = _ordinal([example for example in examples if example.output], _STAGE_TIMING)

    def teacher(rows: Array) -> Array:
        values = standardise(rows)
        # A margin of 1 is worth about 2 in log-odds.
        odds = (linear.decision_function(values) + 2 * kernel.decision_function(values)) / 2
        return np.column_stack([expit(-odds), expit(odds)[:, None] * stage(rows)])

    return teacher


def _ordinal(examples: Sequence[Example], columns: Sequence[int]) -> Teacher:
    """One score that rises with the class: eight people at stage 3 cannot support more."""
    classes = outputs_of(examples)
    weights = balanced_weights(examples, classes)
    standardise = _standardiser(examples, columns)
    means = standardise(walk_means(examples))
    scale = Ridge(100).fit(means, classes, sample_weight=weights)
    steps = LogisticRegression(C=10)
    steps.fit(scale.predict(means)[:, None], classes, sample_weight=weights)
    return lambda rows: steps.predict_proba(scale.predict(standardise(rows))[:, None])


def teach_any(examples: Sequence[Example], labels: int) -> Teacher:
    """For labels of a user's own: a forest and a linear learner on every feature."""
    outputs = outputs_of(examples)
    # Where people have two labels, one fold can hold everyone who has a rare one.
    present = np.unique(outputs)
    weights = balanced_weights(examples, outputs)
    columns = list(range(examples[0].features.shape[1]))
    learners = [_forest(examples, weights, columns)]
    if len(present) > 1:
        learners.append(_logistic(examples, outputs, weights, columns, 0.1))

    def teacher(rows: Array) -> Array:
        logs = np.full((len(rows), labels), -np.inf)
        logs[:, present] = np.mean([np.log(learner(rows) + 1e-9) for learner in learners], axis=0)
        probabilities: Array = softmax(logs, axis=1)
        return probabilities

    return teacher
