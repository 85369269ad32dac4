"""Measures the detector, and renders `docs/validation.md`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm

from gaitmon.gait.glossary import TERMS, label_words
from gaitmon.records import STRIDE_COLUMNS
from gaitmon_trainer.collections import COLLECTIONS, credit, list_records
from gaitmon_trainer.detector.agreement import MATCH_S, Agreement, compare
from gaitmon_trainer.detector.published import MEASURES, PUBLISHED, group_means
from gaitmon_trainer.metrics import Array
from gaitmon_trainer.pages import fill, save, table

_WORST_RECORDS = 3


def evaluate(data: Path, docs: Path) -> str:
    records = tqdm(list_records(data, "gaitndd"), "recordings", disable=None, leave=False)
    by_record = {record.name: compare(record) for record in records}
    whole = Agreement.joined(list(by_record.values()))
    missed = sorted(((int(np.sum(~a.found)), name) for name, a in by_record.items()), reverse=True)
    contacts = _contacts(whole)
    save(_bland_altman(whole), docs / "images/bland-altman.png")
    fill(
        Path(__file__).with_name("page.md"),
        docs / "validation.md",
        records=len(by_record),
        rows=f"{len(whole.theirs):,}",
        match_ms=round(1000 * MATCH_S),
        contacts=contacts,
        worst=", ".join(f"`{name}` ({count})" for count, name in missed[:_WORST_RECORDS]),
        columns=_columns(whole),
        published=_published(data),
        credit=credit(*COLLECTIONS),
    )
    return contacts


def _contacts(whole: Agreement) -> str:
    close = np.abs(whole.strike_errors_s) <= MATCH_S / 2
    errors = (
        ("Heel-strike error", whole.strike_errors_s),
        ("Toe-off error", whole.toe_off_errors_s),
    )
    return table(
        ("Left foot", "Measured"),
        [
            ("Heel strikes found", f"{whole.found.mean():.2%}"),
            ("The same, within half that time", f"{close.mean():.2%}"),
            ("Extra heel strikes", f"{whole.extra / len(whole.theirs):.2%}"),
            *(
                (
                    f"{name}, median / 95th percentile",
                    f"{whole.errors_ms(values, 50):.1f} / {whole.errors_ms(values, 95):.1f} ms",
                )
                for name, values in errors
            ),
        ],
    )


def _pairs(whole: Agreement, column: int) -> tuple[Array, Array, str]:
    """The means and differences of a column's pairs, and the differences' unit."""
    ours, theirs = whole.ours[:, column], whole.theirs[:, column]
    both = np.isfinite(ours)
    factor, unit = (1000, "ms") if STRIDE_COLUMNS[column].endswith("_s") else (1, "points")
    return (ours + theirs)[both] / 2, factor * (ours - theirs)[both], unit


def _columns(whole: Agreement) -> str:
    rows = []
    for column, name in enumerate(STRIDE_COLUMNS):
        _, differences, unit = _pairs(whole, column)
        low, median, high = np.percentile(differences, [2.5, 50, 97.5])
        rows.append(
            (
                f"`{name}`",
                f"{len(differences):,}",
                unit,
                f"{differences.mean():+.1f}",
                f"{median:+.1f}",
                f"{np.median(np.abs(differences)):.1f}",
                f"{low:+.1f} to {high:+.1f}",
            )
        )
    headings = ("Column", "Pairs", "Unit", "Mean", "Median", "Median size", "Limits of agreement")
    return table(headings, rows)


def _bland_altman(whole: Agreement) -> Figure:
    figure = Figure((12, 8), layout="constrained")
    for column, axes in enumerate(figure.subplots(3, 4).flat):
        means, differences, unit = _pairs(whole, column)
        reach = 120 if unit == "ms" else 10
        axes.plot(means, differences.clip(-reach, reach), ",", color="#1f5f8b", alpha=0.5)
        axes.axhline(differences.mean(), color="black", linewidth=0.8)
        for limit in np.percentile(differences, [2.5, 97.5]):
            axes.axhline(limit, color="black", linewidth=0.8, linestyle="--")
        axes.set(title=STRIDE_COLUMNS[column], ylabel=unit, ylim=(-1.03 * reach, 1.03 * reach))
    figure.supxlabel("Mean of the monitor's and the table's value")
    figure.supylabel("Monitor minus table (larger differences are drawn at the edge)")
    return figure


def _published(data: Path) -> str:
    ours = group_means(data)
    headings = ("Group", "People", *(f"{TERMS[k].name}, {TERMS[k].unit}" for k in MEASURES))
    rows = [
        (
            label_words(label),
            f"{ours[label]['people']} ({theirs['people']})",
            *(f"{ours[label][key]:.2f} ({theirs[key]:.2f})" for key in MEASURES),
        )
        for label, theirs in PUBLISHED.items()
    ]
    return table(headings, rows)
