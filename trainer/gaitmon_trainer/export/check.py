"""Whether int8 files, run as the device runs them, still say what the float network says."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from gaitmon.classify.manifest import Task
from gaitmon.classify.runtimes import open_network
from gaitmon.samples import Floats
from gaitmon_trainer.metrics import Array, merge, person_means

LEAST_AGREEMENT = 0.99
MOST_ACCURACY_LOST = 0.01
MOST_WALK_DIFFERENCE = 0.03


@dataclass(frozen=True, eq=False)
class CheckWindows:
    """Real windows, scaled as the network takes them."""

    inputs: Sequence[Floats]
    truth: Mapping[str, Array]
    """For each task, the index of each window's label, or -1 where the task does not apply."""
    walks: Array
    """The walk that each window is from."""


def run_float(module: torch.nn.Module, inputs: Sequence[Floats]) -> Floats:
    with torch.no_grad():
        chunks = zip(*(torch.from_numpy(values).split(128) for values in inputs), strict=True)
        return torch.cat([module.eval()(*chunk) for chunk in chunks]).numpy()


def run_file(content: bytes, runtime: str, inputs: Sequence[Floats]) -> Floats:
    """The outputs of a model file, one window at a time through the device's own runtime."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{runtime}")
        path.write_bytes(content)
        network = open_network(path, runtime)
        windows = zip(*(np.ascontiguousarray(values)[:, None] for values in inputs), strict=True)
        return np.concatenate([network(window) for window in windows])


def compare(
    tasks: Sequence[Task], windows: CheckWindows, in_float: Floats, in_int8: Mapping[str, Floats]
) -> dict[str, float]:
    """Each figure for the task in which it is worst."""
    agreements: dict[str, list[float]] = {runtime: [] for runtime in in_int8}
    losses: dict[str, list[float]] = {runtime: [] for runtime in in_int8}
    differences = []
    for task in tasks:
        rows = windows.truth[task.name] >= 0
        truth = windows.truth[task.name][rows]
        expected = merge(in_float[rows], task.labels).argmax(axis=1)
        walks = []
        for runtime, outputs in in_int8.items():
            probabilities = merge(outputs[rows], task.labels)
            given = probabilities.argmax(axis=1)
            agreements[runtime].append(np.mean(given == expected))
            losses[runtime].append(np.mean(expected == truth) - np.mean(given == truth))
            walks.append(person_means(windows.walks[rows], truth, probabilities)[1])
        differences.append(np.ptp(walks, axis=0).max())
    figures = {"windows": len(in_float), "walk_difference": np.max(differences)}
    for runtime in in_int8:
        figures[f"{runtime}_agreement"] = np.min(agreements[runtime])
        figures[f"{runtime}_accuracy_lost"] = np.max(losses[runtime])
    return {name: round(float(value), 5) for name, value in figures.items()}


def failures(figures: Mapping[str, float]) -> list[str]:
    """In words, each figure of `compare` that is out of bounds. NaN is out of any bound."""
    found = []
    for name, value in figures.items():
        runtime = name.partition("_")[0]
        if name.endswith("_agreement") and not value >= LEAST_AGREEMENT:
            found.append(f"the {runtime} file agrees with the float one on {value:.1%} of labels")
        elif name.endswith("_accuracy_lost") and not value <= MOST_ACCURACY_LOST:
            found.append(f"the {runtime} file loses {100 * value:.1f} points of accuracy")
        elif name == "walk_difference" and not value <= MOST_WALK_DIFFERENCE:
            found.append(f"over a walk the runtimes' probabilities differ by {value:.3f}")
    return found
