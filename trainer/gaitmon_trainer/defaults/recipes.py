"""What each default model is: its input, outputs, tasks, teacher and training walks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from gaitmon.classify.manifest import Accuracy, Task
from gaitmon.samples import FEET, Block, Floats, Insole, Kind
from gaitmon_trainer.collections import DISEASE_LABELS, STAGE_LABELS, Record, credit, list_records
from gaitmon_trainer.defaults.examples import Example
from gaitmon_trainer.defaults.teachers import Teacher, teach_any, teach_fsr, teach_vgrf
from gaitmon_trainer.walks import Source, Walk, as_recorded, trace_all

_NOT_YET_MEASURED = Accuracy(0, 0.0, [], "")


@dataclass(frozen=True)
class Recipe:
    name: str
    description: str
    credit: str
    insole: Kind
    view: str
    """The name of the network's input."""
    outputs: tuple[str, ...]
    """A label or a stage for each of the network's outputs."""
    tasks: list[Task]
    teach: Callable[[Sequence[Example]], Teacher]

    def output_of(self, record: Record) -> int:
        return self.outputs.index(record.stage if record.stage in self.outputs else record.label)


def label_index(task: Task, output: int) -> int:
    """Which of the task's labels an output belongs to, or -1."""
    return next((i for i, group in enumerate(task.labels.values()) if output in group), -1)


def _one_each(labels: Sequence[str], first: int = 0) -> dict[str, list[int]]:
    return {label: [output] for output, label in enumerate(labels, first)}


# The bars aim at verdicts that are right 19 times in 20. The FSR model takes its four groups to be
# equally likely, so "typical" starts from a quarter. Early Parkinson's often looks typical to the
# VGRF model, and health seldom looks like Parkinson's, so there "typical" needs more.
FSR = Recipe(
    "fsr-default",
    "Stride timing and its variability, for one load signal a foot.",
    credit("gaitndd", "gaitpdb"),
    "fsr",
    "timing+curve",
    DISEASE_LABELS,
    [
        Task(
            "disease",
            _one_each(DISEASE_LABELS),
            _NOT_YET_MEASURED,
            sure=0.6,
            healthy_label="control",
            healthy_sure=0.7,
            not_typical_sure=0.85,
            pooling="log",
        )
    ],
    teach_fsr,
)
VGRF = Recipe(
    "vgrf-default",
    "Stride timing and how the load rolls over the sole, for eight sensors a foot.",
    credit("gaitpdb"),
    "vgrf",
    "timing+pressure",
    ("control", *STAGE_LABELS),
    [
        Task(
            "parkinsons",
            {"control": [0], "parkinsons": [1, 2, 3]},
            _NOT_YET_MEASURED,
            sure=0.75,
            healthy_label="control",
            healthy_sure=0.9,
            pooling="log",
        ),
        Task(
            "severity",
            _one_each(STAGE_LABELS, first=1),
            _NOT_YET_MEASURED,
            sure=0.5,
            needs_label="parkinsons",
            pooling="log",
        ),
    ],
    teach_vgrf,
)
RECIPES = {recipe.name: recipe for recipe in (FSR, VGRF)}


def users_recipe(name: str, task: str, labels: Sequence[str], insole: Kind) -> Recipe:
    healthy = "control" if "control" in labels else None
    return Recipe(
        name,
        "Fitted to a table of recordings with the default learner.",
        "the recordings and labels of the table that it was fitted to",
        insole,
        "timing+pressure" if insole == "vgrf" else "timing",
        tuple(labels),
        [Task(task, _one_each(labels), _NOT_YET_MEASURED, 0.75, healthy, pooling="log")],
        partial(teach_any, labels=len(labels)),
    )


def foot_totals(record: Record, response: Callable[[Floats], Floats] = np.asarray) -> Source:
    """A vgrf recording as one signal a foot. `response` turns newtons into what is read."""
    insole, blocks = as_recorded(record)
    return Insole("fsr", insole.rate_hz, FEET), (
        Block(block.start, response(block.values.reshape(-1, 2, 8).sum(axis=2))) for block in blocks
    )


def training_walks(recipe: Recipe, data: Path) -> list[Walk]:
    gaitpdb = list_records(data, "gaitpdb")
    if recipe.insole == "vgrf":
        return trace_all(gaitpdb)
    return trace_all(list_records(data, "gaitndd")) + trace_all(gaitpdb, foot_totals)
