"""The last twenty strides: all that a model is shown."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gaitmon.gait.conditioning import Loads
from gaitmon.gait.cycles import Cycle
from gaitmon.gait.strides import FootStride, stride_record
from gaitmon.samples import Floats, Kind

WINDOW_STRIDES = 20
# The papers' force window: 100 samples, 10 ms apart.
_RECENT_OFFSETS_S = np.arange(-99, 1) / 100


class Window:
    """Strides of both feet from within bouts of walking. Turns stay in."""

    def __init__(self, cycles: Sequence[Cycle]) -> None:
        self.cycles = tuple(cycles)
        self.sampled_cycles = self.cycles[4::5]
        """Enough for the shape of the load, which changes slowly and costs more than timing."""

    @cached_property
    def intervals(self) -> Loads:
        """One row a stride, in the order of STRIDE_COLUMNS."""
        return np.array([cycle.intervals for cycle in self.cycles])

    @cached_property
    def stance_shape(self) -> Loads:
        """The mean of the sampled cycles' `stance_shape`."""
        shapes = [cycle.stance_shape for cycle in self.sampled_cycles]
        return sum(shapes[1:], shapes[0]) / len(shapes)

    def recent_load(self) -> Floats:
        """The second before the last heel strike, (100, 2), as shares of each foot's range."""
        last = self.cycles[-1]
        times_s = last.stride.t + _RECENT_OFFSETS_S
        return np.array([last.load_at(column, times_s) for column in (0, 1)], np.float32).T

    def recent_vgrf(self) -> Floats:
        """That same second, (100, 16), in newtons."""
        last = self.cycles[-1]
        return last.sensors_at(last.stride.t + _RECENT_OFFSETS_S).astype(np.float32)


def trial_window(kind: Kind) -> Window:
    """One plain stride, twenty times over, to try a model on."""
    feet = FootStride(0.5, 1.1, 1.5), FootStride(0.0, 0.6, 1.0)
    sensors = np.ones((160, 16), np.float32) if kind == "vgrf" else None
    stride = stride_record(1.5, *feet)
    cycle = Cycle(stride, feet, 100.0, 0.0, np.ones((160, 2)), ((0.0, 1.0),) * 2, sensors)
    return Window([cycle] * WINDOW_STRIDES)
