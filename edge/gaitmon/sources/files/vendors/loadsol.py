"""Novel loadsol's text export.

One header names each column, as `P1V477-L` or `P1V477-L::heel`, and the next gives its unit. Each
insole, and each IMU, has a time column before its own.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gaitmon.samples import FEET, Foot
from gaitmon.sources.files.vendors.export import Export, cells_of, read_columns, separator_of
from gaitmon.sources.text.names import side_of
from gaitmon.sources.text.rows import Rows

_UNITS = re.compile(r"\W*Time ?\[secs?\]\W+Force ?\[N\]")
# What a zone holds in a sample that never arrived. The total beside it is then 0.
_MISSING = -1


def recognise(path: Path, head: list[str]) -> Export | None:
    at = next((at for at, line in enumerate(head) if at and _UNITS.match(line)), None)
    if at is None:
        return None
    separator, units = separator_of(head[at]), cells_of(head[at])
    names = [name.strip(' "') for name in head[at - 1].split(separator)] + [""] * len(units)
    times = [i for i, unit in enumerate(units) if unit.startswith("Time")]
    insoles: dict[str, list[int]] = {}
    for i, unit in enumerate(units):
        if unit.startswith("Force"):
            insoles.setdefault(names[i].partition("::")[0] or str(i), []).append(i)
    sides = [side_of(re.split(r"[-_ ]", name)[-1]) or side_of(name) for name in insoles]
    doubt = None
    if None in sides or len({*sides}) < len(sides):
        sides = [*FEET[: len(sides)]]
        doubt = "the insoles' names end in neither -L nor -R; the first counts as the left"
    feet: dict[Foot, list[int]] = {
        foot: [*insoles.values()][sides.index(foot)] for foot in FEET if foot in sides
    }

    def rows() -> Iterator[Rows]:
        for table in read_columns(path, at, separator, range(len(units) - (not units[-1]))):
            loads = [_load(table, columns, names) for columns in feet.values()]
            # A foot that lacks a sample shows its next one early, stamp and all.
            yield np.column_stack([np.fmin.reduce(table[:, times], axis=1), *loads])

    return Export("Novel loadsol export", (*feet,), rows, doubt)


def _load(table: Rows, columns: list[int], names: list[str]) -> Rows:
    totals = [i for i in columns if "::" not in names[i]]
    load: Rows = table[:, totals or columns].sum(axis=1)
    load[(table[:, columns] == _MISSING).any(axis=1)] = np.nan
    return load
