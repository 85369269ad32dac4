"""Makes a walk's pooled probabilities mean what they say, and measures whether they do."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from gaitmon.classify.manifest import Task
from gaitmon.classify.pooling import Pool
from gaitmon.classify.window import WINDOW_STRIDES
from gaitmon_trainer.defaults.examples import HOP_STRIDES
from gaitmon_trainer.metrics import Array

_AT_STRIDES = (20, 40, 80, 160)
# So few people cannot show that a learner's confidence is out by more than a factor of three.
_POWERS = (1 / 3, 3.0)
_BINS = 5


def sharpness(
    task: Task, walks: Sequence[Array], truth: Array, weights: Array
) -> list[list[float]]:
    """The power that makes `truth` likeliest, for each length of walk.

    `walks` holds each walk's outputs, window by window, from learners that had not met its walker.
    """
    points = []
    for strides in _AT_STRIDES:
        windows = (strides - WINDOW_STRIDES) // HOP_STRIDES + 1
        logs = np.log([_pooled(task, outputs[:windows]) for outputs in walks])

        def surprise(power: float, logs: Array = logs) -> float:
            right = log_softmax(power * logs, axis=1)[np.arange(len(truth)), truth]
            return -float(weights @ right)

        points.append([strides, round(float(minimize_scalar(surprise, bounds=_POWERS).x), 3)])
    return points


def _pooled(task: Task, outputs: Array) -> list[float]:
    pool = Pool(task, len(outputs))
    for window in outputs.tolist():
        pool.add(window)
    return list(pool.probabilities(0).values())


def reliability(truth: Array, probabilities: Array) -> list[list[float]]:
    """[people, mean confidence, share right] in equally full bins of rising confidence."""
    confidence, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == truth
    bins = np.array_split(np.argsort(confidence), min(_BINS, len(truth)))
    return [[len(rows), confidence[rows].mean(), right[rows].mean()] for rows in bins]


def calibration_error(truth: Array, probabilities: Array) -> float:
    people, confidence, right = np.array(reliability(truth, probabilities)).T
    return float(np.average(np.abs(confidence - right), weights=people))
