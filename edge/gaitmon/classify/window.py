"""The last twenty strides: all that a model is shown."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gaitmon.gait.conditioning import Loads
from gaitmon.gait.cycles import Cycle
from gaitmon.samples import Floats

WINDOW_STRIDES = 20
# The papers' force window: 100 samples, 10 ms apart.
_RECENT_OFFSETS_S = np.arange(-99, 1) / 100


class Window:
    """Strides of both feet from within bouts of walking. Turns stay in."""

    def __init__(self, cycles: Sequence[Cycle]) -> None:
        self.cycles = tuple(cycles)

    @cached_property
    def intervals(self) -> Loads:
        """One row a stride, in the order of STRIDE_COLUMNS."""
        return np.array([cycle.intervals for cycle in self.cycles])

    def recent_load(self) -> Floats:
        """The second before the last heel strike, (100, 2), as shares of each foot's range."""
        last = self.cycles[-1]
        times_s = last.stride.t + _RECENT_OFFSETS_S
        return np.array([last.load_at(column, times_s) for column in (0, 1)], np.float32).T

    def recent_vgrf(self) -> Floats:
        """That same second, (100, 16), in newtons."""
        last = self.cycles[-1]
        return last.sensors_at(last.stride.t + _RECENT_OFFSETS_S).astype(np.float32)
