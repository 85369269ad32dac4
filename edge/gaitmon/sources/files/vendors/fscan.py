"""Tekscan F-Scan's ASCII movie: one foot's grid of pressures for each frame. B is off the sole."""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.samples import Foot
from gaitmon.sources.files.text_file import read_lines
from gaitmon.sources.files.vendors.export import Export
from gaitmon.sources.text.names import side_of
from gaitmon.sources.text.rows import Rows

_FRAME = re.compile(r"\W*Frame (\d{1,9})")


def recognise(path: Path, head: list[str]) -> Export | None:
    text = "\n".join(head)
    period = re.search(r"(?m)^\W*SECONDS_PER_FRAME\W+(\d+[.,]?\d*(?:[eE]-?\d{1,2})?)", text)
    if not period or not any(map(_FRAME.match, head)):
        return None
    height = re.search(r"(?m)^\W*ROWS\W+(\d{1,4})", text)
    period_s = float(period[1].replace(",", "."))
    if not (height and period_s):
        raise GaitmonError("this Tekscan export's header is damaged; export it again")
    saved = re.search(r"(?im)^\W*FILENAME.*?([^\\/]*)\.fsx", text)
    side = _side(saved[1] if saved else "") or _side(path.name.partition(".")[0])
    doubt = None if side else "the file does not say which foot it is of; it counts as the left"
    rows = partial(_rows, path, period_s, int(height[1]))
    return Export("Tekscan F-Scan export", (side or "left",), rows, doubt)


def _side(name: str) -> Foot | None:
    """F-Scan ends the names of a pair of movies in L and R."""
    return side_of(name[-1:]) if re.search(r"(?<![A-Z])[LR]$", name) else side_of(name)


def _rows(path: Path, period_s: float, height: int) -> Iterator[Rows]:
    time_s, total, missing = 0.0, 0.0, 0
    for lines in read_lines(path):
        rows = []
        for line in lines:
            if frame := _FRAME.match(line):
                time_s, total, missing = (int(frame[1]) - 1) * period_s, 0.0, height
            elif missing and line.strip(" ,;"):
                total, missing = total + _sum(line), missing - 1
                if not missing:
                    rows.append((time_s, total))
        yield np.array(rows).reshape(-1, 2)


def _sum(line: str) -> float:
    if ";" in line or "\t" in line:
        line = line.replace(",", ".").replace(";", ",").replace("\t", ",")
    try:
        return sum(float(cell) for cell in line.strip().split(",") if cell not in ("B", "0", ""))
    except ValueError:
        return math.nan
