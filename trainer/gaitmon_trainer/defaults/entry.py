"""What `gaitmon-train` does with the default models, and with a user's table."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import torch

from gaitmon.classify.inputs import Scaler
from gaitmon.classify.manifest import Accuracy, Manifest, parse_manifest
from gaitmon.errors import GaitmonError
from gaitmon_trainer.defaults import fitting
from gaitmon_trainer.defaults.card import FORMAT_VERSION, render
from gaitmon_trainer.defaults.evaluation import (
    accuracy,
    cross_validate,
    evaluate_fsr,
    evaluate_vgrf,
)
from gaitmon_trainer.defaults.examples import by_window
from gaitmon_trainer.defaults.figures import Figures
from gaitmon_trainer.defaults.hearing import examples_of
from gaitmon_trainer.defaults.recipes import (
    RECIPES,
    Recipe,
    label_index,
    training_walks,
    users_recipe,
)
from gaitmon_trainer.defaults.student import Student
from gaitmon_trainer.export.bundle import write_bundle
from gaitmon_trainer.export.check import CheckWindows
from gaitmon_trainer.walks import Walk, describe_training

__all__ = ["evaluate", "export", "fit", "fit_table", "is_run", "render"]

_MANIFEST, _WEIGHTS, _WINDOWS = "student.json", "student.npz", "windows.npz"
_TABLE_REPEATS = 2


def _evaluate(recipe: Recipe, walks: Sequence[Walk], jobs: int) -> tuple[Figures, list[Accuracy]]:
    return (evaluate_vgrf if recipe.insole == "vgrf" else evaluate_fsr)(walks, jobs)


def evaluate(name: str, data: Path, results: Path, jobs: int) -> str:
    recipe = RECIPES[name]
    figures, accuracies = _evaluate(recipe, training_walks(recipe, data), jobs)
    _store(recipe, figures, results)
    return _in_words(recipe, accuracies)


def _store(recipe: Recipe, figures: Figures, results: Path) -> None:
    content = {"format_version": FORMAT_VERSION, "credit": recipe.credit, **figures}
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    results.mkdir(parents=True, exist_ok=True)
    (results / f"{recipe.name}.json").write_text(f"{{\n{lines}\n}}\n", "utf-8")


def fit(name: str, data: Path, run: Path, jobs: int) -> None:
    """Cross-validates too, since a manifest says how right its model is."""
    recipe = RECIPES[name]
    walks = training_walks(recipe, data)
    figures, accuracies = _evaluate(recipe, walks, jobs)
    _store(recipe, figures, run)
    _fit_on_everyone(recipe, walks, accuracies, run)


def fit_table(
    walks: list[Walk], labels: list[str], name: str, task: str, run: Path, jobs: int
) -> str:
    recipe = users_recipe(name, task, labels, walks[0].insole.kind)
    accuracies = [accuracy(cross_validate(recipe, walks, jobs, _TABLE_REPEATS), recipe.tasks[0])]
    _fit_on_everyone(recipe, walks, accuracies, run)
    return _in_words(recipe, accuracies)


def _in_words(recipe: Recipe, accuracies: Sequence[Accuracy]) -> str:
    return "\n".join(
        f"{recipe.name}, {task.name}: {found.balanced_accuracy:.1%} balanced accuracy for "
        f"{found.people} new people (95% interval {found.interval[0]:.1%} to "
        f"{found.interval[1]:.1%}; {found.method})"
        for task, found in zip(recipe.tasks, accuracies, strict=True)
    )


def _fit_on_everyone(
    recipe: Recipe, walks: Sequence[Walk], accuracies: Sequence[Accuracy], run: Path
) -> None:
    examples = examples_of(recipe, walks)
    fitted = fitting.fit(recipe, examples)
    manifest = fitted.manifest
    controls = [walk for walk in walks if walk.record.label == "control"]
    training = describe_training(walks, recipe.credit, controls)
    manifest = replace(
        manifest,
        tasks=[replace(t, accuracy=a) for t, a in zip(manifest.tasks, accuracies, strict=True)],
        training=replace(training, known_range=manifest.training.known_range),
    )
    features, outputs, _ = by_window(examples, np.ones(len(examples)))
    walk_of = np.repeat(np.arange(len(examples)), [len(e.features) for e in examples])
    weights = {name: value.numpy() for name, value in fitted.student.state_dict().items()}
    run.mkdir(parents=True, exist_ok=True)
    np.savez(run / _WEIGHTS, **weights)
    np.savez(run / _WINDOWS, features=features, outputs=outputs, walks=walk_of)
    (run / _MANIFEST).write_text(manifest.to_json(), "utf-8")


def is_run(run: Path) -> bool:
    return (run / _MANIFEST).is_file()


def export(run: Path, out: Path) -> None:
    try:
        fitted = _load(run)
    except (OSError, EOFError, BadZipFile, ValueError, KeyError, RuntimeError):
        raise GaitmonError(f"{run} is damaged; run `gaitmon-train fit` again") from None
    write_bundle(*fitted, out)


def _load(run: Path) -> tuple[Student, Manifest, CheckWindows]:
    manifest = parse_manifest(json.loads((run / _MANIFEST).read_bytes()))
    (spec,) = manifest.inputs
    student = Student(spec.shape[0], manifest.outputs)
    with np.load(run / _WEIGHTS) as weights:
        student.load_state_dict({name: torch.from_numpy(weights[name]) for name in weights})
    with np.load(run / _WINDOWS) as saved:
        truth = {
            task.name: np.array([label_index(task, output) for output in saved["outputs"]])
            for task in manifest.tasks
        }
        windows = CheckWindows([Scaler(spec)(saved["features"])], truth, saved["walks"])
    return student, manifest, windows
