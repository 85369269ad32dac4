"""The papers' views of a window: plain sequences, with no clock and no demographics."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gaitmon.records import STRIDE_COLUMNS
from gaitmon.samples import Floats

if TYPE_CHECKING:
    from gaitmon.classify.window import Window

# The papers replace what lies "far from the median" and give no figure. This is the usual cut:
# three standard deviations, estimated from the median absolute deviation.
_OUTLIER_MADS = 3 * 1.4826
# Intervals are whole numbers of samples, so a steady walker's deviation can be zero.
_LEAST_OUTLIER_SHARE = 0.03
_LEFT, _RIGHT = (
    [STRIDE_COLUMNS.index(f"{foot}_{phase}_s") for phase in ("stride", "swing", "stance")]
    for foot in ("left", "right")
)


def without_outliers(intervals: NDArray[np.floating]) -> Floats:
    """One row a stride. A value far from its column's median becomes that median."""
    median = np.median(intervals, axis=0)
    distance = np.abs(intervals - median)
    reach = _OUTLIER_MADS * np.median(distance, axis=0)
    outlying = distance > np.maximum(reach, _LEAST_OUTLIER_SHARE * np.abs(median))
    return np.where(outlying, median, intervals).astype(np.float32)


def with_symmetry(intervals: Floats) -> Floats:
    """The twelve intervals, then the symmetry indices of stride, swing and stance in percent."""
    left, right = intervals[..., _LEFT], intervals[..., _RIGHT]
    indices = 200 * np.abs(left - right) / np.maximum(left + right, 1e-6)
    return np.concatenate([intervals, indices], axis=-1, dtype=np.float32)


def with_totals(vgrf: Floats) -> Floats:
    """Sixteen sensors, then the left and the right foot's sum, as in a gaitpdb file."""
    totals = vgrf.reshape(*vgrf.shape[:-1], 2, 8).sum(axis=-1)
    return np.concatenate([vgrf, totals], axis=-1, dtype=np.float32)


def unit_length(samples: Floats) -> Floats:
    """L2 normalisation of a whole window, which is the last two axes."""
    length = np.sqrt(np.square(samples).sum(axis=(-2, -1), keepdims=True))
    return np.asarray(samples / np.maximum(length, np.float32(1e-6)), np.float32)


INPUTS: dict[str, Callable[["Window"], Floats]] = {
    "strides": lambda window: without_outliers(window.intervals),
    "force": lambda window: window.recent_load(),
    "vgrf": lambda window: unit_length(with_totals(window.recent_vgrf())),
    "stride": lambda window: with_symmetry(window.intervals[-1]),
}
