"""What the device says of people that a model has not met: int8 network, pooling and all."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from gaitmon.classify.judge import Judge
from gaitmon.classify.model import predictor
from gaitmon.classify.runtimes import open_network
from gaitmon.records import Verdict
from gaitmon_trainer.collections import Record
from gaitmon_trainer.defaults.examples import Example, make_example
from gaitmon_trainer.defaults.fitting import Fitted, fit
from gaitmon_trainer.defaults.recipes import Recipe
from gaitmon_trainer.export.onnx_file import int8_onnx
from gaitmon_trainer.walks import Walk


@dataclass(frozen=True)
class Heard:
    """One walk's verdicts in order, by task. A walk without a window has none."""

    record: Record
    verdicts: dict[str, list[Verdict]]


@dataclass(frozen=True)
class Trial:
    """Who a model learns from, and who is then new to it."""

    known: list[Example]
    new: list[Walk]

    def __post_init__(self) -> None:
        met = {example.record.group for example in self.known}
        if both := met & {walk.record.group for walk in self.new}:
            raise ValueError(f"{min(both)} is on both sides of a trial")


def examples_of(recipe: Recipe, walks: Iterable[Walk]) -> list[Example]:
    return [make_example(w, recipe.view, recipe.output_of(w.record)) for w in walks if w.windows]


def trials_by(
    examples: Sequence[Example], walks: Sequence[Walk], parts: Iterable[object]
) -> list[Trial]:
    """A trial for each value in `parts`, which has one for each walk."""
    names = np.array([str(part) for part in parts])
    trials = []
    for name in np.unique(names):
        new = [walk for walk, part in zip(walks, names, strict=True) if part == name]
        groups = {walk.record.group for walk in new}
        trials.append(Trial([e for e in examples if e.record.group not in groups], new))
    return trials


def run_trials(recipe: Recipe, trials: Sequence[Trial], jobs: int) -> Iterator[list[Heard]]:
    fits = Parallel(jobs, return_as="generator")(delayed(fit)(recipe, t.known) for t in trials)
    for trial, fitted in zip(tqdm(trials, "folds", disable=None, leave=False), fits, strict=True):
        yield hear(fitted, trial.new)


def hear(fitted: Fitted, walks: Iterable[Walk]) -> list[Heard]:
    manifest = fitted.manifest
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.onnx")
        path.write_bytes(int8_onnx(fitted.student, [manifest.inputs[0].shape]))
        predict = predictor(manifest, open_network(path, "onnx"))
    heard = []
    for walk in walks:
        judge = Judge(manifest, predict)
        said = [v for w in walk.windows for v in judge.consider(w.cycles[-1].stride.t, w, dict)]
        if walk.ends_in_fault:
            said += judge.withhold(walk.summary.t, walk.summary.faults[-1])
        by_task = {task.name: [v for v in said if v.task == task.name] for task in manifest.tasks}
        heard.append(Heard(walk.record, by_task))
    return heard
