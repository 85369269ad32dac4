"""When, by the wall clock, a walk was recorded, worn, walked and frozen."""

import numpy as np

from gaitmon.store.batch import steps_by_minute
from gaitmon.store.outline import Table, read_outline
from gaitmon.store.walk import StoredWalk

# Force cannot tell sitting from shoes off. But few who are up sit this long without one step.
LONGEST_SIT_S = 90 * 60


class Timeline:
    """Every time that goes in or out is a Unix time. A table's rows begin with start and end."""

    def __init__(self, walk: StoredWalk, first: float, last: float) -> None:
        self.walk, self._began = walk, walk.started.timestamp()
        # Whether the insoles are worn depends on the steps before and after.
        reach_s = LONGEST_SIT_S + 60
        outline = read_outline(walk, self._t(first) - reach_s, self._t(last) + reach_s)
        self._minutes = outline.minutes
        self.bouts = np.column_stack([self._at(outline.bouts[:, :2]), outline.bouts[:, 2:]])
        self.freezes = self._at(outline.freezes)
        self.recorded = self._at(_between(outline.gaps, walk.duration_s))
        off = np.concatenate([outline.gaps, _stepless(outline.minutes, walk.duration_s)])
        self.worn = self._at(_between(off, walk.duration_s))

    def _at(self, t: Table) -> Table:
        return self._began + t * self.walk.clock_ratio

    def _t(self, at: float) -> float:
        return (at - self._began) / self.walk.clock_ratio

    def steps_before(self, at: float) -> int:
        """From the start of the outline. Only a minute that midnight cuts is counted again."""
        t, (minute_t, steps) = self._t(at), self._minutes.T
        if t >= self.walk.duration_s - 0.001:
            return int(steps.sum())
        cut_t = t // 60 * 60
        before, within = int(steps[minute_t < cut_t].sum()), int(steps[minute_t == cut_t].sum())
        if t > cut_t and within:
            before += min(steps_by_minute(self.walk.contacts(cut_t, t)).total(), within)
        return before


def _stepless(minutes: Table, duration_s: float) -> Table:
    """The long times without a step. A walk that has none at all was not worn either."""
    starts = np.sort(minutes[:, 0])
    rests = np.column_stack([np.append(0.0, starts + 60), np.append(starts, duration_s)])
    return rests[rests[:, 1] - rests[:, 0] > LONGEST_SIT_S] if len(starts) else rests


def _between(holes: Table, duration_s: float) -> Table:
    """What is left of the walk. The holes may overlap."""
    starts, stops = holes[holes[:, 0].argsort()].T
    begins = np.append(0.0, np.maximum.accumulate(stops))
    left = np.column_stack([begins, np.append(starts, duration_s)])
    return left[left[:, 1] > left[:, 0]]
