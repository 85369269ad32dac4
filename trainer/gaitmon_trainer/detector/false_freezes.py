"""The possible freezes found in recordings that have no labelled freeze."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gaitmon.records import Freeze, Record
from gaitmon.samples import FEET
from gaitmon.sources.files.recording import open_recording

_CONTEXT_S = 4.0


def freezes_in(records: Iterable[Record]) -> list[Freeze]:
    return [record for record in records if isinstance(record, Freeze)]


def count_and_hours(walks: Iterable[list[Record]]) -> tuple[int, float]:
    counts, durations_s = zip(*((len(freezes_in(w)), w[-1].t) for w in walks), strict=True)
    return sum(counts), sum(durations_s) / 3600


def picture(found: list[tuple[str, Path, Freeze]]) -> Figure:
    """Each freeze, shaded, in both feet's load."""
    figure = Figure((10, 1.7 * len(found)), layout="constrained")
    rows = figure.subplots(len(found), squeeze=False)[:, 0]
    for axes, (name, path, freeze) in zip(rows, found, strict=True):
        recording = open_recording(path)
        insole, blocks = recording.insole, list(recording.blocks())
        values = np.vstack([block.values for block in blocks])
        times_s = np.concatenate([np.arange(b.start, b.stop) for b in blocks]) / insole.rate_hz
        shown = (times_s > freeze.start_t - _CONTEXT_S) & (times_s < freeze.t + _CONTEXT_S)
        for foot, colour in zip(FEET, ("#1f5f8b", "#c8641e"), strict=True):
            load = values[shown][:, [under == foot for under in insole.feet]].sum(axis=1)
            axes.plot(times_s[shown], load, color=colour, linewidth=1, label=foot)
        axes.axvspan(freeze.start_t, freeze.t, color="black", alpha=0.1)
        axes.set(ylabel=name, yticks=[])
    rows[0].legend(loc="upper left")
    figure.supxlabel("Seconds")
    return figure
