"""Finds, corrects and deletes what is stored. Each call opens the file anew, so any thread may."""

import math
import sqlite3
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from gaitmon.errors import GaitmonError
from gaitmon.folders import history_path
from gaitmon.store.batch import Batch, insert_batch, update_walk
from gaitmon.store.clock import correct_dates, read_clock
from gaitmon.store.database import StoreUnavailableError, explained, reading, writing
from gaitmon.store.days import Day, add_up_days, empty_day, midnight
from gaitmon.store.journal import SLOTS, delete_journal
from gaitmon.store.outline import read_outline
from gaitmon.store.removal import delete_walk, drop_samples
from gaitmon.store.walk import StoredWalk
from gaitmon.store.walk_row import read_walk, stored_totals
from gaitmon.store.wearer import clean_wearer

__all__ = ["History", "StoredWalk"]

# Long enough to wait for a dose of levodopa to work, between an "off" and an "on" walk.
_LONGEST_PAUSE_IN_VISIT_S = 3 * 3600
# A shaking hand presses twice.
_SAME_MARK_S = 60
_UNDO_MARK_S = 600


class History:
    """The walks in one file: by default, the one in the user's data folder."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or history_path()

    def walks(self, wearer: str | None = None) -> list[StoredWalk]:
        """Everyone's walks or one wearer's, oldest first. No file yet means no walks yet."""
        return self._walks(":wearer IS NULL OR wearer = :wearer", wearer=wearer)

    def walk(self, walk_id: int | str) -> StoredWalk:
        """The walk with this id, which may be as the user typed it."""
        self.require_file()
        # As text, which SQLite converts, so that a number of any size is merely not found.
        if str(walk_id).isdecimal() and (found := self._walks("id = :id", id=str(walk_id))):
            return found[0]
        raise GaitmonError(f"{self.path} has no walk {walk_id}; `gaitmon walks` lists them")

    def wearers(self) -> list[str]:
        """The one with the latest walk comes first."""
        query = "SELECT wearer FROM walks WHERE wearer NOT NULL GROUP BY 1 ORDER BY max(id) DESC"
        return [wearer for (wearer,) in self._rows(query)]

    def like_walks(self, walk: StoredWalk) -> list[StoredWalk]:
        """The wearer's earlier walks that it is fair to compare with this one, oldest first."""
        earlier = self._walks("wearer = :wearer AND id < :id", wearer=walk.wearer, id=walk.id)
        return [w for w in earlier if w.stride_count and _likeness(w) == _likeness(walk)]

    def last_like(self, walk: StoredWalk) -> StoredWalk | None:
        """The latest like walk with the same test, or else with any."""
        like = self.like_walks(walk)
        same_test = [other for other in like if _test(other) == _test(walk)]
        return (same_test or like)[-1] if like else None

    def visit(self, walk: StoredWalk) -> list[StoredWalk]:
        """The wearer's walks that follow one another around this one, oldest first."""
        if walk.wearer is None or walk.condition == "daily":
            return [walk]
        visit: list[StoredWalk] = []
        for other in self._walks("wearer = :name AND condition IS NOT 'daily'", name=walk.wearer):
            if visit and not _follows(other, visit[-1]):
                if visit[-1].id >= walk.id:
                    break
                visit = []
            visit.append(other)
        return visit if any(other.id == walk.id for other in visit) else [walk]

    def edit(self, walk_id: int | str, started: datetime | None = None, **given: Any) -> StoredWalk:
        """Change the fields of WalkDetails that are given. None or blank clears one.

        Medication marks that were made during the walk go with it to another wearer.
        """
        walk = self.walk(walk_id)
        details = replace(walk.details, **given)
        columns = {name: getattr(details, name) for name in given}
        if started:
            self._require_ended(walk)
            columns |= {"started": started.timestamp(), "boot": None, "date_uncertain": False}
        with writing(self.path) as connection:
            update_walk(connection, walk.id, columns)
            began = walk.started.timestamp()
            connection.execute(
                "UPDATE medication_marks SET wearer = ?"
                " WHERE wearer IS ? AND taken BETWEEN ? AND ?",
                (details.wearer, walk.wearer, began, began + walk.duration_s * walk.clock_ratio),
            )
        return self.walk(walk.id)

    def rename(self, wearer: str, new_name: str) -> None:
        """Move all of a wearer's walks and medication marks to another name, which may be known."""
        self.require_file()
        if (name := clean_wearer(new_name)) is None:
            raise GaitmonError("the new name is empty; give one")
        with writing(self.path) as connection:
            for table in ("walks", "medication_marks"):
                statement = f"UPDATE {table} SET wearer = ? WHERE wearer = ?"
                connection.execute(statement, (name, wearer))

    def delete(self, walk_id: int | str) -> None:
        """Overwrite the walk and give its space back. A wearer's last takes their marks along."""
        walk = self.walk(walk_id)
        self._require_ended(walk)
        with writing(self.path) as connection:
            connection.execute(
                "DELETE FROM medication_marks WHERE wearer IS :wearer"
                " AND NOT EXISTS (SELECT 1 FROM walks WHERE wearer IS :wearer AND id != :id)",
                {"wearer": walk.wearer, "id": walk.id},
            )
        delete_walk(self.path, walk.id)

    def drop_samples(self, walk: StoredWalk, before: datetime | None = None) -> bool:
        """Drop its raw samples, or those up to a time, and keep all else. False if it has none."""
        index = stop = walk.samples + walk.samples_lost
        if before is None:
            self._require_ended(walk)
        else:
            age_s = (before - walk.started).total_seconds() / walk.clock_ratio
            index = min(math.floor(age_s * walk.insole.rate_hz), stop)
        if index <= walk.first_sample:
            return False
        read_outline(walk, 0, 0)  # A walk of schema 1 needs its samples for that, one last time.
        whole = index == stop and walk.state != "recording"
        drop_samples(self.path, walk.id, index, all_of_them=whole)
        return self.walk(walk.id).first_sample > walk.first_sample

    def days(
        self, wearer: str | None = None, first: date | None = None, last: date | None = None
    ) -> list[Day]:
        """Each local day of each wearer, or of one, that has a walk or a mark. Oldest first."""
        return self._days(":wearer IS NULL OR wearer = :wearer", wearer, first, last)

    def day(self, wearer: str | None, on: date | None = None) -> Day:
        """Today unless told otherwise. Here no wearer means the walks without a name."""
        on = on or date.today()
        days = self._days("wearer IS :wearer", wearer, on, on)
        return days[0] if days else empty_day(on, wearer)

    def _days(
        self, whose: str, wearer: str | None, first: date | None, last: date | None
    ) -> list[Day]:
        self.tidy()
        start = midnight(first) if first else -math.inf
        stop = midnight(last + timedelta(1)) if last and last < date.max else math.inf
        # The insole's rate is in JSON, so 10 Hz stands for it: no walk is longer than that says.
        may_reach = "summary IS NULL OR started + (samples + samples_lost) / 10 + 1 > :start"
        condition = f"({whose}) AND started < :stop AND ({may_reach})"
        walks = self._walks(condition, wearer=wearer, start=start, stop=stop)
        query = f"SELECT wearer, taken FROM medication_marks WHERE {whose}"
        marks = [(name, taken) for name, taken in self._rows(query, wearer=wearer)]
        return add_up_days(walks, marks, start, stop)

    def tidy(self) -> None:
        """Do what a monitor could not before it ended. Where the disk refuses, it can wait."""
        with suppress(StoreUnavailableError):
            self._learn_date()
            has_journal = f"id IN (SELECT id / {SLOTS} FROM journal)"
            for walk in self._walks(has_journal):
                if walk.state == "interrupted":
                    self._fold_journal(walk)

    def _fold_journal(self, walk: StoredWalk) -> None:
        """With the bout that was cut short, so that neither has to be worked out again."""
        bouts = list(walk.bouts())[-1:]
        with writing(self.path) as connection:
            for row in connection.execute("SELECT * FROM walks WHERE id = ?", [walk.id]).fetchall():
                batch = walk.journal(connection) + Batch(records=tuple(bouts))
                insert_batch(connection, walk.id, batch, stored_totals(row), walk.insole.rate_hz)
                delete_journal(connection, walk.id)

    def _learn_date(self) -> None:
        """Correct what was stored since the boot, if the computer has learnt the date meanwhile."""
        clock = read_clock()
        query = " UNION ".join(
            f"SELECT 1 FROM {table} WHERE boot = :boot AND date_uncertain"
            for table in ("walks", "medication_marks")
        )
        if not clock.date_uncertain and self._rows(query, boot=clock.boot):
            with writing(self.path) as connection:
                correct_dates(connection, clock)

    def mark_medication(self, wearer: str | None) -> datetime:
        """Note that the wearer takes their medication now."""
        wearer, taken = clean_wearer(wearer), time.time()
        with writing(self.path) as connection:
            if same := _latest_mark(connection, wearer, _SAME_MARK_S):
                taken = same["taken"]
            else:
                statement = "INSERT INTO medication_marks VALUES (?, ?, ?, ?, ?)"
                connection.execute(statement, (wearer, taken, *read_clock()))
        return datetime.fromtimestamp(taken, UTC).astimezone()

    def unmark_medication(self, wearer: str | None) -> bool:
        """Take back a mark of the last few minutes. False if there is none."""
        with writing(self.path) as connection:
            if mark := _latest_mark(connection, clean_wearer(wearer), _UNDO_MARK_S):
                connection.execute("DELETE FROM medication_marks WHERE rowid = ?", [mark["rowid"]])
        return mark is not None

    def uid(self) -> str:
        """Tells this history from every other. Its backups have the same."""
        return str(self._rows("SELECT uid FROM history")[0]["uid"])

    def require_file(self) -> None:
        if not self._exists():
            raise GaitmonError(f"there is no history at {self.path}; name one with --store")

    def _require_ended(self, walk: StoredWalk) -> None:
        if walk.state == "recording":
            raise GaitmonError(f"{walk.name} is still being recorded; end it first")

    def _exists(self) -> bool:
        with explained(self.path):  # Its folder may be another user's.
            return self.path.exists()

    def _walks(self, condition: str, **values: object) -> list[StoredWalk]:
        if not self._exists():
            return []
        with reading(self.path) as connection:
            rows = connection.execute(f"SELECT * FROM walks WHERE {condition} ORDER BY id", values)
            return [read_walk(connection, self.path, row) for row in rows.fetchall()]

    def _rows(self, query: str, **values: object) -> Sequence[sqlite3.Row]:
        if not self._exists():
            return []
        with reading(self.path) as connection:
            return connection.execute(query, values).fetchall()


def _likeness(walk: StoredWalk) -> tuple[object, ...]:
    return walk.condition or "usual", walk.medication, walk.insole.kind, walk.insole.synthetic


def _test(walk: StoredWalk) -> tuple[object, ...]:
    length = walk.distance_m if walk.test == "distance" else walk.planned_s
    return walk.test or "free", length


def _follows(walk: StoredWalk, earlier: StoredWalk) -> bool:
    since_s = (walk.started - earlier.started).total_seconds()
    return 0 <= since_s <= earlier.duration_s + _LONGEST_PAUSE_IN_VISIT_S


def _latest_mark(
    connection: sqlite3.Connection, wearer: str | None, within_s: float
) -> sqlite3.Row | None:
    now = time.time()
    mark: sqlite3.Row | None = connection.execute(
        "SELECT rowid, taken FROM medication_marks"
        " WHERE wearer IS ? AND taken BETWEEN ? AND ? ORDER BY taken DESC",
        (wearer, now - within_s, now),
    ).fetchone()
    return mark
