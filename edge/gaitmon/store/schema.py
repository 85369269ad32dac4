"""The history's tables, and the step from each version of them to the next."""

import sqlite3
from collections.abc import Iterator

SCHEMA_VERSION = 2
APPLICATION_ID = int.from_bytes(b"gait")

_TABLES_1 = """
CREATE TABLE walks (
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
    measures TEXT NOT NULL DEFAULT '{}',   -- JSON, so far
    verdicts TEXT NOT NULL DEFAULT '{}',   -- JSON, each task's latest
    summary TEXT                           -- JSON, once the walk is closed
);
CREATE TABLE blocks (
    walk INTEGER NOT NULL REFERENCES walks,
    start INTEGER NOT NULL,                -- the index of its first sample
    packed BLOB NOT NULL,
    UNIQUE (walk, start)
);
CREATE TABLE contacts (
    walk INTEGER NOT NULL REFERENCES walks,
    t REAL NOT NULL,
    foot TEXT NOT NULL,
    kind TEXT NOT NULL,
    PRIMARY KEY (walk, t, foot, kind)
) WITHOUT ROWID;
CREATE TABLE strides (
    walk INTEGER NOT NULL REFERENCES walks,
    t REAL NOT NULL,
    left_stride_s REAL, right_stride_s REAL,
    left_swing_s REAL, right_swing_s REAL, left_swing_pct REAL, right_swing_pct REAL,
    left_stance_s REAL, right_stance_s REAL, left_stance_pct REAL, right_stance_pct REAL,
    double_support_s REAL, double_support_pct REAL,
    PRIMARY KEY (walk, t)
) WITHOUT ROWID;
CREATE TABLE events (
    walk INTEGER NOT NULL REFERENCES walks,
    record TEXT NOT NULL                   -- JSON: a status, a verdict or a cue
);
CREATE INDEX events_by_walk ON events (walk);
"""

# Version 2 only adds, so the step takes milliseconds however large the history is. Each of its
# columns of `walks` has a type and a value for the walks that are already there.
_WALK_COLUMNS_2 = {
    # Names the walk outside this file, as in FHIR.
    "uid": ("TEXT", "id || '-' || CAST(started * 1000 AS INTEGER)"),
    "condition": ("TEXT", "NULL"),
    "medication": ("TEXT", "NULL"),
    "note": ("TEXT", "NULL"),
    "distance_m": ("REAL", "NULL"),
    "test": ("TEXT", "NULL"),
    "planned_s": ("REAL", "NULL"),
    "cue_tempo_pct": ("REAL", "NULL"),
    # NULL until the walk has its rows in `minutes`, `gaps` and `bouts`; see outline.py.
    "steps": ("INTEGER", "NULL"),
    # Raw samples before this index were dropped on request.
    "first_sample": ("INTEGER NOT NULL DEFAULT 0", "0"),
    # How often its journal has been emptied into the other tables.
    "folds": ("INTEGER NOT NULL DEFAULT 0", "0"),
    # Seconds of the computer's clock for each second of the insole's.
    "clock_ratio": ("REAL NOT NULL DEFAULT 1", "1"),
    # What clock.py needs to correct `started`.
    "boot": ("TEXT", "NULL"),
    "booted": ("REAL", "NULL"),
    "date_uncertain": ("INTEGER NOT NULL DEFAULT 0", "0"),
}
_TABLES_2 = """
CREATE TABLE journal (                     -- the latest seconds of a walk; see journal.py
    id INTEGER PRIMARY KEY,
    entry BLOB NOT NULL
);
CREATE TABLE stamps (
    walk INTEGER NOT NULL,
    start INTEGER NOT NULL,                -- the sample from which they hold
    left_jitter_s REAL, left_filled_share REAL, right_jitter_s REAL, right_filled_share REAL,
    PRIMARY KEY (walk, start)
) WITHOUT ROWID;
CREATE TABLE bouts (
    walk INTEGER NOT NULL,
    t REAL NOT NULL,
    start_t REAL NOT NULL,
    steps INTEGER NOT NULL,
    strides INTEGER NOT NULL,
    cadence_spm REAL,
    stride_cv_pct REAL,
    PRIMARY KEY (walk, t)
) WITHOUT ROWID;
CREATE TABLE freezes (
    walk INTEGER NOT NULL,
    t REAL NOT NULL,
    start_t REAL NOT NULL,
    duration_s REAL NOT NULL,
    PRIMARY KEY (walk, t)
) WITHOUT ROWID;
CREATE TABLE minutes (                     -- those of the walk that have a heel strike
    walk INTEGER NOT NULL,
    t REAL NOT NULL,                       -- a multiple of 60
    steps INTEGER NOT NULL,
    PRIMARY KEY (walk, t)
) WITHOUT ROWID;
CREATE TABLE gaps (                        -- without samples for a second or more
    walk INTEGER NOT NULL,
    t REAL NOT NULL,                       -- its end
    start_t REAL NOT NULL,
    PRIMARY KEY (walk, t)
) WITHOUT ROWID;
CREATE TABLE medication_marks (
    wearer TEXT,
    taken REAL NOT NULL,                   -- Unix time
    boot TEXT,
    booted REAL,
    date_uncertain INTEGER NOT NULL
);
CREATE TABLE history (                     -- one row
    uid TEXT NOT NULL                      -- tells its wearers from their namesakes in other files
);
"""
# From the first walk where there is one, so that exports agree before and after the step.
_FIRST_ROW_2 = """
INSERT INTO history
VALUES (coalesce((SELECT uid FROM walks ORDER BY id LIMIT 1), lower(hex(randomblob(16)))))
"""

# The tables whose rows belong to a walk, each with the column that orders them.
WALK_TABLES = {
    "blocks": "start",
    "stamps": "start",
    "contacts": "t",
    "strides": "t",
    "events": "rowid",
    "bouts": "t",
    "freezes": "t",
    "minutes": "t",
    "gaps": "t",
}


def schema_version(connection: sqlite3.Connection) -> int:
    """0 for a new file, and for one whose maker was killed before its first commit."""
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def migration(version: int) -> Iterator[str]:
    """The statements that bring a file of this version up to date. Run them in one transaction."""
    if version < 1:
        yield from _statements(_TABLES_1)
        yield f"PRAGMA application_id = {APPLICATION_ID}"
    if version < 2:
        for name, (kind, _) in _WALK_COLUMNS_2.items():
            yield f"ALTER TABLE walks ADD COLUMN {name} {kind}"
        yield f"UPDATE walks SET uid = {_WALK_COLUMNS_2['uid'][1]}"
        yield from _statements(_TABLES_2)
        yield _FIRST_ROW_2
        yield f"PRAGMA user_version = {SCHEMA_VERSION}"


def stand_ins(version: int) -> Iterator[str]:
    """Statements that make an older file read like today's, in memory and without changing it."""
    if version < 2:
        added = ", ".join(f"{value} AS {name}" for name, (_, value) in _WALK_COLUMNS_2.items())
        yield f"CREATE TEMP VIEW walks AS SELECT *, {added} FROM main.walks"
        for statement in _statements(_TABLES_2):
            yield statement.replace("CREATE TABLE", "CREATE TEMP TABLE")
        yield _FIRST_ROW_2


def _statements(script: str) -> list[str]:
    """One by one, because `executescript` would commit the transaction."""
    return script.split(";\n")[:-1]
