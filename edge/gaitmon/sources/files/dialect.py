"""How a table of numbers is written: its separator, its notation, and where its rows begin."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

from gaitmon.errors import GaitmonError
from gaitmon.sources.files.header import find_header
from gaitmon.sources.files.serial_log import is_log
from gaitmon.sources.text.line_names import is_header, names_above
from gaitmon.sources.text.names import names_a_foot
from gaitmon.sources.text.notation import Notation, is_value

# None is any run of blanks. Where two fit equally the earlier wins, since it is less often a
# decimal mark or part of a cell.
_SEPARATORS = ("\t", ";", "|", ",", None)
_PROBE_LINES = 24
_NOTATION_LINES = 200
# Titles, settings and messages are looked for in this many lines.
_PREAMBLE_LINES = 100
NO_ROWS = (
    "it holds no rows of numbers; give a WFDB .hea, an EDF file, or a table such as time,left,right"
)
# What a sketch adds to some lines, as in `512,498 step!`.
REMARK = re.compile(r"(?<=\d) +(?![AaPp][Mm]$)[^\d,;|\t]+$")
_DIGIT = re.compile(r"\d")
_LETTER = re.compile(r"[^\W\d_]")


@dataclass(frozen=True, slots=True)
class Dialect:
    separator: str | None = None
    notation: Notation = Notation()  # noqa: RUF009 (it is frozen)

    def cells(self, line: str) -> list[str]:
        if self.separator is None:
            return [cell.strip("\"'") for cell in line.split()]
        if '"' in line:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        return [cell.strip().strip("'") for cell in cells]


def find_dialect(lines: list[str], named: bool) -> tuple[Dialect, int, list[str]] | None:
    """The dialect, the index of the first row of samples, and a name or "" for each column.

    None for a log of lines as a sketch prints them, which has no one separator.
    Unless `named`, a header that does not fit the rows is passed over instead of refused.
    """
    some = _spread(lines[len(lines) // 4 :], 8 * _PROBE_LINES)
    filled = [line for line in some if _DIGIT.search(line)]
    if len(filled) < _PROBE_LINES:
        filled = [line for line in lines if _DIGIT.search(line)]
        filled = filled[len(filled) // 4 :]
    probe = _spread(filled, _PROBE_LINES)
    plain = [line for line in probe if not REMARK.search(line)]
    probe = plain if len(plain) > 0.6 * len(probe) else probe
    dialect = max(map(Dialect, _SEPARATORS), key=lambda option: _digits_read(option, probe))
    headed = any(_is_header(dialect, line) for line in lines[:_PREAMBLE_LINES])
    if is_log(lines, probe, dialect.cells, headed=headed):
        return None
    patterns = Counter(_value_columns(dialect.cells(line)) for line in probe)
    usual = max(patterns, key=lambda pattern: (patterns[pattern], len(pattern)), default=())
    if not usual:
        raise GaitmonError(NO_ROWS)
    first = _first_row(dialect, lines, usual)
    rows = [dialect.cells(line) for line in _spread(lines[first:], _NOTATION_LINES)]
    rows = [[row[i] for i in usual] for row in rows if len(row) > usual[-1]]
    dialect = replace(dialect, notation=Notation.of(rows))
    above = [line for line in lines[:first] if _LETTER.search(line)]
    top = [dialect.cells(line) for line in lines[first : first + 3]]
    split = [dialect.cells(line.lstrip("#%/ ")) for line in above]
    names = find_header(split, top, usual, by_blanks=dialect.separator is None)
    if names is None and named:
        names = names_above(above, usual[-1] + 1)
    # Each foot may have rows of its own, with the other's cells empty.
    width = max(
        pattern[-1] for pattern, n in patterns.items() if pattern and 3 * n > patterns[usual]
    )
    return dialect, first, (names or []) + [""] * (width + 1 - len(names or []))


def _is_header(dialect: Dialect, line: str) -> bool:
    cells = [cell for cell in dialect.cells(line) if cell] if _LETTER.search(line) else []
    return len(cells) > 1 and not _value_columns(cells) and is_header(cells)


def _first_row(dialect: Dialect, lines: list[str], usual: tuple[int, ...]) -> int:
    rows = (i for i, line in enumerate(lines) if {*usual} <= {*_value_columns(dialect.cells(line))})
    first = next(rows)
    # Settings above the header may look like rows, as `Date,2026,3` does.
    top = lines[:_PREAMBLE_LINES]
    header = next((i for i, line in enumerate(top) if _is_header(dialect, line)), -1)
    if header > first and not any(names_a_foot(dialect.cells(line)) for line in top[:first]):
        first = next((i for i in rows if i > header), first)
    while first and _is_damaged_row(dialect.cells(lines[first - 1]), dialect.cells(lines[first])):
        first -= 1
    return first


def _spread(lines: list[str], count: int) -> list[str]:
    # An odd step, so that files with every other line blank or different show both kinds.
    return lines[:: len(lines) // count | 1]


def _value_columns(cells: list[str]) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(cells) if is_value(cell))


def _is_damaged_row(cells: list[str], next_cells: list[str]) -> bool:
    """Whether a line above the first whole row is a row too, rather than a title or a header."""
    values = len(_value_columns(cells))
    return len(cells) == len(next_cells) and values > len(cells) / 2


def _digits_read(dialect: Dialect, lines: list[str]) -> int:
    """How many digits lie in cells that are values: the right separator leaves none astray."""
    if dialect.separator:
        lines = [line for line in lines if dialect.separator in line]
    cells = [cell for line in lines for cell in dialect.cells(line) if is_value(cell)]
    return sum(map(str.isdigit, "".join(cells)))
