"""The declared candidates of each model: at most eight, and the choice is made inside the folds."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gaitmon.classify.features import PRESSURE, SHAPE, TIMING
from gaitmon_trainer.collections import DISEASE_LABELS, STAGE_LABELS
from gaitmon_trainer.defaults.examples import Example, balanced_weights, outputs_of, person_weights
from gaitmon_trainer.defaults.learners import (
    Learner,
    Teacher,
    cautious,
    forest,
    kernel,
    logistic,
    ordinal,
    together,
)
from gaitmon_trainer.metrics import Array

Candidate = Callable[[Sequence[Example]], Teacher]

_TIMING = list(range(len(TIMING)))
_VARIABILITY = [i for i, name in enumerate(TIMING) if name.endswith(("spread", "change"))]
# These need no toe-off, and a steady offset between the feet's clocks does not move them.
_HEEL_STRIKES = [
    TIMING.index("log_stride"),
    *(i for i in _VARIABILITY if TIMING[i].startswith(("stride", "step", "phase"))),
]
_OTHER_TIMING = [i for i in _TIMING if i not in _HEEL_STRIKES]
_SHAPE = [len(TIMING) + index for index in range(len(SHAPE))]
_PRESSURE = [len(TIMING) + index for index in range(len(PRESSURE))]


def any_labels(
    examples: Sequence[Example],
    labels: int,
    learners: Sequence[Learner] = (forest, logistic),
    columns: Sequence[int] = (),
    first: int = 0,
    balanced: bool = True,
) -> Teacher:
    """For so many outputs, from `first` on. By default, every feature is used."""
    outputs = outputs_of(examples)
    # One fold can hold everyone who has a rare label.
    present = np.unique(outputs) - first
    columns = columns or range(examples[0].trace.features.shape[1])
    weights = balanced_weights(examples, outputs) if balanced else person_weights(examples)
    learnt = len(present) > 1 and together(
        [f(examples, outputs, weights, columns) for f in learners]
    )

    def teacher(rows: Array) -> Array:
        probabilities = np.zeros((len(rows), labels))
        probabilities[:, present] = learnt(rows) if learnt else 1
        return probabilities

    return teacher


def _then(ill_or_not: Teacher, which: Teacher) -> Teacher:
    def teacher(rows: Array) -> Array:
        first = ill_or_not(rows)
        return np.column_stack([first[:, 0], first[:, 1:] * which(rows)])

    return teacher


def _fsr(
    examples: Sequence[Example], doubted: Sequence[int], last: Sequence[int], prior: float
) -> Teacher:
    """Ill or not, and then which disease from the heel strikes alone."""
    ill = outputs_of(examples) > 0
    groups = (_HEEL_STRIKES, doubted, last)
    patients = [example for example in examples if example.output]
    return _then(
        cautious(examples, ill, balanced_weights(examples, ill), groups, prior),
        any_labels(patients, len(DISEASE_LABELS) - 1, [logistic], _HEEL_STRIKES, first=1),
    )


def _vgrf(
    examples: Sequence[Example], learners: Sequence[Learner], columns: Sequence[int], worn: bool
) -> Teacher:
    """Parkinson's or not, and then the stage from the timing, as one scale."""
    examples = [example for example in examples if worn or example.reading.wear_seed is None]
    ill = outputs_of(examples) > 0
    weights = balanced_weights(examples, ill)
    patients = [example for example in examples if example.output]
    return _then(
        together([learner(examples, ill, weights, columns) for learner in learners]),
        any_labels(patients, len(STAGE_LABELS), [ordinal], _TIMING, first=1, balanced=False),
    )


FSR: dict[str, Candidate] = {
    f"{features}, {penalty} penalty": partial(_fsr, doubted=doubted, last=last, prior=prior)
    for features, doubted, last in (
        ("heel strikes", [], []),
        ("all timing", _OTHER_TIMING, []),
        ("timing and shape", _OTHER_TIMING, _SHAPE),
    )
    for penalty, prior in (("strong", 0.05), ("weak", 0.15))
}
FSR_GAITNDD: dict[str, Candidate] = {
    f"{name}, {features}": partial(
        any_labels, labels=len(DISEASE_LABELS), learners=learners, columns=columns
    )
    for name, learners, features, columns in (
        ("linear", [logistic], "heel strikes", _HEEL_STRIKES),
        ("linear", [logistic], "all timing", _TIMING),
        ("forest", [forest], "all timing", _TIMING),
        ("forest and linear", [forest, logistic], "all timing", _TIMING),
    )
}
VGRF: dict[str, Candidate] = {
    f"{name}, {features}, {sensors}": partial(_vgrf, learners=learners, columns=columns, worn=worn)
    for name, learners in (("linear", [logistic]), ("kernel and linear", [kernel, logistic]))
    for features, columns in (
        ("all features", _TIMING + _PRESSURE),
        # Turns, which differ from one corridor to the next, inflate any measure of variability.
        ("no variability", [i for i in _TIMING if i not in _VARIABILITY] + _PRESSURE),
    )
    for sensors, worn in (("sensors as recorded", False), ("worn sensors too", True))
}
