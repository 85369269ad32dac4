"""How a table of numbers is written: its separator, its notation, and where its rows begin."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

from gaitmon.errors import GaitmonError
from gaitmon.layout.names import role_of
from gaitmon.layout.notation import Notation, is_value
from gaitmon.layout.printed import Shape, labels_of, names_above, split_printed, usual_shape
from gaitmon.samples import FEET

# None is any run of blanks. Where two fit equally the earlier wins, since it is less often a
# decimal mark or part of a cell.
_SEPARATORS = ("\t", ";", "|", ",", None)
_PROBE_LINES = 24
_NOTATION_LINES = 200
_HEADER_LINES = 4
_LABELLED = re.compile(r"(?<!\w)[A-Za-z][\w ]{0,40}+\"? ?[:=](?!\d\d:\d)\s*[-+.\d]|\d -> ")


@dataclass(frozen=True, slots=True)
class Dialect:
    separator: str | None = None
    shape: Shape | None = None
    """For a log of `label:value` lines, which has no one separator."""
    notation: Notation = Notation()  # noqa: RUF009 (it is frozen)

    def cells(self, line: str) -> list[str]:
        if self.shape:
            shape, values = split_printed(line)
            return values if shape == self.shape else [line.strip()]
        if self.separator is None:
            return [cell.strip("\"'") for cell in line.split()]
        if '"' in line:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        return [cell.strip().strip("'") for cell in cells]


def find_dialect(lines: list[str], named: bool) -> tuple[Dialect, int, list[str]]:
    """The dialect, the index of the first row of samples, and a name or "" for each column.

    Unless `named`, a header that does not fit the rows is passed over instead of refused.
    """
    filled = [line for line in lines if re.search(r"\d", line)]
    probe = _spread(filled[len(filled) // 4 :], _PROBE_LINES)
    if sum(bool(_LABELLED.search(line)) for line in probe) > len(probe) / 2:
        shapes = [split_printed(line)[0] for line in filled[-_NOTATION_LINES:]]
        shape = usual_shape(shapes)
        dialect = Dialect(shape=shape)
    else:
        dialect = max(map(Dialect, _SEPARATORS), key=lambda option: _digits_read(option, probe))
    patterns = Counter(_value_columns(dialect.cells(line)) for line in probe)
    usual = max(patterns, key=lambda pattern: (patterns[pattern], len(pattern)), default=())
    if not usual:
        raise GaitmonError(
            "it holds no rows of numbers; give a WFDB .hea, an EDF file, "
            "or a table such as time,left,right"
        )
    first = next(
        i for i, line in enumerate(lines) if set(usual) <= set(_value_columns(dialect.cells(line)))
    )
    while first and _is_damaged_row(dialect.cells(lines[first - 1]), dialect.cells(lines[first])):
        first -= 1
    rows = [dialect.cells(line) for line in _spread(lines[first:], _NOTATION_LINES)]
    rows = [[row[i] for i in usual] for row in rows if len(row) > usual[-1]]
    dialect = replace(dialect, notation=Notation.of(rows))
    names = labels_of(dialect.shape) if dialect.shape else None
    if not names or not any(names):
        above = [line for line in lines[:first] if re.search(r"[^\W\d_]", line)][-_HEADER_LINES:]
        width = len(dialect.cells(lines[first]))
        names = _header(dialect, above, usual, width)
        if names is None and named:
            names = names_above(above, usual[-1] + 1)
    return dialect, first, names or [""] * (usual[-1] + 1)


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


def _header(
    dialect: Dialect, above: list[str], values: tuple[int, ...], width: int
) -> list[str] | None:
    """Of the lines that have a word over each value, the last to name a foot, else the last."""
    candidates = []
    for line in above:
        names = dialect.cells(line.lstrip("#%/ "))
        fits = len(names) == width if dialect.separator is None else len(names) > values[-1]
        # pandas and R leave their index column without a name.
        if fits and all(names[i] and not is_value(names[i]) for i in values if i):
            candidates.append(names)
    for at in reversed(range(len(candidates))):
        if any(role_of(name) in FEET for name in candidates[at]):
            names, units = candidates[at], [*candidates[at + 1 :], []][0]
            return [" ".join([name, *units[i : i + 1]]) for i, name in enumerate(names)]
    return candidates[-1] if candidates else None
