"""The monitor's contacts and strides beside gaitndd's stride tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gaitmon.gait.strides import MAX_STRIDE_S
from gaitmon.monitor import Monitor
from gaitmon.records import STRIDE_COLUMNS, Contact, Stride
from gaitmon_trainer.collections import Record
from gaitmon_trainer.metrics import Array
from gaitmon_trainer.stride_tables import stride_table
from gaitmon_trainer.walks import as_recorded

# Under a fifth of the shortest stride, so that no heel strike can stand for its neighbour.
MATCH_S = 0.1
_STRIDE, _SWING = (1 + STRIDE_COLUMNS.index(name) for name in ("left_stride_s", "left_swing_s"))


@dataclass(frozen=True)
class Agreement:
    """One entry for each table row under MAX_STRIDE_S. Errors are ours minus the table's."""

    strike_errors_s: Array
    """To our nearest left heel strike, however far."""
    toe_off_errors_s: Array
    theirs: Array
    """The twelve columns."""
    ours: Array
    """NaN where the monitor gave no such stride, or left a faulty foot out."""
    extra: int
    """Our left heel strikes within such rows that match none of the table's."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            np.concatenate([part.strike_errors_s for part in parts]),
            np.concatenate([part.toe_off_errors_s for part in parts]),
            np.concatenate([part.theirs for part in parts]),
            np.concatenate([part.ours for part in parts]),
            sum(part.extra for part in parts),
        )

    @property
    def found(self) -> Array:
        matched: Array = np.abs(self.strike_errors_s) <= MATCH_S
        return matched

    def errors_ms(self, errors_s: Array, percentile: float) -> float:
        """Of the rows whose heel strike was found."""
        return float(1000 * np.percentile(np.abs(errors_s[self.found]), percentile))


def _nearest(times_s: Array, to_s: Array) -> Array:
    nearest: Array = np.abs(times_s - to_s[:, None]).argmin(axis=1)
    return nearest


def compare(record: Record) -> Agreement:
    insole, blocks = as_recorded(record)
    monitor = Monitor(insole)
    records = [found for block in blocks for found in monitor.feed(block)]
    left = [c for c in records if isinstance(c, Contact) and c.foot == "left"]
    strikes_s, toe_offs_s = (
        np.array([c.t for c in left if c.kind == kind]) for kind in ("heel_strike", "toe_off")
    )
    strides = np.array(
        [[getattr(s, c) for c in ("t", *STRIDE_COLUMNS)] for s in records if isinstance(s, Stride)],
        float,
    )

    table = stride_table(record)
    known_s = np.append(table[:, 0], table[:, 0] - table[:, _STRIDE])
    rows = table[table[:, _STRIDE] < MAX_STRIDE_S]
    ends_s, lifts_s = rows[:, 0], rows[:, 0] - rows[:, _SWING]
    ours = strides[_nearest(strides[:, 0], ends_s)]
    ours[np.abs(ours[:, 0] - ends_s) > MATCH_S] = np.nan
    within = (strikes_s[:, None] > ends_s - rows[:, _STRIDE]) & (strikes_s[:, None] < ends_s)
    unmatched = np.abs(known_s[_nearest(known_s, strikes_s)] - strikes_s) > MATCH_S
    return Agreement(
        strikes_s[_nearest(strikes_s, ends_s)] - ends_s,
        toe_offs_s[_nearest(toe_offs_s, lifts_s)] - lifts_s,
        rows[:, 1:],
        ours[:, 1:],
        int(np.sum(within.any(axis=1) & unmatched)),
    )
