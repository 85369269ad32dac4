"""Lists, reads and deletes stored walks. Each call opens the file anew, so any thread may call."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from gaitmon.errors import GaitmonError
from gaitmon.folders import history_path
from gaitmon.records import Contact, Measures, Status, Stride, Summary, Verdict
from gaitmon.samples import Block, Insole
from gaitmon.store.database import explained, has_schema, open_for_reading, open_for_writing
from gaitmon.store.packing import unpack_samples
from gaitmon.store.process_mark import is_running

# Rows deleted in one transaction. Few enough that a recording is not kept waiting, and that the
# log fits on a disk that is nearly full.
_DELETE_ROWS = 500
_ROW_KEYS = {"blocks": "start", "contacts": "t", "strides": "t", "events": "rowid"}


@dataclass(frozen=True)
class StoredWalk:
    """A walk in the history. `name`, `insole` and `blocks()` replay it as a recording would."""

    path: Path
    id: int
    wearer: str | None
    source: str
    started: datetime
    state: Literal["recording", "complete", "interrupted"]
    insole: Insole
    model: str | None
    model_sha256: str | None
    runtime: str | None
    samples: int
    samples_lost: int
    stride_count: int
    measures: Measures
    verdicts: dict[str, Verdict]
    """Each task's last verdict."""
    summary: Summary | None
    """Only a complete walk has one."""

    @property
    def name(self) -> str:
        return f"walk {self.id}"

    @property
    def duration_s(self) -> float:
        return (self.samples + self.samples_lost) / self.insole.rate_hz

    def blocks(self) -> Iterator[Block]:
        """The raw samples. Of a walk still being recorded, those it had when it was looked up."""
        query = "SELECT start, packed FROM blocks WHERE walk = ? AND start < ? ORDER BY start"
        for start, packed in _select(self.path, query, self.id, self.samples + self.samples_lost):
            try:
                values = unpack_samples(packed, len(self.insole.feet))
            except (zlib.error, ValueError):
                raise GaitmonError(
                    f"{self.name} is damaged at {start / self.insole.rate_hz:.0f} s; "
                    f"restore {self.path} from a backup"
                ) from None
            yield Block(start, values)

    def contacts(self) -> Iterator[Contact]:
        query = "SELECT t, foot, kind FROM contacts WHERE walk = ? ORDER BY t"
        return (Contact(*row) for row in _select(self.path, query, self.id))

    def strides(self) -> Iterator[Stride]:
        query = "SELECT * FROM strides WHERE walk = ? ORDER BY t"
        return (Stride(*row[1:]) for row in _select(self.path, query, self.id))

    def events(self) -> Iterator[Status | Verdict]:
        """Every change of state and every verdict, in the order in which they came."""
        query = "SELECT record FROM events WHERE walk = ? ORDER BY rowid"
        for (text,) in _select(self.path, query, self.id):
            content = json.loads(text)
            yield _restore(Status if content["type"] == Status.type else Verdict, content)

    def as_dict(self) -> dict[str, Any]:
        """The walk as `gaitmon walks --jsonl` prints it."""
        return {
            "type": "walk",
            "id": self.id,
            "wearer": self.wearer,
            "started": self.started.isoformat(timespec="seconds"),
            "duration_s": round(self.duration_s, 3),
            "state": self.state,
            "interrupted": self.state == "interrupted",
            "source": self.source,
            "insole": self.insole.kind,
            "rate_hz": self.insole.rate_hz,
            "synthetic": self.insole.synthetic,
            "model": self.model,
            "model_sha256": self.model_sha256,
            "runtime": self.runtime,
            "samples": self.samples,
            "samples_lost": self.samples_lost,
            "strides": self.stride_count,
            "measures": self.measures,
            "verdicts": {task: verdict.as_dict() for task, verdict in self.verdicts.items()},
        }


class History:
    """The walks in one file: by default, the one in the user's data folder."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or history_path()

    def walks(self, wearer: str | None = None) -> list[StoredWalk]:
        """Everyone's walks or one wearer's, oldest first. No file yet means no walks yet."""
        if not self._exists():
            return []
        query = "SELECT * FROM walks WHERE ? IS NULL OR wearer = ? ORDER BY id"
        return [_walk(self.path, row) for row in _select(self.path, query, wearer, wearer)]

    def walk(self, walk_id: int | str) -> StoredWalk:
        """The walk with this id, which may be as the user typed it."""
        self.require_file()
        if str(walk_id).isdecimal():
            # As text, which SQLite converts, so that a number of any size is merely not found.
            for row in _select(self.path, "SELECT * FROM walks WHERE id = ?", str(walk_id)):
                return _walk(self.path, row)
        raise GaitmonError(f"{self.path} has no walk {walk_id}; `gaitmon walks` lists them")

    def delete(self, walk_id: int | str) -> None:
        """Overwrite the walk and give its space back."""
        walk = self.walk(walk_id)
        if walk.state == "recording":
            raise GaitmonError(f"{walk.name} is still being recorded; end it first")
        with explained(self.path), closing(open_for_writing(self.path)) as connection:
            for table, key in _ROW_KEYS.items():
                some = f"SELECT {key} FROM {table} WHERE walk = :id LIMIT {_DELETE_ROWS}"
                statement = f"DELETE FROM {table} WHERE walk = :id AND {key} IN ({some})"
                while connection.execute(statement, {"id": walk.id}).rowcount:
                    connection.commit()
                    connection.execute("PRAGMA wal_checkpoint(PASSIVE)")
            # Last, so that a deletion that was cut short can be asked for again.
            connection.execute("DELETE FROM walks WHERE id = ?", [walk.id])
            connection.commit()
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def require_file(self) -> None:
        if not self._exists():
            raise GaitmonError(f"there is no history at {self.path}; name one with --store")

    def _exists(self) -> bool:
        with explained(self.path):  # Its folder may be another user's.
            return self.path.exists()


def _select(path: Path, query: str, *values: object) -> Iterator[sqlite3.Row]:
    with explained(path), closing(open_for_reading(path)) as connection:
        if has_schema(connection):
            yield from connection.execute(query, values)


def _walk(path: Path, row: sqlite3.Row) -> StoredWalk:
    summary = None
    if row["summary"]:
        content = json.loads(row["summary"])
        summary = _restore(Summary, content | {"verdicts": _verdicts(content["verdicts"])})
    return StoredWalk(
        path=path,
        id=row["id"],
        wearer=row["wearer"],
        source=row["source"],
        started=datetime.fromtimestamp(row["started"], UTC),
        state=(
            "complete" if summary else "recording" if is_running(row["recorder"]) else "interrupted"
        ),
        insole=_restore(Insole, json.loads(row["insole"])),
        model=row["model"],
        model_sha256=row["model_sha256"],
        runtime=row["runtime"],
        samples=row["samples"],
        samples_lost=row["samples_lost"],
        stride_count=row["strides"],
        measures=json.loads(row["measures"]),
        verdicts=summary.verdicts if summary else _verdicts(json.loads(row["verdicts"])),
        summary=summary,
    )


def _verdicts(content: dict[str, Any]) -> dict[str, Verdict]:
    return {task: _restore(Verdict, verdict) for task, verdict in content.items()}


def _restore(kind: Any, content: dict[str, Any]) -> Any:
    """A dataclass from its JSON. Fields that a later release has added are passed over."""
    known = {f.name: content[f.name] for f in fields(kind) if f.name in content}
    return kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in known.items()})
