"""The few rows of a walk that its days are added up from, so that no sample need be read."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile

from gaitmon.records import Bout, Freeze
from gaitmon.store.batch import gaps, insert_records, insert_rows, steps_by_minute, update_walk
from gaitmon.store.database import StoreUnavailableError, reading, writing
from gaitmon.store.walk import StoredWalk


@dataclass(frozen=True)
class Outline:
    steps: Counter[float]
    """Under the time at which each minute begins."""
    gaps: list[tuple[float, float]]
    """The end and the start of each time without samples."""
    bouts: list[Bout]
    freezes: list[Freeze]


def read_outline(walk: StoredWalk, start_t: float, stop_t: float) -> Outline:
    """At least what touches the time from `start_t` to `stop_t`."""
    if walk.counted_steps is None:
        return _outline_old_walk(walk)
    with reading(walk.path) as connection:
        recent = walk.journal(connection)
        query = "SELECT t, steps FROM minutes WHERE walk = ? AND t > ? AND t < ?"
        steps = Counter(dict(connection.execute(query, (walk.id, start_t - 60, stop_t))))
        query = "SELECT t, start_t FROM gaps WHERE walk = ? AND t > ? ORDER BY t"
        lost = [(t, since_t) for t, since_t in connection.execute(query, (walk.id, start_t))]
        if recent.blocks:
            query = "SELECT samples + samples_lost FROM walks WHERE id = ?"
            (stop,) = connection.execute(query, [walk.id]).fetchone()
            lost += gaps(recent.blocks, stop, walk.insole.rate_hz)
    return Outline(
        steps + steps_by_minute(recent.records),
        lost,
        list(takewhile(lambda bout: bout.start_t < stop_t, walk.bouts(start_t))),
        list(takewhile(lambda freeze: freeze.start_t < stop_t, walk.freezes(start_t))),
    )


def _outline_old_walk(walk: StoredWalk) -> Outline:
    """Schema 1 kept none. It is worked out once, from the contacts and strides, and then stored."""
    has_gaps = walk.has_samples and walk.samples_lost >= walk.insole.rate_hz
    lost = list(gaps(walk.blocks(), walk.first_sample, walk.insole.rate_hz)) if has_gaps else []
    outline = Outline(steps_by_minute(walk.gait_records()), lost, list(walk.bouts()), [])
    if walk.state == "recording":  # By a monitor that has not been restarted since the upgrade.
        return outline
    with suppress(StoreUnavailableError), writing(walk.path) as connection:
        if connection.execute("SELECT 1 FROM walks WHERE id = ?", [walk.id]).fetchone():
            insert_rows(connection, "minutes", walk.id, list(outline.steps.items()))
            insert_rows(connection, "gaps", walk.id, outline.gaps)
            insert_records(connection, walk.id, outline.bouts)
            update_walk(connection, walk.id, {"steps": outline.steps.total()})
    return outline
