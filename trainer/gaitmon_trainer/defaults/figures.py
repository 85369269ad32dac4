"""Verdicts to figures, per person. Nobody is dropped: a person with no answer counts as wrong."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gaitmon.classify.manifest import Task
from gaitmon.records import Verdict
from gaitmon_trainer.collections import Record
from gaitmon_trainer.defaults.calibration import calibration_error, reliability
from gaitmon_trainer.defaults.hearing import Heard
from gaitmon_trainer.metrics import ABSTAINED, Array, Score, score

Figures = dict[str, Any]


@dataclass(frozen=True)
class Answers:
    """One row a person."""

    labels: list[str]
    records: list[Record]
    truth: Array
    probabilities: Array
    """The mean over the person's walks. Even, for one who got no verdict."""
    given: Array
    """The best guess, however unsure, or ABSTAINED."""

    def score(self) -> Score:
        return score(self.truth, self.probabilities, self.labels, self.given)

    def ill_or_not(self, healthy_below: float) -> "Answers":
        """The first label against the rest."""
        healthy = self.probabilities[:, 0]
        given = np.where(self.given == ABSTAINED, ABSTAINED, healthy < healthy_below)
        both = np.column_stack([healthy, 1 - healthy])
        return Answers([self.labels[0], "ill"], self.records, np.sign(self.truth), both, given)

    def with_stage(self, stage: "Answers") -> "Answers":
        """Control or a stage: the stage is asked for only where this says Parkinson's."""
        ill = self.given == 1
        given = np.where(ill, stage.given + 1, self.given)
        joint = self.probabilities[:, 1:] * stage.probabilities
        probabilities = np.column_stack([self.probabilities[:, 0], joint])
        labels = [self.labels[0], *stage.labels]
        return Answers(labels, self.records, stage.truth + 1, probabilities, given)

    def among(self, chosen: Array) -> "Answers":
        records = [record for record, keep in zip(self.records, chosen, strict=True) if keep]
        arrays = (self.truth[chosen], self.probabilities[chosen], self.given[chosen])
        return Answers(self.labels, records, *arrays)


def _by_person(heard: Sequence[Heard]) -> list[list[Heard]]:
    people = defaultdict(list)
    for walk in sorted(heard, key=lambda walk: (walk.record.person, walk.record.walk)):
        people[walk.record.person].append(walk)
    return list(people.values())


def _truth(task: Task, record: Record) -> str | None:
    return next((name for name in (record.stage, record.label) if name in task.labels), None)


def answers(heard: Sequence[Heard], task: Task, within_strides: float = np.inf) -> Answers:
    """From each walk's last verdict within so many strides. Truth is -1 outside the task."""
    labels = list(task.labels)
    people = _by_person(heard)
    probabilities = np.full((len(people), len(labels)), 1 / len(labels))
    given = np.full(len(people), ABSTAINED)
    for row, walks in enumerate(people):
        series = ([v for v in w.verdicts[task.name] if v.strides <= within_strides] for w in walks)
        last = [said[-1] for said in series if said and said[-1].outcome != "unfamiliar"]
        if last:
            probabilities[row] = np.mean([list(v.probabilities.values()) for v in last], axis=0)
            given[row] = probabilities[row].argmax()
    records = [walks[0].record for walks in people]
    names = [_truth(task, record) for record in records]
    truth = np.array([labels.index(name) if name else -1 for name in names])
    return Answers(labels, records, truth, probabilities, given)


def scored(found: Answers) -> Figures:
    answered = found.among(found.given != ABSTAINED)
    return asdict(found.score()) | {
        "calibration_error": calibration_error(answered.truth, answered.probabilities),
        "reliability": reliability(answered.truth, answered.probabilities),
    }


def _last_words(heard: Sequence[Heard], task: Task) -> list[tuple[Record, str | None]]:
    """What each person hears at the end of their first walk: a label, `not_typical`, or nothing."""
    firsts = (walks[0] for walks in _by_person(heard))
    return [(w.record, _word(*w.verdicts[task.name][-1:])) for w in firsts]


def _word(verdict: Verdict | None = None) -> str | None:
    if verdict and verdict.outcome == "not_typical":
        return verdict.outcome
    return verdict.label if verdict else None


def told(heard: Sequence[Heard], task: Task) -> dict[str, list[int]]:
    """For each thing that can be said, how many people were told it, and how many rightly."""
    counts = {word: [0, 0] for word in (*task.labels, "not_typical")}
    for record, word in _last_words(heard, task):
        if word:
            truth = _truth(task, record)
            counts[word][0] += 1
            counts[word][1] += (
                truth != task.healthy_label if word == "not_typical" else truth == word
            )
    return counts


def spoken(heard: Sequence[Heard], task: Task) -> Figures:
    """How the task's verdicts do as an answer to "ill or not", where they may abstain."""
    healthy = task.healthy_label
    words = _last_words(heard, task)
    said = [(record.label == healthy, word == healthy) for record, word in words if word]
    to_healthy = [word for record, word in words if record.label == healthy]
    series = [[_word(verdict) for verdict in walk.verdicts[task.name]] for walk in heard]
    labels = [[word for word in walk if word in task.labels] for walk in series]
    return {
        "people": len(words),
        "answered": len(said) / len(words),
        "right": np.mean([truth == word for truth, word in said]) if said else 0.0,
        "healthy_given_disease": np.mean(
            [w not in (None, healthy, "not_typical") for w in to_healthy]
        ),
        "healthy_told_not_typical": np.mean([word == "not_typical" for word in to_healthy]),
        "label_changes": np.mean([_changes(walk) for walk in labels]),
        "verdict_changes": np.mean([_changes(walk) for walk in series]),
    }


def _changes(words: Sequence[str | None]) -> int:
    return sum(before != after for before, after in pairwise(words))


_SUBGROUPS: dict[str, Callable[[Record], bool]] = {
    "under 50": lambda record: 0 < (record.age_years or 0) < 50,
    "50 to 69": lambda record: 50 <= (record.age_years or 0) < 70,
    "70 and over": lambda record: (record.age_years or 0) >= 70,
    "women": lambda record: record.sex == "f",
    "men": lambda record: record.sex == "m",
}


def errors_by_subgroup(found: Answers) -> dict[str, list[int]]:
    """Of a two-label task: [controls, of whom wrong, patients, of whom wrong]."""
    rows = {}
    for name, belongs in _SUBGROUPS.items():
        part = found.among(np.array([belongs(record) for record in found.records]))
        wrong = part.given != part.truth
        counts = [(np.sum(part.truth == k), np.sum(wrong[part.truth == k])) for k in (0, 1)]
        rows[name] = [int(count) for pair in counts for count in pair]
    return rows


def mean_of(repeats: Sequence[Any]) -> Any:
    """Figures of one shape, averaged number by number."""
    first = repeats[0]
    if isinstance(first, dict):
        return {key: mean_of([repeat[key] for repeat in repeats]) for key in first}
    if isinstance(first, list):
        return [mean_of(items) for items in zip(*repeats, strict=True)]
    return first if isinstance(first, str) else round(float(np.mean(repeats)), 4)
