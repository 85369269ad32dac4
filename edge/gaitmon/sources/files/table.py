"""Tables of text: gaitpdb's walks, spreadsheets' exports and serial logs."""

import logging
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.records import STRIDE_COLUMNS
from gaitmon.samples import FEET, Block
from gaitmon.sources.files.dialect import find_dialect
from gaitmon.sources.files.text_file import read_lines
from gaitmon.sources.options import InputOptions
from gaitmon.sources.text.columns import Rows, find_layout
from gaitmon.sources.text.names import role_of
from gaitmon.sources.text.pace import find_pace
from gaitmon.sources.text.timeline import MAX_VALUE, RESTART_GAP_S, Timeline

NOT_FORCE = "it is a table of strides, not of force; name the recording, such as a .hea file"
# Enough to tell the rate to 0.01% from stamps in whole milliseconds.
_HEAD_LINES = 6000
# One odd line sends only this many down the slow path.
_BATCH_LINES = 4096
_MISSING = frozenset(("nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "ovf"))

_log = logging.getLogger("gaitmon")


@dataclass(slots=True)
class _Unread:
    """The lines that held something other than a whole row of numbers."""

    count: int = 0
    first: str = ""

    def add(self, number: int, line: str) -> None:
        self.count += 1
        self.first = self.first or f"line {number} ({line.strip()!r:.60})"


class Table:
    def __init__(self, path: Path, options: InputOptions) -> None:
        self._path = path
        head: list[str] = []
        for lines in read_lines(path):
            head += lines[: _HEAD_LINES - len(head)]
            if len(head) == _HEAD_LINES:
                break
        self._dialect, self._first, self._names = find_dialect(head, named=not options.by_order)
        self._titles = set(head[: self._first])
        self._needed: list[int] = []
        # Half of a gaitpdb walk lies in the head, so rows without a flaw are kept.
        self._head = self._parse_plain(head[self._first :])
        self._unparsed = self._first if self._head is None else len(head)
        rows = self._head
        if rows is None:
            rows = self._parse(head[self._first :], self._first, _Unread())
        _refuse_other_tables(rows, map(self._dialect.cells, head[self._first :][:20]))
        names = self._without_empty_sensors(rows, head[self._first])
        self._layout = find_layout(names, rows, options)
        self._pace = find_pace(self._layout, names, rows, options)
        rate_hz = self._pace.rate_hz if self._pace else options.rate_hz
        if rate_hz is None:
            raise GaitmonError("it has no time column; give the sample rate with --rate")
        self.insole = self._layout.insole(rate_hz, options)
        self._needed = [*self._layout.channels, *([self._pace.column] if self._pace else [])]

    def blocks(self) -> Iterator[Block]:
        timeline = Timeline(self._layout, self._pace, self.insole.rate_hz)
        unread = _Unread()
        stop = restarts = 0
        for rows in self._rows(unread):
            for lost, values, *_ in timeline.feed(rows):
                if lost is None:
                    restarts += 1
                    lost = round(RESTART_GAP_S * self.insole.rate_hz)
                start = stop + lost if stop else 0
                yield Block(start, values)
                stop = start + len(values)
        if unread.count:
            _log.warning(
                "%s: left out %d unreadable lines, first %s", self._path, unread.count, unread.first
            )
        if restarts:
            _log.warning(
                "%s: the time goes back or leaps %d times; each counts as a gap of %g s",
                *(self._path, restarts, RESTART_GAP_S),
            )

    def _without_empty_sensors(self, rows: Rows, line: str) -> list[str]:
        """The names, less any that promise a foot over a column without numbers."""
        names, cells = list(self._names), self._dialect.cells(line) + [""] * len(self._names)
        for i in np.flatnonzero(np.isnan(rows).all(axis=0)):
            role = role_of(names[i])
            if (
                role in (*FEET, "time")
                and re.search(r"\d", cells[i])
                and "date" not in names[i].lower()
            ):
                raise GaitmonError(
                    f"line {self._first + 1} has {cells[i]!r:.40} under {names[i]!r:.40}; "
                    "write plain numbers, with the unit in the header"
                )
            if role in FEET:
                _log.warning("%s: column %r starts empty; leaving it out", self._path, names[i])
            names[i] = ""
        return names

    def _rows(self, unread: _Unread) -> Iterator[Rows]:
        if self._head is not None:
            yield self._head
        offset = 0
        for lines in read_lines(self._path):
            for at in range(max(0, self._unparsed - offset), len(lines), _BATCH_LINES):
                batch = lines[at : at + _BATCH_LINES]
                rows = self._parse(batch, offset + at, unread)
                if unread.count > max((offset + at + len(batch)) / 2, 10):
                    raise GaitmonError(
                        f"most rows cannot be read, from {unread.first} on; write every row alike"
                    )
                yield rows
            offset += len(lines)

    def _parse(self, lines: list[str], offset: int, unread: _Unread) -> Rows:
        rows = self._parse_plain(lines)
        if rows is not None:
            return rows
        width = len(self._names)
        parsed = []
        for number, line in enumerate(lines, offset + 1):
            cells = self._dialect.cells(line)
            if not any(cells) or line.lstrip().startswith("#"):
                continue
            row = [self._dialect.notation.value(cell) for cell in cells[:width]]
            row += [math.nan] * (width - len(row))
            if any(cell[-1:].isdigit() for cell in cells[width:]):
                row = [math.nan] * width  # Two lines have run together, or a cell was split.
            if not all(abs(row[i]) < MAX_VALUE**2 for i in self._needed):
                if line in self._titles:
                    continue
                unread.add(number, line)
                if not re.search(r"\d", line) and cells[0].lower() not in _MISSING:
                    continue  # A remark between the rows does not stand for a sample.
            parsed.append(row)
        rows = np.array(parsed, np.float64).reshape(-1, width)
        return np.where(np.abs(rows) < MAX_VALUE**2, rows, np.nan)

    def _parse_plain(self, lines: list[str]) -> Rows | None:
        """Twenty times faster, but only for lines that hold nothing but finite numbers."""
        dialect = self._dialect
        if dialect.shape or dialect.notation.grouping or not any(map(str.strip, lines)):
            return None
        if dialect.notation.decimal == ",":
            if dialect.separator == ",":
                return None
            lines = [line.replace(",", ".") for line in lines]
        try:
            rows = np.loadtxt(lines, delimiter=dialect.separator, comments=None, ndmin=2)
        except ValueError:
            return None
        plain = rows.shape[1] == len(self._names) and np.abs(rows).max() < MAX_VALUE**2
        return rows if plain else None


def _refuse_other_tables(rows: Rows, first_cells: Iterable[list[str]]) -> None:
    """Two kinds of table would otherwise pass for force, and give nonsense."""
    if rows.shape[1] == 1 + len(STRIDE_COLUMNS) and len(rows) > 2:
        # Each stride lasts from the time in the row before to that in its own.
        misses_s = np.abs(np.diff(rows[:, 0]) - rows[1:, 1])
        if np.mean((misses_s < 0.002) & (rows[1:, 1] > 0.3)) > 0.5:
            raise GaitmonError(NOT_FORCE)
    for column in zip(*(cells for cells in first_cells if any(cells)), strict=False):
        if len({*column}) == 2 and {role_of(cell) for cell in {*column}} == {*FEET}:
            raise GaitmonError(
                "each foot has rows of its own; give each a column, as in time,left,right"
            )
