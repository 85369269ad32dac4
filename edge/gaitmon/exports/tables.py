"""A walk's strides and episodes as text tables."""

import csv
from pathlib import Path

from gaitmon.exports.episodes import Episode, episodes
from gaitmon.records import STRIDE_COLUMNS
from gaitmon.store.walk import StoredWalk

_COLUMNS = ("t", *STRIDE_COLUMNS)


def write_csv(walk: StoredWalk, path: Path) -> None:
    """The fields of the stride records, under their names. What is unknown is an empty cell.

    `steady` is 1 for the strides that the measures come from. `bout` counts the bouts from 1.
    """
    bouts = enumerate(walk.bouts(), 1)
    number, bout = next(bouts, (None, None))
    with path.open("w", newline="", encoding="ascii") as file:
        table = csv.writer(file)
        table.writerow((*_COLUMNS, "steady", "bout"))
        for stride, is_steady in walk.steady_strides():
            while bout and bout.t < stride.t:
                number, bout = next(bouts, (None, None))
            within = number if bout and bout.start_t <= stride.t else None
            table.writerow([*(getattr(stride, name) for name in _COLUMNS), int(is_steady), within])


def write_episodes(walk: StoredWalk, path: Path) -> None:
    """One row for each bout, possible freeze and cue."""
    with path.open("w", newline="", encoding="ascii") as file:
        table = csv.writer(file)
        table.writerow(Episode._fields)
        table.writerows(episodes(walk))


def write_ts(walk: StoredWalk, path: Path) -> None:
    """The 13 columns of gaitndd's `.ts` files, at their precision. What is unknown is NaN."""
    with path.open("w", newline="", encoding="ascii") as file:
        for stride in walk.strides():
            file.write("\t".join(_ts_cell(name, getattr(stride, name)) for name in _COLUMNS) + "\n")


def _ts_cell(name: str, value: float | None) -> str:
    return "NaN" if value is None else f"{value:.{2 if name.endswith('_pct') else 4}f}"
