"""Renders `docs/model-card.md`: the prose of `card.md`, with tables from the stored results."""

import json
import logging
from pathlib import Path

from matplotlib.figure import Figure

from gaitmon.gait.glossary import label_words
from gaitmon_trainer.collections import COLLECTIONS, credit
from gaitmon_trainer.defaults.figures import Figures
from gaitmon_trainer.defaults.recipes import FSR, VGRF
from gaitmon_trainer.pages import fill, save, table

FORMAT_VERSION = 1

log = logging.getLogger("gaitmon")


def render(results: Path, docs: Path) -> None:
    paths = [results / f"{recipe.name}.json" for recipe in (FSR, VGRF)]
    if missing := [path.stem for path in paths if not path.exists()]:
        log.info("the model card is rendered once %s is evaluated too", missing[0])
        return
    fsr, vgrf = (json.loads(path.read_bytes()) for path in paths)
    collections = {
        "FSR, gaitndd": fsr["gaitndd"],
        "FSR, gaitpdb's foot totals": fsr["totals"],
        "VGRF, gaitpdb": vgrf["gaitpdb"],
    }
    scores = {
        "FSR, gaitndd: four groups": fsr["gaitndd"]["four"],
        "FSR, gaitndd: ill or not": fsr["gaitndd"]["ill"],
        "FSR, gaitpdb's foot totals: ill or not": fsr["totals"]["ill"],
        "VGRF: Parkinson's": vgrf["gaitpdb"]["ill"],
        "VGRF: control and three stages": vgrf["gaitpdb"]["four"],
    }
    elsewhere = {f"VGRF, study `{name}` left out": s for name, s in vgrf["study_left_out"].items()}
    elsewhere["FSR, foot totals through a saturating sensor"] = fsr["saturated"]["ill"]
    save(_reliability(scores), docs / "images/reliability.png")
    fill(
        Path(__file__).with_suffix(".md"),
        docs / "model-card.md",
        scores=_scores(scores),
        elsewhere=_scores(elsewhere),
        diseases=_confusion(fsr["gaitndd"]["four"]),
        stages=_confusion(vgrf["gaitpdb"]["four"]),
        spoken=_spoken(collections | {"FSR, saturating sensor": fsr["saturated"]}),
        told=_told(
            {name: part["told"] for name, part in collections.items()}
            | {"VGRF, stage": vgrf["gaitpdb"]["told_stage"]}
        ),
        strides=_by_strides(fsr["gaitndd"]["by_strides"], vgrf["gaitpdb"]["by_strides"]),
        subgroups=_subgroups(collections),
        credit=credit(*COLLECTIONS),
    )


def _pct(share: float) -> str:
    return f"{100 * share:.0f}"


def _scores(scores: dict[str, Figures]) -> str:
    def row(name: str, score: Figures) -> tuple[str, ...]:
        def within(key: str) -> str:
            low, high = score["intervals"][key]
            if key == "auc":
                return f"{score[key]:.3f} ({low:.2f}–{high:.2f})"
            return f"{100 * score[key]:.1f} ({_pct(low)}–{_pct(high)})"

        keys = ("balanced_accuracy", "sensitivity", "specificity", "auc")
        error = f"{score['calibration_error']:.3f}"
        return (name, f"{score['people']:.0f}", *map(within, keys), error)

    headings = ("New people", "People", "Balanced accuracy, %", "Sensitivity, %", "Specificity, %")
    return table((*headings, "AUC", "Calibration error"), map(row, scores, scores.values()))


def _confusion(score: Figures) -> str:
    names = [label_words(label) for label in score["labels"]]
    rows = zip(names, score["confusion"], strict=True)
    return table(("Truth, by best guess", *names), ((n, *(f"{c:.1f}" for c in r)) for n, r in rows))


def _spoken(collections: dict[str, Figures]) -> str:
    shares = {
        "answered": "Given an answer, %",
        "right": "Right about ill or not, %",
        "healthy_given_disease": "Healthy, given a disease, %",
        "healthy_told_not_typical": 'Healthy, told "not typical", %',
    }
    changes = {"label_changes": "Label changes a walk", "verdict_changes": "With unsure counted"}
    rows = [
        (
            name,
            *(f"{100 * part['spoken'][key]:.1f}" for key in shares),
            *(f"{part['spoken'][key]:.2f}" for key in changes),
        )
        for name, part in collections.items()
    ]
    return table(("", *shares.values(), *changes.values()), rows)


def _told(counts: dict[str, dict[str, list[float]]]) -> str:
    def words(label: str, said: float, right: float) -> str:
        name = "not typical" if label == "not_typical" else label_words(label)
        return f"{name} {right:.1f} of {said:.1f}"

    rows = [
        (name, "; ".join(words(label, *pair) for label, pair in by_label.items() if pair[0]))
        for name, by_label in counts.items()
    ]
    return table(("", "People rightly told so, of those told so"), rows)


def _by_strides(fsr: dict[str, list[float]], vgrf: dict[str, list[float]]) -> str:
    rows = (
        ("FSR, four groups", fsr, 0),
        ("FSR, ill or not", fsr, 1),
        ("VGRF, Parkinson's", vgrf, 0),
    )
    return table(
        ("Balanced accuracy, %, after", *(f"{strides} strides" for strides in fsr)),
        ((name, *(_pct(pair[which]) for pair in by.values())) for name, by, which in rows),
    )


def _subgroups(collections: dict[str, Figures]) -> str:
    rows = [
        (f"{name}: {who}", *(f"{c[at + 1]:.1f} of {c[at]:.0f}" for c in part["subgroups"].values()))
        for name, part in collections.items()
        for who, at in (("controls", 0), ("patients", 2))
    ]
    return table(("Wrong about ill or not", *next(iter(collections.values()))["subgroups"]), rows)


def _reliability(scores: dict[str, Figures]) -> Figure:
    figure = Figure((6.4, 5), layout="constrained")
    axes = figure.subplots()
    axes.plot((0.25, 1), (0.25, 1), color="0.6", linestyle="--", label="perfect")
    for (name, score), marker in zip(scores.items(), "osD^v", strict=True):
        _, confidence, right = zip(*score["reliability"], strict=True)
        axes.plot(confidence, right, marker=marker, label=name)
    axes.set(
        xlabel="Probability of the best guess", ylabel="Share of new people for whom it is right"
    )
    axes.legend(loc="lower right", fontsize="small", frameon=False)
    return figure
