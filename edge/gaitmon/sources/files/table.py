"""Files of text with a sample a line or a few: tables, spreadsheets' exports and serial logs."""

import logging
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET, Block
from gaitmon.sources.files.blocks import numbered
from gaitmon.sources.files.cells import read_cells
from gaitmon.sources.files.dialect import NO_ROWS, Dialect, find_dialect
from gaitmon.sources.files.refusals import refuse_stride_table
from gaitmon.sources.files.text_file import ending_bytes, read_lines
from gaitmon.sources.options import InputOptions
from gaitmon.sources.text.line_kinds import LineSorter
from gaitmon.sources.text.names import role_of
from gaitmon.sources.text.reading import Sampler, find_reading
from gaitmon.sources.text.rows import Column, Kind, Lines, Rows
from gaitmon.sources.text.soles import WINDOW_S
from gaitmon.sources.text.timeline import Run

# Enough to tell the rate to 0.01% from stamps in whole milliseconds.
_HEAD_LINES = 6000
_MAX_STUDIED_LINES = 120_000
# One odd line sends only this many down the slow path.
_BATCH_LINES = 4096

_log = logging.getLogger("gaitmon")


class _Cells:
    """A table, whose lines are all of one kind."""

    def __init__(self, head: list[str], dialect: Dialect, first: int, names: list[str]) -> None:
        self.first, self._dialect, self._width = first, dialect, len(names)
        self._titles = frozenset(head[:first])
        self.kinds = [Kind(tuple(map(Column, names)))]
        self.needed: list[int] = []

    def read(self, lines: list[str], sent: Rows | None) -> tuple[Lines, list[int]]:
        """With the places of the lines that cannot be read whole."""
        rows, places = read_cells(lines, self._dialect, self._width, self._titles)
        values = np.zeros((len(rows), self._width + 2))
        values[:, :-2] = rows
        if sent is not None:
            values[:, -1] = sent[list(places)]
        holes, flawed = np.isnan(rows), []
        unread = np.flatnonzero(holes[:, self.needed].any(axis=1) if holes.any() else [])
        for at in unread.tolist():
            cells = self._dialect.cells(lines[places[at]])
            if len(cells) < self._width:
                values[at, :-2] = np.nan  # It was cut off, perhaps within a number.
            # An empty cell says that its sample is missing. That is no damage.
            if len(cells) != self._width or all(cells[i] for i in self.needed):
                flawed.append(places[at])
        return Lines(np.zeros(len(rows), np.intp), values), flawed

    def check(self, path: Path, head: list[str], rows: Rows) -> None:
        """Tells of names that promise a foot or a time over a column without numbers."""
        names = [column.name for column in self.kinds[0].columns]
        cells = self._dialect.cells(head[self.first]) + [""] * len(names)
        for i in np.flatnonzero(np.isnan(rows).all(axis=0)):
            role = role_of(names[i])
            dated = "date" in names[i].lower()
            if role in (*FEET, "time") and re.search(r"\d", cells[i]) and not dated:
                raise GaitmonError(
                    f"line {self.first + 1} has {cells[i]!r:.40} under {names[i]!r:.40}; "
                    "write plain numbers, with the unit in the header"
                )
            if role in FEET:
                _log.warning("%s: column %r starts empty; leaving it out", path, names[i])


class _Log:
    """Lines as a sketch prints them, read as a port's are."""

    def __init__(self, head: list[str], studied: list[str], named: bool) -> None:
        self._sorter = LineSorter(studied)
        if not self._sorter.sample_lines:
            raise GaitmonError(NO_ROWS)
        self.first = self._sorter.first_sample(head)
        self.kinds = self._sorter.kinds([line for line in head[: self.first] if line and named])

    def read(self, lines: list[str], sent: Rows | None) -> tuple[Lines, list[int]]:
        found = self._sorter.read(lines, 0.0, np.zeros(len(lines)) if sent is None else sent)
        return found, self._sorter.strange


class Table:
    def __init__(self, path: Path, options: InputOptions) -> None:
        self._path, self._options = path, options
        self._ending = ending_bytes(path) if options.baud else None
        lines = chain.from_iterable(read_lines(path))
        head = list(islice(lines, _HEAD_LINES))
        found = find_dialect(head, named=not options.by_order)
        self._parser = _Cells(head, *found) if found else _Log(head, head, not options.by_order)
        # Half of a gaitpdb walk lies in the head, so its rows are kept if they have no flaw.
        parsed, _ = self._parser.read(
            head[self._parser.first :], self._sent(head[self._parser.first :])
        )
        for at, kind in enumerate(self._parser.kinds):
            names = [column.name for column in kind.columns]
            refuse_stride_table(names, parsed.values[parsed.kinds == at, : len(names)])
        if isinstance(self._parser, _Cells):
            self._parser.check(path, head, parsed.values[:, :-2])
        self._reading = find_reading(self._parser.kinds, parsed, options)
        flawless = found and not options.baud and not np.isnan(parsed.values).any()
        self._head = (parsed, len(head)) if flawless else None
        if not self._reading.layout.settled:
            self._look_further(head, lines)
        self.insole, self.doubt = self._reading.insole(options), self._reading.doubt
        if isinstance(self._parser, _Cells) and self._reading.spread.lines_a_sample == 1:
            stamp = self._reading.clock.stamp
            self._parser.needed = [*self._reading.layout.channels]
            self._parser.needed += [stamp.column] if stamp and stamp.column >= 0 else []

    def _look_further(self, head: list[str], rest: Iterator[str]) -> None:
        """The recording may begin with any length of standing or sitting."""
        first = self._reading
        lines_a_s = first.clock.rate_hz * first.spread.lines_a_sample
        half = round(min(max(_HEAD_LINES, WINDOW_S * lines_a_s), _MAX_STUDIED_LINES / 2))
        studied = head[self._parser.first :]
        while not self._reading.layout.settled and (more := list(islice(rest, half))):
            studied = studied[-half:] + more
            try:
                parser = self._parser
                if isinstance(parser, _Log):
                    parser = _Log(head, studied, not self._options.by_order)
                parsed, _ = parser.read(studied, self._sent(studied))
                if not len(parsed.kinds):
                    continue
                reading = find_reading(parser.kinds, parsed, self._options)
            except GaitmonError:
                if first.problem is None:
                    continue
                raise
            if reading.layout.evidence > self._reading.layout.evidence:
                self._parser, self._reading = parser, reading

    def _sent(self, lines: list[str], before: float = 0) -> Rows | None:
        if self._ending is None:
            return None
        lengths = [len(line.encode()) + self._ending for line in lines]
        sent: Rows = before + np.cumsum(lengths, dtype=np.float64)
        return sent

    def blocks(self) -> Iterator[Block]:
        return numbered(self._runs(), self.insole.rate_hz, self._path)

    def _runs(self) -> Iterator[Run]:
        sampler = Sampler(self._reading, self._options)
        parsed, start = self._head or (self._parser.read([], None)[0], self._parser.first)
        yield from sampler.feed(parsed)
        unread, first_unread, offset, before = 0, "", 0, 0.0
        for lines in read_lines(self._path):
            for at in range(max(0, start - offset), len(lines), _BATCH_LINES):
                batch = lines[at : at + _BATCH_LINES]
                sent = self._sent(batch, before)
                before = 0 if sent is None else sent[-1]
                parsed, flawed = self._parser.read(batch, sent)
                if flawed and not unread:
                    line = batch[flawed[0]].strip()
                    first_unread = f"line {offset + at + flawed[0] + 1} ({line!r:.60})"
                unread += len(flawed)
                if unread > max((offset + at + len(batch)) / 2, 10):
                    raise GaitmonError(
                        f"most rows cannot be read, from {first_unread} on; write every row alike"
                    )
                yield from sampler.feed(parsed)
            offset += len(lines)
        yield from sampler.feed(self._parser.read([], None)[0], final=True)
        if unread:
            _log.warning(
                "%s: %d lines cannot be read whole, first %s", self._path, unread, first_unread
            )
