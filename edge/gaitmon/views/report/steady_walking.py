"""What the report gathers from steady strides, in memory that does not grow with the walk."""

import math
import statistics
from array import array

import numpy as np
from numpy.typing import NDArray

from gaitmon.gait.cycles import STANCE_POINTS, Cycle
from gaitmon.gait.measures import Tally, stride_row
from gaitmon.samples import Kind

CURVE_SHARES = np.linspace(0, 1, 101)
# A stretch starts long enough for a coefficient of variation, and doubles as the walk goes on.
_FIRST_STRETCH_STRIDES = 6
_MOST_STRETCHES = 12
# Student's t at 97.5%, by the number of stretches.
_T = {3: 4.3, 4: 3.18, 5: 2.78, 6: 2.57, 7: 2.45, 8: 2.36, 9: 2.31, 10: 2.26, 11: 2.23}


class SteadyWalking:
    """Arrays with an axis of two hold left, then right. A missing foot's entries are NaN."""

    def __init__(self, kind: Kind) -> None:
        self._kind = kind
        self.times_s = array("d")
        self.counts = np.zeros(2)
        self._loads = np.zeros((2, 2, len(CURVE_SHARES)))
        self._cop = np.zeros((2, STANCE_POINTS, 2))
        self._peaks_n = np.zeros((2, 8))
        self._stretches = [Tally(kind)]
        self._stretch_strides = _FIRST_STRETCH_STRIDES

    def add(self, cycle: Cycle) -> None:
        self.times_s.append(cycle.stride.t)
        self._add_to_stretch(cycle)
        for column, foot in enumerate(cycle.feet):
            if foot is None:
                continue
            rows = (foot.strike_s + foot.stride_s * CURVE_SHARES - cycle.start_s) * cycle.rate_hz
            load = np.interp(rows, np.arange(len(cycle.loads)), cycle.loads[:, column])
            if cycle.cop is None:
                floor, span = cycle.ranges[column]
                load = (load - floor) / span
            else:
                self._cop[column] += cycle.cop[column]
                self._peaks_n[column] += cycle.stance_forces_n[column].max(axis=0)
            self._loads[:, column] += load, load * load
            self.counts[column] += 1

    def _add_to_stretch(self, cycle: Cycle) -> None:
        stretches = self._stretches
        stretches[-1].add(stride_row(cycle))
        if stretches[-1].strides == self._stretch_strides:
            if len(stretches) == _MOST_STRETCHES:
                stretches[:] = [a + b for a, b in zip(stretches[::2], stretches[1::2], strict=True)]
                self._stretch_strides *= 2
            stretches.append(Tally(self._kind))

    def _mean(self, sums: NDArray[np.float64]) -> NDArray[np.float64]:
        counts = np.where(self.counts, self.counts, np.nan)
        mean: NDArray[np.float64] = (sums.T / counts).T
        return mean

    def load_curves(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Mean and standard deviation over a stride: in newtons, or for FSR in % of the peak."""
        mean, squares = map(self._mean, self._loads)
        spread = np.sqrt(np.maximum(squares - mean * mean, 0))
        scale = 1 if self._kind == "vgrf" else 100 / mean.max(axis=1, keepdims=True)
        return mean * scale, spread * scale

    def cop_paths(self) -> NDArray[np.float64]:
        # The first and last point carry too little load to place.
        return self._mean(self._cop)[:, 1:-1]

    def sensor_peaks_n(self) -> NDArray[np.float64]:
        return self._mean(self._peaks_n)

    def margin(self, key: str, strides: int) -> float:
        """How far a measure of so many of this wearer's strides may be off by chance, at 95%.

        By batch means: from how much it differs between stretches of this walk. 0 if unknown.
        """
        found = (stretch.measures().get(key) for stretch in self._stretches[:-1])
        values = [value for value in found if value is not None]
        if len(values) not in _T:
            return 0.0
        return (
            _T[len(values)] * statistics.stdev(values) * math.sqrt(self._stretch_strides / strides)
        )
