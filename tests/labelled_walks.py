"""A small study of synthetic people in two groups that any learner can tell apart."""

import numpy as np

from gaitmon_sim.walker import Walker

GAITS = {"brisk": (1.0, 60.0), "très lent": (1.35, 70.0)}
_HEADERS = {
    "fsr": "time,left,right",
    "vgrf": ",".join(["time", *(f"{side}{n} (N)" for side in "LR" for n in range(1, 9))]),
}


def write_walk(path, label, seed, kind="fsr", duration_s=50):
    stride_s, stance_pct = GAITS[label]
    walker = Walker(kind, 100, seed, stride_s + 0.01 * (seed % 5), stance_pct=stance_pct)
    values = walker.walk(duration_s).values
    rows = np.column_stack([np.arange(len(values)) / 100, values])
    np.savetxt(path, rows, "%g", ",", header=_HEADERS[kind], comments="")
    return path


def write_study(folder, kind="fsr", duration_s=50):
    """Three people of each label, the fewest allowed. Returns the label table's path."""
    lines = ["recording,person,label"]
    for label in GAITS:
        for _ in range(3):
            number = len(lines)
            write_walk(folder / f"walk{number}.csv", label, number, kind, duration_s)
            lines.append(f"walk{number}.csv,P{number},{label}")
    table = folder / "study.csv"
    table.write_text("\n".join(lines) + "\n", "utf-8")
    return table
