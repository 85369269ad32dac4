"""The monitor's contacts and strides beside gaitndd's stride tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gaitmon.records import STRIDE_COLUMNS, Record, Stride
from gaitmon_trainer.detector.matching import errors_s, times_s
from gaitmon_trainer.metrics import Array

# Under a fifth of the shortest stride, so that no heel strike can stand for its neighbour.
MATCH_S = 0.1
# A longer row of a table holds a stop. The slowest steady walker in gaitndd takes 1.9 s.
_LONGEST_ROW_S = 2.5
_STRIDE, _SWING = (1 + STRIDE_COLUMNS.index(name) for name in ("left_stride_s", "left_swing_s"))


@dataclass(frozen=True)
class Agreement:
    """One entry for each table row under _LONGEST_ROW_S. Errors are ours minus the table's."""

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

    def errors_ms(self, of_s: Array, percentile: float) -> float:
        """Of the rows whose heel strike was found."""
        return float(1000 * np.percentile(np.abs(of_s[self.found]), percentile))


def compare(records: Sequence[Record], table: Array) -> Agreement:
    strikes_s, toe_offs_s = (times_s(records, "left", kind) for kind in ("heel_strike", "toe_off"))
    strides = np.array(
        [[getattr(s, c) for c in ("t", *STRIDE_COLUMNS)] for s in records if isinstance(s, Stride)],
        float,
    )

    known_s = np.append(table[:, 0], table[:, 0] - table[:, _STRIDE])
    rows = table[table[:, _STRIDE] < _LONGEST_ROW_S]
    ends_s, lifts_s = rows[:, 0], rows[:, 0] - rows[:, _SWING]
    ours = strides[np.abs(strides[:, 0] - ends_s[:, None]).argmin(axis=1)]
    ours[np.abs(ours[:, 0] - ends_s) > MATCH_S] = np.nan
    within = (strikes_s[:, None] > ends_s - rows[:, _STRIDE]) & (strikes_s[:, None] < ends_s)
    unmatched = np.abs(errors_s(known_s, strikes_s)) > MATCH_S
    return Agreement(
        errors_s(strikes_s, ends_s),
        errors_s(toe_offs_s, lifts_s),
        rows[:, 1:],
        ours[:, 1:],
        int(np.sum(within.any(axis=1) & unmatched)),
    )
