"""Every row of the results, named `model/task/protocol` or `model/task/protocol/variant`.

Protocol `paper` is the paper's own split of its own inputs. Protocol `new` is for new people, on
windows from the device's pipeline. Claims are accuracies in percent from the papers' tables.
"""

from collections.abc import Iterator
from dataclasses import replace

from gaitmon_trainer.collections import DISEASE_LABELS, STAGE_LABELS
from gaitmon_trainer.papers.baselines import BASELINES
from gaitmon_trainer.papers.networks import CnnLstm, Design, DualChannel, StrideConv, StrideGru
from gaitmon_trainer.papers.protocol import Experiment, Question, Recipe
from gaitmon_trainer.papers.samples import Inputs

_CONTROL = {"control": ("control",)}
TASKS = {
    "als": Question.among("ALS or control", "control", "als"),
    "pd": Question.among("Parkinson's or control", "control", "parkinsons"),
    "hd": Question.among("Huntington's or control", "control", "huntingtons"),
    "ill": Question("Any disease or control", _CONTROL | {"ill": DISEASE_LABELS[1:]}),
    "three": Question.among("Which of three diseases", *DISEASE_LABELS[1:]),
    "four": Question.among("Four classes", *DISEASE_LABELS),
    "two-stage": Question.among("Four classes in two stages", *DISEASE_LABELS),
    "parkinsons": Question("Parkinson's or control", _CONTROL | {"parkinsons": STAGE_LABELS}),
    "stage": Question.among("Control and stages", "control", *STAGE_LABELS),
    "severity": Question.among("Stage, among patients", *STAGE_LABELS),
}
_AGAINST_CONTROL = ("als", "pd", "hd", "ill")
_STUDIES = ("Ga", "Ju", "Si", None)
_ALL_WINDOWS = 40_000

Claims = dict[str, float]


def _claims(*percent: float, tasks: tuple[str, ...] = (*_AGAINST_CONTROL, "three")) -> Claims:
    return dict(zip(tasks, percent, strict=False))


def _for_new_people(recipe: Recipe, budget: int) -> Recipe:
    inputs = Inputs(recipe.inputs.views, device=True)
    return replace(recipe, inputs=inputs, split="people", budget=budget)


def _stride_gru() -> Iterator[Experiment]:
    gru, strides = Design(StrideGru), Inputs(("strides",))
    no_clock = replace(strides, clock=False)
    claims = _claims(97.25, 96.80, 92.25, 95.04)
    variants = {
        "gru": (gru, strides, claims),
        "lstm": (replace(gru, cell="lstm"), strides, _claims(93.28, 90.69, 87.45, 90.77)),
        "1-layer": (replace(gru, layers=1), strides, _claims(78.29, 82.37, 79.33, 85.56)),
        "3-layers": (replace(gru, layers=3), strides, _claims(94.23, 95.33, 89.02, 91.35)),
        "12-columns": (gru, no_clock, _claims(93.45, 92.96, 88.72, 90.20)),
    }
    for task in (*_AGAINST_CONTROL, "three", "four", "two-stage"):
        name, design = f"stride-gru/{task}", replace(gru, two_stage=task == "two-stage")
        paper = Recipe(design, strides, TASKS[task], "windows", 40_000)
        yield Experiment(f"{name}/paper", paper, claims.get(task))
        yield Experiment(f"{name}/new", _for_new_people(paper, 20_000))
        if task in _AGAINST_CONTROL:
            for variant, (model, inputs, claimed) in variants.items():
                varied = replace(paper, model=model, inputs=inputs)
                yield Experiment(f"{name}/paper/{variant}", varied, claimed[task])

    for shown, inputs in {"clock": strides, "gait": no_clock}.items():
        for split in ("windows", "series", "people"):
            recipe = Recipe(gru, inputs, TASKS["four"], split, 20_000)
            yield Experiment(f"leaks/stride-gru/{shown}/{split}", recipe)


def _dual_channel() -> Iterator[Experiment]:
    dual, both = Design(DualChannel), Inputs(("strides", "force"))
    single, short = replace(dual, layers=1), replace(both, force_samples=50)
    claims = _claims(97.43, 97.33, 94.96, 96.42, 95.67)
    variants = {
        "dual": (dual, both, claims),
        "lstm": (replace(dual, cell="lstm"), both, _claims(93.28, 90.69, 87.45) | {"three": 89.58}),
        "50-samples": (dual, short, _claims(97.25, 96.47, 92.11, 96.14, 95.38)),
        "1-layer": (single, both, _claims(94.03, 95.43, 92.10, 95.04, 93.44)),
        "1-layer-50-samples": (single, short, _claims(93.58, 93.45, 92.66, 95.23, 93.25)),
    }
    for task in (*_AGAINST_CONTROL, "three", "four"):
        name = f"dual-channel/{task}"
        paper = Recipe(dual, both, TASKS[task], "series", 20_000)
        yield Experiment(f"{name}/paper", paper, claims.get(task))
        yield Experiment(f"{name}/new", _for_new_people(paper, 8_000))
        if task in claims:
            for variant, (model, inputs, claimed) in variants.items():
                varied = replace(paper, model=model, inputs=inputs)
                yield Experiment(f"{name}/paper/{variant}", varied, claimed.get(task))

    short_of_claim = Recipe(dual, both, TASKS["three"], "series", 20_000)
    for variant, recipe in {
        "longer": replace(short_of_claim, budget=60_000),
        "no-clock": replace(short_of_claim, inputs=replace(both, clock=False)),
        "random-windows": replace(short_of_claim, split="windows"),
    }.items():
        yield Experiment(f"dual-channel/three/tried/{variant}", recipe, claims["three"])


# For Parkinson's and then for the stage, each in the order of _STUDIES.
_VGRF_CLAIMS = {
    "": ((98.70, 98.41, 98.88, 98.61), (97.48, 97.86, 98.80)),
    "cnn": ((93.44, 92.34, 95.68, 95.23), (96.36, 96.67, 96.57)),
    "lstm": ((98.63, 98.38, 98.84, 98.52), (97.46, 97.83, 98.77)),
    "bayes": ((68.04, 82.25, 72.82), (36.85, 41.51, 65.78)),
    "knn": ((94.19, 95.15, 92.51, 94.70), (89.48, 89.36, 87.02)),
    "logistic": ((73.67, 82.25, 78.05), (58.62, 68.92, 69.40)),
    "tree": ((88.53, 90.29, 85.93), (77.64, 81.78, 78.11)),
    "forest": ((93.27, 94.25, 91.48, 93.85), (87.68, 90.55, 85.73)),
    "svm": ((67.78, 82.25, 53.13), (35.23, 41.29, 44.42)),
    "boosting": ((91.95, 92.00, 89.80), (86.94, 91.06, 84.31)),
    "lstm-1-layer": ((97.04, 97.37, 97.33), (95.67, 95.87, 96.98)),
    "lstm-2-layers": ((98.63, 98.38, 98.84), (97.46, 97.83, 98.77)),
    "lstm-3-layers": ((97.40, 97.78, 98.25), (96.87, 96.88, 98.03)),
    "lstm-16-columns": ((98.46, 97.96, 98.69), (97.45, 97.23, 98.13)),
}


def _vgrf_rows(
    recipe: Recipe, variant: str = "", branch: int | None = None
) -> Iterator[Experiment]:
    """One model learns control and the three stages, and so answers both of the paper's tasks."""
    protocol = "new" if recipe.split == "people" else "paper"
    for task, claims in zip(("parkinsons", "stage"), _VGRF_CLAIMS[variant], strict=True):
        name = f"cnn-lstm/{task}-{(recipe.study or 'all').lower()}/{protocol}/{variant}"
        claimed = dict(zip(_STUDIES, claims, strict=False)).get(recipe.study)
        claimed = claimed if protocol == "paper" else None
        yield Experiment(name.rstrip("/"), recipe, claimed, TASKS[task], branch)


def _cnn_lstm() -> Iterator[Experiment]:
    vgrf = Inputs(("vgrf",))
    # With one input, the dual-channel network is a single stack: this paper's LSTM alone.
    lstm = Design(DualChannel, "lstm")
    ablations = {
        "lstm-1-layer": (replace(lstm, layers=1), vgrf),
        "lstm-2-layers": (lstm, vgrf),
        "lstm-3-layers": (replace(lstm, layers=3), vgrf),
        "lstm-16-columns": (lstm, replace(vgrf, clock=False, totals=False)),
    }
    for study in _STUDIES:
        budget = 60_000 if study else 120_000
        paper = Recipe(Design(CnnLstm, "lstm"), vgrf, TASKS["stage"], "windows", budget, study)
        new = _for_new_people(paper, 8_000)
        for recipe in (paper, new):
            yield from _vgrf_rows(recipe)
        for recipe in (paper,) if study else (paper, new):
            yield from _vgrf_rows(recipe, "cnn", branch=0)
            yield from _vgrf_rows(recipe, "lstm", branch=1)
            for baseline in BASELINES:
                most = _ALL_WINDOWS if baseline in ("bayes", "knn") else 2_000
                yield from _vgrf_rows(replace(recipe, model=baseline, budget=most), baseline)
        if study:
            for variant, (model, inputs) in ablations.items():
                varied = replace(paper, model=model, inputs=inputs, budget=10_000)
                yield from _vgrf_rows(varied, variant)
        else:
            yield Experiment("cnn-lstm/severity-all/new", new, asked=TASKS["severity"])


def _stride_conv() -> Iterator[Experiment]:
    everything = Inputs(("stride",), demographics=True)
    # The report's test set is 30% of the strides, and it allows 30 epochs of 266 batches of 32.
    paper = Recipe(
        Design(StrideConv), everything, TASKS["four"], "windows", 255_000, None, 0.3, True
    )
    new = _for_new_people(paper, paper.budget)
    yield Experiment("stride-conv/four/paper", paper, 99.87)
    yield Experiment("stride-conv/four/new", new)
    for baseline, claimed in {"svm": 99.90, "forest": 100.0}.items():
        for protocol, recipe, claim in (("paper", paper, claimed), ("new", new, None)):
            varied = replace(recipe, model=baseline, budget=_ALL_WINDOWS, early_stopping=False)
            yield Experiment(f"stride-conv/four/{protocol}/{baseline}", varied, claim)

    clock = replace(everything, demographics=False)
    leaks = {"demographics": everything, "clock": clock, "gait": replace(clock, clock=False)}
    for shown, inputs in leaks.items():
        for split in ("windows", "series", "people"):
            recipe = replace(paper, inputs=inputs, split=split)
            yield Experiment(f"leaks/stride-conv/{shown}/{split}", recipe)


EXPERIMENTS = {
    experiment.name: experiment
    for paper in (_stride_gru, _dual_channel, _cnn_lstm, _stride_conv)
    for experiment in paper()
}
