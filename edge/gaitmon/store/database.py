"""The history's SQLite file: its schema, its settings and what can go wrong with it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitmon.errors import GaitmonError

SCHEMA_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"gait")
# How long to wait for another program's write. Those of gaitmon take milliseconds.
_BUSY_TIMEOUT_S = 5.0

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS walks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused, and the walks' true order
    wearer TEXT,
    source TEXT NOT NULL,                  -- the port or the file
    started REAL NOT NULL,                 -- Unix time
    insole TEXT NOT NULL,                  -- JSON
    model TEXT,
    model_sha256 TEXT,
    runtime TEXT,
    recorder TEXT,                         -- the process that is writing the walk
    samples INTEGER NOT NULL DEFAULT 0,
    samples_lost INTEGER NOT NULL DEFAULT 0,
    strides INTEGER NOT NULL DEFAULT 0,
    measures TEXT NOT NULL DEFAULT '{{}}',   -- JSON, so far
    verdicts TEXT NOT NULL DEFAULT '{{}}',   -- JSON, each task's latest
    summary TEXT                           -- JSON, once the walk is closed
);
CREATE TABLE IF NOT EXISTS blocks (
    walk INTEGER NOT NULL REFERENCES walks,
    start INTEGER NOT NULL,                -- the index of its first sample
    packed BLOB NOT NULL,
    UNIQUE (walk, start)
);
CREATE TABLE IF NOT EXISTS contacts (
    walk INTEGER NOT NULL REFERENCES walks,
    t REAL NOT NULL,
    foot TEXT NOT NULL,
    kind TEXT NOT NULL,
    PRIMARY KEY (walk, t, foot, kind)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS strides (
    walk INTEGER NOT NULL REFERENCES walks,
    t REAL NOT NULL,
    left_stride_s REAL, right_stride_s REAL,
    left_swing_s REAL, right_swing_s REAL, left_swing_pct REAL, right_swing_pct REAL,
    left_stance_s REAL, right_stance_s REAL, left_stance_pct REAL, right_stance_pct REAL,
    double_support_s REAL, double_support_pct REAL,
    PRIMARY KEY (walk, t)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS events (
    walk INTEGER NOT NULL REFERENCES walks,
    record TEXT NOT NULL                   -- JSON: a status or a verdict
);
CREATE INDEX IF NOT EXISTS events_by_walk ON events (walk);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {SCHEMA_VERSION};
COMMIT;
"""

_SETTINGS = """
-- A commit returns only once the card has it. NORMAL could lose minutes to a power cut.
PRAGMA synchronous = FULL;
PRAGMA foreign_keys = ON;
-- A deleted walk is health data, and must not linger in free pages.
PRAGMA secure_delete = ON;
-- Walks are written and read in order, so a larger cache than 256 KiB would gain nothing.
PRAGMA cache_size = -256;
-- A second of walking rewrites several pages. The usual 4 MiB of log would fill a tight disk.
PRAGMA wal_autocheckpoint = 256;
PRAGMA journal_size_limit = 2097152;
"""

_TROUBLES = {
    sqlite3.SQLITE_FULL: "the disk is full; free some space",
    sqlite3.SQLITE_READONLY: "it is read-only; check the disk and the file's permissions",
    sqlite3.SQLITE_CANTOPEN: "it cannot be opened; check the disk and the file's permissions",
    sqlite3.SQLITE_IOERR: "the disk is full, read-only or failing; check it",
    sqlite3.SQLITE_BUSY: "another program has locked it; close that program",
    sqlite3.SQLITE_CORRUPT: "it is damaged; restore a backup, or name another with --store",
}


class StoreUnavailableError(GaitmonError):
    """The trouble lies with the disk and not with the user's input, so it may pass."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the errors of SQLite and the file system into a cause and a remedy."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # Without the extended part.
        if code == sqlite3.SQLITE_NOTADB:
            raise _not_a_history(path) from error
        trouble = _TROUBLES.get(code, f"{error}; name another with --store")
        raise StoreUnavailableError(f"cannot use {path}: {trouble}") from error
    except OSError as error:
        raise StoreUnavailableError(
            f"cannot use {path}: {str(error.strerror).lower()}; "
            "check the disk, or name another file with --store"
        ) from error


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Open the history, making it first if need be."""
    with explained(path):
        if not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            # SQLite gives its journal files the permissions of this one.
            os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
        connection = _connect(path, "mode=rw")
        if not has_schema(connection):
            path.chmod(0o600)  # It may be an empty file that someone else made.
            # Deleting a walk then gives its space back.
            connection.execute("PRAGMA auto_vacuum = FULL")
            # With a write-ahead log, a reader never holds up the recording.
            connection.execute("PRAGMA journal_mode = WAL")
            connection.executescript(_SCHEMA)
        return connection


def open_for_reading(path: Path) -> sqlite3.Connection:
    with explained(path):
        try:
            return _connect(path, "mode=rw")
        except sqlite3.OperationalError:
            # On a full or read-only disk SQLite cannot make the log's index. Where there is no
            # log, the file holds everything and can be read without one.
            log = Path(f"{path}-wal")
            if log.exists() and log.stat().st_size:
                raise
            return _connect(path, "immutable=1")


def has_schema(connection: sqlite3.Connection) -> bool:
    """False for a new file, and for one whose maker was killed before its first commit."""
    return bool(connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0])


def _connect(path: Path, query: str) -> sqlite3.Connection:
    if not path.is_file():
        raise _not_a_history(path)
    connection = sqlite3.connect(
        f"{path.absolute().as_uri()}?{query}",
        uri=True,
        timeout=_BUSY_TIMEOUT_S,
        cached_statements=32,
    )
    try:
        _check_version(connection, path)
        connection.executescript(_SETTINGS)
    except BaseException:
        connection.close()
        raise
    connection.row_factory = sqlite3.Row
    return connection


def _check_version(connection: sqlite3.Connection, path: Path) -> None:
    if not has_schema(connection):
        return
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise _not_a_history(path)
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > SCHEMA_VERSION:
        raise GaitmonError(
            f"{path} has schema version {version}, and this gaitmon knows up to "
            f"{SCHEMA_VERSION}; upgrade gaitmon"
        )


def _not_a_history(path: Path) -> GaitmonError:
    return GaitmonError(f"{path} is not a gaitmon history; name another file with --store")
