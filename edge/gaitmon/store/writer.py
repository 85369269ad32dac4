"""Adds a walk to the history, piece by piece."""

import json
import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from operator import attrgetter
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from gaitmon.classify.manifest import Manifest
from gaitmon.records import (
    STRIDE_COLUMNS,
    Contact,
    Measures,
    Record,
    Status,
    Stride,
    Summary,
    Verdict,
)
from gaitmon.samples import Block, Insole
from gaitmon.store.database import explained, open_for_writing
from gaitmon.store.packing import pack_samples
from gaitmon.store.process_mark import process_mark

# Bounds the memory that reading one row takes: 4 MiB with the most channels.
_MAX_BLOCK_SAMPLES = 16384
# Keeps a statement within the 999 values that every build of SQLite allows.
_ROWS_A_STATEMENT = 64
_stride_row = attrgetter("t", *STRIDE_COLUMNS)


@dataclass(frozen=True)
class _Progress:
    """What has been committed."""

    id: int | None = None
    samples: int = 0
    stop: int = 0
    strides: int = 0
    verdicts: dict[str, Verdict] = field(default_factory=dict)


class WalkWriter:
    """Writes one walk. Each `write` is one transaction, so a failed one can be tried again.

    The walk appears with its first samples and is closed by its Summary. Without one it is
    marked as interrupted.
    """

    def __init__(
        self,
        path: Path,
        insole: Insole,
        source: str,
        wearer: str | None = None,
        manifest: Manifest | None = None,
        runtime: str | None = None,
    ) -> None:
        self.wearer = wearer
        self._path = path
        self._description = (
            source.encode(errors="replace").decode(),  # A file's name need not be valid UTF-8.
            _to_json(asdict(insole)),
            manifest.name if manifest else None,
            manifest.files[runtime].sha256 if manifest and runtime else None,
            runtime,
            process_mark(os.getpid()),
        )
        self._began_s = _uptime_s()
        self._progress = _Progress()
        self._connection: sqlite3.Connection | None = None

    @property
    def id(self) -> int | None:
        """None until samples have been stored."""
        return self._progress.id

    def write(
        self, blocks: Sequence[Block], records: Sequence[Record], measures: Measures | None = None
    ) -> None:
        """`measures` are those of the walk so far, which are kept in case it is interrupted."""
        self._connection = self._connection or open_for_writing(self._path)
        blocks = list(_joined(blocks))
        if not (blocks or (records and self.id)):
            return
        with explained(self._path), self._connection as connection:
            walk_id = self.id or self._insert_walk(connection)
            progress = _advance(replace(self._progress, id=walk_id), blocks, records)
            packed = [(block.start, pack_samples(block.values)) for block in blocks]
            _insert(connection, "blocks", walk_id, packed)
            _insert_records(connection, walk_id, records)
            self._update_walk(connection, progress, records, measures)
        self._progress = progress

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is None:
            return
        try:
            with connection:
                connection.execute(
                    "UPDATE walks SET recorder = NULL WHERE id = ? AND recorder NOT NULL", [self.id]
                )
        except sqlite3.Error:
            pass  # The walk then counts as interrupted once this process has ended.
        finally:
            connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def _insert_walk(self, connection: sqlite3.Connection) -> int | None:
        return connection.execute(
            "INSERT INTO walks (source, insole, model, model_sha256, runtime, recorder, started)"
            " VALUES (?, ?, ?, ?, ?, ?, 0)",
            self._description,
        ).lastrowid

    def _update_walk(
        self,
        connection: sqlite3.Connection,
        progress: _Progress,
        records: Sequence[Record],
        measures: Measures | None,
    ) -> None:
        columns: dict[str, Any] = {
            "wearer": self.wearer,
            # Worked out anew each time, so that it comes right when a Pi learns the date.
            "started": time.time() - (_uptime_s() - self._began_s),
            "samples": progress.samples,
            "samples_lost": progress.stop - progress.samples,
            "strides": progress.strides,
        }
        if records and isinstance(summary := records[-1], Summary):
            columns |= {"summary": _to_json(summary.as_dict()), "recorder": None}
            measures = summary.measures
        if measures is not None:
            columns["measures"] = _to_json(measures)
        if progress.verdicts != self._progress.verdicts:
            columns["verdicts"] = _to_json({k: v.as_dict() for k, v in progress.verdicts.items()})
        connection.execute(
            f"UPDATE walks SET {' = ?, '.join(columns)} = ? WHERE id = ?",
            [*columns.values(), progress.id],
        )


def _advance(progress: _Progress, blocks: Sequence[Block], records: Sequence[Record]) -> _Progress:
    return _Progress(
        progress.id,
        progress.samples + sum(len(block.values) for block in blocks),
        blocks[-1].stop if blocks else progress.stop,
        progress.strides + sum(isinstance(record, Stride) for record in records),
        progress.verdicts | {r.task: r for r in records if isinstance(r, Verdict)},
    )


def _insert_records(
    connection: sqlite3.Connection, walk_id: int | None, records: Sequence[Record]
) -> None:
    contacts = [(r.t, r.foot, r.kind) for r in records if isinstance(r, Contact)]
    strides = [_stride_row(r) for r in records if isinstance(r, Stride)]
    events = [(_to_json(r.as_dict()),) for r in records if isinstance(r, Status | Verdict)]
    _insert(connection, "contacts", walk_id, contacts)
    _insert(connection, "strides", walk_id, strides)
    _insert(connection, "events", walk_id, events)


def _insert(
    connection: sqlite3.Connection, table: str, walk_id: int | None, rows: Sequence[tuple[Any, ...]]
) -> None:
    """Many rows a statement: `executemany` would queue for Python's lock once for every row."""
    for first in range(0, len(rows), _ROWS_A_STATEMENT):
        some = rows[first : first + _ROWS_A_STATEMENT]
        marks = ", ".join([f"(?{', ?' * len(some[0])})"] * len(some))
        values = [value for row in some for value in (walk_id, *row)]
        connection.execute(f"INSERT OR IGNORE INTO {table} VALUES {marks}", values)


def _joined(blocks: Sequence[Block]) -> Iterator[Block]:
    """The same samples in as few blocks as the gaps allow, since long blocks pack better."""
    first = 0
    for after, block in enumerate(blocks, 1):
        if after == len(blocks) or blocks[after].start != block.stop:
            values = np.concatenate([part.values for part in blocks[first:after]])
            for row in range(0, len(values), _MAX_BLOCK_SAMPLES):
                yield Block(blocks[first].start + row, values[row : row + _MAX_BLOCK_SAMPLES])
            first = after


def _to_json(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"))


def _uptime_s() -> float:
    """A clock that nobody sets. Linux's also counts the time for which a laptop slept."""
    boot_clock = getattr(time, "CLOCK_BOOTTIME", None)
    return time.monotonic() if boot_clock is None else time.clock_gettime(boot_clock)
