"""Tells a saved log of a sketch's lines from a table, whose cells hold nothing but values."""

import re
from collections.abc import Callable

from gaitmon.errors import GaitmonError
from gaitmon.sources.text.notation import is_value
from gaitmon.sources.text.printed import STAMP, Shape, split_printed, usual_shape

Cells = Callable[[str], list[str]]

_LABELLED = re.compile(r"(?<!\w)[A-Za-z][\w ]{0,40}+\"? ?[:=](?!\d\d:\d)\s*[-+.\d]|\d -?> ")
# Blanks would part this into the time and one number with a decimal comma.
_STAMPED = re.compile(rf"{STAMP}(?<!,\d\d\d)\s+[-\d.]+(?:,[-\d.]+)+,?\s*")
# A spreadsheet that expects semicolons keeps a row with commas in one cell.
_JOINED = re.compile(r"(?!-?\d{1,3}(,\d{3})+(\.\d+)?$)[-\d.]+(,[-\d.]+){2,}")
_DATE = re.compile(r"\d[-/.]\w+[-/.]\d+(?![\d.]*,)")


def log_shape(probe: list[str], last: list[str], cells: Cells | None) -> Shape | None:
    """The shape of the `last` lines, if those of the `probe` show the file to be a log.

    `cells` parts a line as a table would. It is None where a header vouches for the table.
    """
    labelled = sum(bool(_LABELLED.search(line)) for line in probe) > len(probe) / 2
    stamped = sum(bool(_STAMPED.fullmatch(line)) for line in probe) > len(probe) / 2
    if not (labelled or (cells and (stamped or _leaves_numbers_astray(cells, probe)))):
        return None
    split = [split_printed(line) for line in last]
    shape = usual_shape([shape for shape, values in split if values] or [()])
    if not _has_decimal_commas(shape, [values for found, values in split if found == shape]):
        return shape
    if stamped:
        return None
    raise GaitmonError(
        f"{probe[0].strip()!r:.60} has decimal commas among its text; replace them with points"
    )


def _leaves_numbers_astray(cells: Cells, probe: list[str]) -> bool:
    """Whether most lines have readings in cells that are no values, as `<512,498>` has."""
    astray = [
        tuple(
            number
            for cell in cells(line)
            if _JOINED.fullmatch(cell) or not (is_value(cell) or _DATE.search(cell))
            for number in split_printed(cell)[1]
        )
        for line in probe
    ]
    return sum(map(bool, astray)) > len(probe) / 2 and len(set(astray)) > len(probe) / 4


def _has_decimal_commas(shape: Shape, rows: list[list[str]]) -> bool:
    """Whether what follows some lone comma is a fraction: one digit, or at times a leading 0."""
    columns = list(zip(*rows, strict=True))
    padded = [any(re.fullmatch(r"0\d+", cell) for cell in column) for column in columns]
    for at in range(1, len(columns)):
        if shape[at] == "," and "," not in (shape[at - 1], shape[at + 1]):
            tenths = len({*columns[at]}) > 5 and max(map(len, columns[at])) == 1
            if tenths or (padded[at] and not padded[at - 1]):
                return True
    return False
