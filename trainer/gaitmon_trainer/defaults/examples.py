"""Walks as the arrays that learners take."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaitmon.classify.familiarity import traits
from gaitmon.classify.inputs import INPUTS
from gaitmon_trainer.collections import Record
from gaitmon_trainer.metrics import Array
from gaitmon_trainer.walks import Walk

HOP_STRIDES = 5


@dataclass(frozen=True, eq=False)
class Example:
    """One walk."""

    record: Record
    output: int
    """The network output that is right for it."""
    features: Array
    """One row for each window that the device would classify."""
    traits: list[dict[str, float]]


def make_example(walk: Walk, view: str, output: int) -> Example:
    windows = walk.windows[::HOP_STRIDES]
    features = np.array([INPUTS[view](window) for window in windows])
    return Example(walk.record, output, features, [traits(window) for window in windows[::2]])


def outputs_of(examples: Sequence[Example]) -> Array:
    return np.array([example.output for example in examples])


def walk_means(examples: Sequence[Example]) -> Array:
    return np.array([example.features.mean(axis=0) for example in examples])


def person_weights(examples: Sequence[Example]) -> Array:
    """A weight for each walk, such that each person's add up to 1."""
    walks = Counter(example.record.person for example in examples)
    return np.array([1 / walks[example.record.person] for example in examples])


def balanced_weights(examples: Sequence[Example], classes: Array) -> Array:
    """Person weights, scaled so that each class has an equal share of the same total."""
    weights = person_weights(examples)
    _, index = np.unique(classes, return_inverse=True)
    totals = np.bincount(index, weights)
    balanced: Array = weights * totals.mean() / totals[index]
    return balanced


def by_window(examples: Sequence[Example], weights: Array) -> tuple[Array, Array, Array]:
    """Every window's features and right output, and its share of its walk's weight."""
    counts = [len(example.features) for example in examples]
    features = np.concatenate([example.features for example in examples])
    return features, np.repeat(outputs_of(examples), counts), np.repeat(weights / counts, counts)
