"""A walk's strides as text tables."""

import csv
from pathlib import Path

from gaitmon.records import STRIDE_COLUMNS
from gaitmon.store.history import StoredWalk

_COLUMNS = ("t", *STRIDE_COLUMNS)


def write_csv(walk: StoredWalk, path: Path) -> None:
    """The fields of the stride records, under their names. What is unknown is an empty cell."""
    with path.open("w", newline="", encoding="ascii") as file:
        table = csv.writer(file)
        table.writerow(_COLUMNS)
        table.writerows([getattr(stride, name) for name in _COLUMNS] for stride in walk.strides())


def write_ts(walk: StoredWalk, path: Path) -> None:
    """The 13 columns of gaitndd's `.ts` files, at their precision. What is unknown is NaN."""
    with path.open("w", newline="", encoding="ascii") as file:
        for stride in walk.strides():
            file.write("\t".join(_ts_cell(name, getattr(stride, name)) for name in _COLUMNS) + "\n")


def _ts_cell(name: str, value: float | None) -> str:
    return "NaN" if value is None else f"{value:.{2 if name.endswith('_pct') else 4}f}"
