"""The lines of a table as numbers."""

import math
import re
from collections.abc import Sequence

import numpy as np

from gaitmon.sources.files.dialect import REMARK, Dialect
from gaitmon.sources.text.rows import MAX_VALUE, Rows

_MISSING = frozenset(("nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "ovf"))


def read_cells(
    lines: Sequence[str], dialect: Dialect, width: int, titles: frozenset[str] = frozenset()
) -> tuple[Rows, Sequence[int]]:
    """The rows, with NaN where a cell holds no number, and the place of each among the lines.

    Blank lines, comments, remarks and repeats of the `titles` are no rows.
    """
    rows = _read_plain(lines, dialect, width)
    if rows is not None:
        every = len(rows) == len(lines)
        return rows, range(len(rows)) if every else [i for i, x in enumerate(lines) if x.strip()]
    parsed, places = [], []
    for at, line in enumerate(lines):
        cells = dialect.cells(line)
        if not any(cells) or line.lstrip().startswith("#"):
            continue
        if not re.search(r"\d", line) and cells[0].lower() not in _MISSING:
            continue
        if len(cells) == width and not cells[-1][-1:].isdigit():
            cells[-1] = REMARK.sub("", cells[-1])
        row = [dialect.notation.value(cell) for cell in cells[:width]]
        if line in titles and not math.isfinite(sum(row)):
            continue
        if any(cell[-1:].isdigit() for cell in cells[width:]):
            row = []  # Two lines have run together, or a cell was split.
        parsed.append(row + [math.nan] * (width - len(row)))
        places.append(at)
    rows = np.array(parsed, np.float64).reshape(-1, width)
    return np.where(np.abs(rows) < MAX_VALUE**2, rows, np.nan), places


def _read_plain(lines: Sequence[str], dialect: Dialect, width: int) -> Rows | None:
    """Twenty times faster, but only for lines that hold nothing but finite numbers."""
    if dialect.notation.grouping or not any(map(str.strip, lines)):
        return None
    if dialect.notation.decimal == ",":
        if dialect.separator == ",":
            return None
        lines = [line.replace(",", ".") for line in lines]
    try:
        rows = np.loadtxt(lines, delimiter=dialect.separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return rows if rows.shape[1] == width and np.abs(rows).max() < MAX_VALUE**2 else None
