"""Tells a saved log of a sketch's lines from a table, whose cells hold nothing but values."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.sources.text.line_kinds import STUDIED_LINES, LineSorter
from gaitmon.sources.text.line_shapes import STAMP, Shape, split_line
from gaitmon.sources.text.multiline import sample_kinds
from gaitmon.sources.text.names import side_of
from gaitmon.sources.text.notation import is_value

Cells = Callable[[str], list[str]]

_LABELLED = re.compile(r"(?<!\w)[A-Za-z][\w ]{0,40}+\"? ?[:=](?!\d\d:\d)\s*[-+.\d]|\d -?> ")
# Blanks would part this into the time and one number with a decimal comma.
_STAMPED = re.compile(rf"{STAMP}(?<!,\d\d\d)\s+[-\d.]+(?:,[-\d.]+)+,?\s*")
# A spreadsheet that expects semicolons keeps a row with commas in one cell.
_JOINED = re.compile(r"(?!-?\d{1,3}(,\d{3})+(\.\d+)?$)[-\d.]+(,[-\d.]+){2,}")
_DATE = re.compile(r"\d[-/.]\w+[-/.]\d+(?![\d.]*,)")


def is_log(lines: list[str], probe: list[str], cells: Cells, *, headed: bool) -> bool:
    """`probe` is a few of the lines with digits, and `cells` parts a line as a table would.

    If `headed`, a header vouches for the table.
    """
    labelled = sum(bool(_LABELLED.search(line)) for line in probe) > len(probe) / 2
    stamped = sum(bool(_STAMPED.fullmatch(line)) for line in probe) > len(probe) / 2
    last = lines[-STUDIED_LINES:]
    printed = labelled or (not headed and (stamped or _leaves_numbers_astray(cells, probe)))
    if not (printed or _needs_sorting(last, cells, headed)):
        return False
    split = [found for found in map(split_line, last) if found[1]]
    shapes = Counter(shape for shape, _ in split)
    shape = max(shapes, key=shapes.__getitem__, default=())
    if not _has_decimal_commas(shape, [values for found, values in split if found == shape]):
        return True
    if stamped or not probe:
        return False
    raise GaitmonError(
        f"{probe[0].strip()!r:.60} has decimal commas among its text, or thousands marks; "
        "write plain numbers, with a point for decimals"
    )


def _needs_sorting(lines: list[str], cells: Cells, headed: bool) -> bool:
    """Whether words stand for values or name their foot, or lines of several kinds take turns."""
    worded = (
        sum(bool(re.search(r"[^\d\s,;.+eE|-]|\d-\d", line)) for line in lines) > len(lines) / 20
    )
    widths = Counter(len(cells(line)) if line.strip() else 0 for line in lines[-60:])
    ragged = sorted(widths.values())[-2:-1] > [5]
    if not (worded or ragged):
        return False
    sorter = LineSorter(lines)
    if not sorter.sample_lines or sorter.rewrites:
        return bool(sorter.sample_lines)
    all_kinds = sorter.kinds(())
    kinds = sample_kinds(all_kinds, sorter.read(lines, 0.0, np.zeros(len(lines))))
    if not headed and any(column.foot or side_of(column.name) for column in kinds[0].columns):
        return True
    # Cells that are empty now and then do not make kinds of line. Rules and headings do.
    if len({kind.tag for kind in kinds}) > 1 or (ragged and len(kinds) > 1):
        return True
    return ragged and len(kinds[0].columns) == 1 and any(not kind.columns for kind in all_kinds)


def _leaves_numbers_astray(cells: Cells, probe: list[str]) -> bool:
    """Whether most lines have readings in cells that are no values, as `<512,498>` has."""
    astray = [
        tuple(
            number
            for cell in cells(line)
            if _JOINED.fullmatch(cell) or not (is_value(cell) or _DATE.search(cell))
            for number in split_line(cell)[1]
        )
        for line in probe
    ]
    return sum(map(bool, astray)) > len(probe) / 2 and len(set(astray)) > len(probe) / 4


def _has_decimal_commas(shape: Shape, rows: list[list[str]]) -> bool:
    """Whether what follows some lone comma is a fraction: one digit, or at times a leading 0."""
    columns = list(zip(*rows, strict=True))
    padded = [any(re.fullmatch(r"0\d+", cell) for cell in column) for column in columns]
    for at in range(1, len(columns)):
        if shape[at] == "," and "," not in (shape[at - 1].strip(), shape[at + 1].strip()):
            tenths = len({*columns[at]}) > 5 and max(map(len, columns[at])) == 1
            if tenths or (padded[at] and not padded[at - 1]):
                return True
    return False
