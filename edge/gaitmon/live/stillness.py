"""Tells when the insoles lie unused, so that the SD card can rest too."""

import numpy as np

from gaitmon.live.sink import Update
from gaitmon.samples import FEET, Floats, Foot

# Sitting down for a moment is not yet a rest.
_STILL_AFTER_S = 20.0
# A foot that is put down moves the load by more than this share of its range.
_MOVEMENT_SHARE = 0.1
# Until a range is known, the signal must be noise. Over a second, white noise spans about five
# times its mean change from one sample to the next, and a step spans 20 times or more.
_NOISE_SPAN = 12.0


class Stillness:
    """It looks at the samples as well as the activity, which changes a few seconds late."""

    def __init__(self) -> None:
        self._still_s = 0.0
        self._last: Floats | None = None

    def follow(self, update: Update) -> bool:
        """Whether this update brings no news, and the unloaded insoles have long lain still."""
        assert update.walk
        insole, snapshot = update.walk.insole, update.snapshot
        if snapshot.state == "walking":
            self._still_s, self._last = 0.0, None
        elif update.blocks:
            # With the sample before, so that a change between two updates is seen too.
            before = [] if self._last is None else [self._last]
            values = np.concatenate([*before, *(block.values for block in update.blocks)])
            self._last = values[-1:]
            is_still = all(
                _lies_still(_load(values, insole.feet, foot), snapshot.load_range[foot])
                for foot in FEET
            )
            self._still_s = self._still_s + len(values) / insole.rate_hz if is_still else 0.0
        is_unloaded = snapshot.activity in ("unloaded", None)
        return is_unloaded and not update.records and self._still_s >= _STILL_AFTER_S


def _load(values: Floats, feet: tuple[Foot, ...], foot: Foot) -> Floats:
    load: Floats = values[:, [side == foot for side in feet]].sum(axis=1)
    return load[~np.isnan(load)]


def _lies_still(load: Floats, load_range: tuple[float, float] | None) -> bool:
    changes = np.abs(np.diff(load))
    if not changes.any():
        return True
    span = float(np.ptp(load))
    if load_range:
        return span <= _MOVEMENT_SHARE * abs(load_range[1] - load_range[0])
    # A quiet converter only flickers between neighbouring counts.
    is_flicker = span <= 4 * changes[changes > 0].min() and len(np.unique(load)) <= 5
    return bool(is_flicker or span <= _NOISE_SPAN * changes.mean())
