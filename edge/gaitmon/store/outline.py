"""The few rows of a walk that its days are added up from, so that no sample need be read."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitmon.records import Bout, Freeze
from gaitmon.store.batch import gaps, insert_records, insert_rows, steps_by_minute, update_walk
from gaitmon.store.database import StoreUnavailableError, reading, writing
from gaitmon.store.walk import StoredWalk

Table = NDArray[np.float64]
BOUT_COLUMNS = ("start_t", "t", "strides", "cadence_spm", "stride_cv_pct")
_INTERVAL = ("start_t", "t")
_ENDS = """
SELECT (SELECT samples + samples_lost FROM walks WHERE id = :id),
       (SELECT coalesce(max(t), -1) FROM bouts WHERE walk = :id)
"""


@dataclass(frozen=True)
class Outline:
    """As arrays, since a month has tens of thousands of rows. NaN is unknown."""

    minutes: Table
    """The time at which each minute with a step begins, and its steps. In no order."""
    gaps: Table
    """The start and the end of each time without samples."""
    bouts: Table
    freezes: Table


def read_outline(walk: StoredWalk, start_t: float, stop_t: float) -> Outline:
    """At least what touches the time from `start_t` to `stop_t`."""
    if walk.counted_steps is None:
        return _outline_old_walk(walk)
    with reading(walk.path) as connection:
        cursor = connection.cursor()
        cursor.row_factory = None

        def rows(table: str, columns: Sequence[str], start: str = "start_t") -> list[Any]:
            query = f"SELECT {', '.join(columns)} FROM {table} WHERE walk = ? AND t > ?"
            values = walk.id, start_t - 60, stop_t
            return cursor.execute(f"{query} AND {start} < ? ORDER BY t", values).fetchall()

        minutes, lost = rows("minutes", ("t", "steps"), "t"), rows("gaps", _INTERVAL)
        bouts, freezes = rows("bouts", BOUT_COLUMNS), rows("freezes", _INTERVAL)
        if walk.summary is None:
            recent = walk.journal(connection)
            stop, last_t = connection.execute(_ENDS, {"id": walk.id}).fetchone()
            later = [record for record in recent.records if isinstance(record, Bout)]
            later += walk.unreported_bouts(later[-1].t if later else last_t)
            minutes += steps_by_minute(recent.records).items()
            lost += (gap[::-1] for gap in gaps(recent.blocks, stop or 0, walk.insole.rate_hz))
            bouts += map(attrgetter(*BOUT_COLUMNS), later)
            freezes += ((r.start_t, r.t) for r in recent.records if isinstance(r, Freeze))
    return _outline(minutes, lost, bouts, freezes)


def _outline(*tables: Sequence[Any]) -> Outline:
    widths = (2, 2, len(BOUT_COLUMNS), 2)
    return Outline(
        *(np.array(t, float).reshape(-1, n) for t, n in zip(tables, widths, strict=True))
    )


def _outline_old_walk(walk: StoredWalk) -> Outline:
    """Schema 1 kept none. It is worked out once, from the contacts and strides, and then stored."""
    has_gaps = walk.has_samples and walk.samples_lost >= walk.insole.rate_hz
    lost = list(gaps(walk.blocks(), walk.first_sample, walk.insole.rate_hz)) if has_gaps else []
    steps, bouts = steps_by_minute(walk.contacts()), list(walk.bouts())
    bout_rows = [*map(attrgetter(*BOUT_COLUMNS), bouts)]
    outline = _outline([*steps.items()], [gap[::-1] for gap in lost], bout_rows, [])
    if walk.state == "recording":  # By a monitor that has not been restarted since the upgrade.
        return outline
    with suppress(StoreUnavailableError), writing(walk.path) as connection:
        if connection.execute("SELECT 1 FROM walks WHERE id = ?", [walk.id]).fetchone():
            insert_rows(connection, "minutes", walk.id, list(steps.items()))
            insert_rows(connection, "gaps", walk.id, lost)
            insert_records(connection, walk.id, bouts)
            update_walk(connection, walk.id, {"steps": steps.total()})
    return outline
