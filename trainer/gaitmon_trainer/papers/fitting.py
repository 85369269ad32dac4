"""Evaluates a paper's network by person, then fits it on everyone for the device."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gaitmon.classify.manifest import Manifest, Task
from gaitmon.classify.pooling import Pool
from gaitmon.errors import GaitmonError
from gaitmon_trainer.collections import STAGE_LABELS, credit
from gaitmon_trainer.export.check import CheckWindows
from gaitmon_trainer.papers import fitted_network
from gaitmon_trainer.papers.evaluation import Answers, evaluate, fit_network
from gaitmon_trainer.papers.experiments import EXPERIMENTS
from gaitmon_trainer.papers.networks import Design
from gaitmon_trainer.papers.protocol import FOLDS, Experiment, Question
from gaitmon_trainer.papers.samples import device_samples, device_walks, scaled
from gaitmon_trainer.papers.shipped import SHIPPED
from gaitmon_trainer.walks import Walk, describe_training

# Enough to tell 99% agreement from 98.5%.
_CHECK_WINDOWS = 5000
_HEALTHY = "control"
_METHOD = (
    f"grouped {FOLDS}-fold cross-validation of the float network, by each person's likeliest label"
)

log = logging.getLogger("gaitmon")


def fit_named(name: str, data: Path, fitted: Path, jobs: int, budget: int | None) -> str:
    """A shipped network, or the network of any row for new people."""
    if name in SHIPPED:
        description = SHIPPED[name].description
        tasks = {task: EXPERIMENTS[row] for task, row in SHIPPED[name].rows.items()}
    elif name in EXPERIMENTS and name.endswith("/new"):
        description, tasks = f"The network of row {name}", {name.split("/")[1]: EXPERIMENTS[name]}
    else:
        raise GaitmonError(
            f"{name} is not a network that the device can feed; "
            "choose a row from `gaitmon-train evaluate --list '*/*/new'`"
        )
    tasks = {task: experiment.at_budget(budget) for task, experiment in tasks.items()}
    collection = next(iter(tasks.values())).recipe.inputs.collection
    return fit(tasks, device_walks(data, collection), description, credit(collection), fitted, jobs)


def fit_table(
    network: str, walks: Sequence[Walk], task: str, fitted: Path, jobs: int, budget: int | None
) -> str:
    """A shipped network's recipe, with the user's own walks and labels."""
    recipe = EXPERIMENTS[next(iter(SHIPPED[network].rows.values()))].recipe
    assert isinstance(recipe.model, Design)
    question = Question.among(task, *sorted({walk.record.label for walk in walks}))
    # Two stages presuppose one healthy label and several diseases.
    recipe = replace(recipe, model=replace(recipe.model, two_stage=False), question=question)
    tasks = {task: Experiment(fitted.name, recipe).at_budget(budget)}
    description = f"The {network} network, fitted on its owner's table"
    return fit(tasks, walks, description, "the owner's own recordings", fitted, jobs)


def fit(
    tasks: Mapping[str, Experiment],
    walks: Sequence[Walk],
    description: str,
    data_credit: str,
    fitted: Path,
    jobs: int,
) -> str:
    """Keeps the network in `fitted`, which names it. Returns its accuracy in words."""
    recipe = next(iter(tasks.values())).recipe
    assert isinstance(recipe.model, Design)
    samples = recipe.select(device_samples(walks, recipe.inputs.views))
    answers = {task: evaluate(row, samples, fitted.parent, jobs) for task, row in tasks.items()}
    log.info("fitting on everyone")
    network, scalings = fit_network(recipe, samples)
    used = [walks[index] for index in np.unique(samples.source)]
    controls = [walk for walk in used if walk.record.label == _HEALTHY]
    manifest = Manifest(
        name=fitted.name,
        description=description,
        insole=walks[0].insole.kind,
        inputs=scalings,
        outputs=len(recipe.question.labels),
        files={},
        tasks=[_task(name, answers[name], first=not place) for place, name in enumerate(tasks)],
        training=describe_training(used, data_credit, controls),
        # A network that sees less than the whole window would miss what lies between hops.
        hop_strides=5 if recipe.inputs.views == ("strides",) else 1,
    )
    count = len(samples.source)
    checked = samples.take(np.arange(0, count, count // _CHECK_WINDOWS or 1))
    truth = {task: row.question.truth(checked) for task, row in tasks.items()}
    windows = CheckWindows(scaled(checked.inputs, scalings), truth, checked.source)
    fitted_network.save(fitted, recipe.model, network, manifest, windows)
    return "\n".join(f"{fitted.name}, {task}: {answers[task].in_words()}" for task in tasks)


def _task(name: str, answers: Answers, *, first: bool) -> Task:
    question = answers.experiment.question
    is_stage = tuple(question.labels) == STAGE_LABELS
    task = Task(
        name,
        question.outputs(answers.experiment.recipe.question),
        answers.score().for_manifest(_METHOD),
        healthy_label=_HEALTHY if _HEALTHY in question.labels else None,
        needs_label="parkinsons" if is_stage and not first else None,
    )
    right = _right_when_said(task, answers)
    return replace(task, accuracy=replace(task.accuracy, right_when_said=right))


def _right_when_said(task: Task, answers: Answers) -> dict[str, float]:
    """Counts only the verdicts that the device would be sure enough to give."""
    labels = list(task.labels)
    outcomes: dict[str, list[bool]] = {}
    for truth, probabilities in zip(*answers.by_person(), strict=True):
        decision = Pool(task, 1).decide(dict(zip(labels, probabilities, strict=True)))
        if decision.label:
            outcomes.setdefault(decision.label, []).append(decision.label == labels[truth])
        elif decision.outcome == "not_typical":
            outcomes.setdefault(decision.outcome, []).append(labels[truth] != task.healthy_label)
    return {said: round(float(np.mean(right)), 4) for said, right in sorted(outcomes.items())}
