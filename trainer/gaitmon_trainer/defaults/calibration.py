"""Makes a walk's pooled probabilities mean what they say, and sets the bars for a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax

from gaitmon.classify.manifest import Task
from gaitmon.classify.pooling import LEAST_PROBABILITY
from gaitmon.classify.window import WINDOW_STRIDES
from gaitmon_trainer.defaults.examples import HOP_STRIDES
from gaitmon_trainer.metrics import Array, merge

_AT_STRIDES = (20, 40, 80, 160)
# So few people cannot show that a learner's confidence is out by more than a factor of three.
_POWERS = (1 / 3, 3.0)
_BINS = 5


@dataclass(frozen=True)
class ErrorRates:
    """What the bars of a task aim at, as shares of the training people."""

    healthy_told_ill: float
    patients_told_typical: float


@dataclass(frozen=True)
class HeldOut:
    """Answers to one task, from learners that had not met the walkers."""

    task: Task
    walks: Sequence[Array]
    """Each walk's outputs, window by window."""
    truth: Array
    weights: Array

    def loss(self) -> float:
        """The calibrated log loss over whole walks: the lower, the better the learner."""
        return self._power_and_loss(self._pooled_logs(_AT_STRIDES[-1]))[1]

    def calibrated(self, rates: ErrorRates | None) -> Task:
        """The task with the power that makes the truth likeliest at each length, and its bars."""
        logs = [self._pooled_logs(strides) for strides in _AT_STRIDES]
        powers = [round(self._power_and_loss(each)[0], 3) for each in logs]
        task = replace(self.task, sharpness=np.column_stack([_AT_STRIDES, powers]).tolist())
        if rates is None:
            return task
        label = list(task.labels).index(task.healthy_label or "")
        typical = [
            softmax(p * each, axis=1)[:, label] for p, each in zip(powers, logs, strict=True)
        ]
        healthy = self.truth == label
        # Both rates must hold however short the walk.
        ill_bar = max(self._bar(1 - p, healthy, rates.healthy_told_ill) for p in typical)
        typical_bar = max(self._bar(p, ~healthy, rates.patients_told_typical) for p in typical)
        return replace(
            task,
            not_typical_sure=max(ill_bar, task.sure),
            healthy_sure=max(typical_bar, task.healthy_sure or task.sure),
        )

    def _bar(self, probabilities: Array, among: Array, share: float) -> float:
        """The probability that this share of those people pass."""
        order = np.argsort(-probabilities[among])
        passed = np.cumsum(self.weights[among][order]) / self.weights[among].sum()
        return round(float(np.interp(share, passed, probabilities[among][order])), 3)

    def _pooled_logs(self, strides: int) -> Array:
        windows = (strides - WINDOW_STRIDES) // HOP_STRIDES + 1
        parts = [outputs[:windows] for outputs in self.walks]
        shares = merge(np.concatenate(parts), self.task.labels)
        counts = np.array([len(part) for part in parts])
        sums = np.add.reduceat(np.log(shares.clip(LEAST_PROBABILITY)), np.cumsum(counts) - counts)
        means: Array = sums / counts[:, None]
        return means

    def _power_and_loss(self, logs: Array) -> tuple[float, float]:
        def loss(power: float) -> float:
            right = log_softmax(power * logs, axis=1)[np.arange(len(logs)), self.truth]
            return -float(np.average(right, weights=self.weights))

        best = minimize_scalar(loss, bounds=_POWERS)
        return float(best.x), float(best.fun)


def reliability(truth: Array, probabilities: Array) -> list[list[float]]:
    """[people, mean confidence, share right] in equally full bins of rising confidence."""
    confidence, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == truth
    bins = np.array_split(np.argsort(confidence), min(_BINS, len(truth)))
    return [[len(rows), confidence[rows].mean(), right[rows].mean()] for rows in bins]


def calibration_error(truth: Array, probabilities: Array) -> float:
    people, confidence, right = np.array(reliability(truth, probabilities)).T
    return float(np.average(np.abs(confidence - right), weights=people))
