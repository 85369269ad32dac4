"""Names a sensor fault and its foot, so that it is not passed on as gait."""

from collections import deque

import numpy as np

from gaitmon.gait.conditioning import Loads
from gaitmon.gait.contacts import ContactDetector
from gaitmon.gait.strides import MIN_STANCE_SHARE, MIN_STRIDE_S, FootStride
from gaitmon.samples import FEET

# Nobody lands four times on one foot without moving the other. A shuffling turn has three.
_LONE_STRIKES = 4
# A step in which the feet land this close together, as a share of the stride, is a hop.
_MIN_STEP_SHARE = 0.15
# The ends of 8-, 10-, 12- and 16-bit converters, but for 0, which an unloaded sensor also reads.
_RAILS = {255, 1023, 2047, 2048, 4095, 32767, 32768, 65535}
_MOVING_SHARE = 0.1
_FLAT = "flat signal (no load registers; check the lead)"
_NOT_WALKING = "contact pattern cannot be walking"


class _Pattern:
    """A fault once three of the last five strides show it, until at most one does."""

    def __init__(self) -> None:
        self._recent: deque[str | None] = deque(maxlen=5)
        self.fault: str | None = None

    def note(self, cause: str | None) -> None:
        self._recent.append(cause)
        wrong = len(self._recent) - self._recent.count(None)
        if wrong <= 1:
            self.fault = None
        elif wrong >= 3 and not self.fault:
            self.fault = f"{_NOT_WALKING} ({cause})"


class Health:
    """Feet are columns: 0 is left, 1 is right."""

    def __init__(self) -> None:
        self._dead: list[str | None] = [None, None]
        self._lone_strikes = [0, 0]
        self._patterns = [_Pattern(), _Pattern()]
        self._pair = _Pattern()

    def works(self, column: int) -> bool:
        return not (self._dead[column] or self._patterns[column].fault)

    def detail(self) -> str | None:
        """Every present fault, in words."""
        left = self._dead[0] or self._patterns[0].fault
        right = self._dead[1] or self._patterns[1].fault
        if left == right:
            both = left or self._pair.fault
            return both and f"both feet (left and right): {both}"
        faults = zip(FEET, (left, right), strict=True)
        return "; ".join(f"{foot} foot: {fault}" for foot, fault in faults if fault)

    def note_landing(self, column: int, stride: FootStride | None) -> None:
        self._lone_strikes[column] = 0
        self._lone_strikes[1 - column] += 1
        if stride is None:
            return
        self._dead[column] = None
        if stride.stride_s < MIN_STRIDE_S:
            self._patterns[column].note("contacts too frequent")
        elif stride.stance_s < MIN_STANCE_SHARE * stride.stride_s:
            self._patterns[column].note("contacts too brief")
        else:
            self._patterns[column].note(None)

    def note_pair(self, left: FootStride, right: FootStride) -> bool:
        """Whether the two feet took turns as they do in walking."""
        step_share = (right.end_s - left.strike_s) / left.stride_s
        cause = None
        if not _MIN_STEP_SHARE < step_share < 1 - _MIN_STEP_SHARE:
            cause = "the feet land together"
        elif left.stance_s < right.swing_s:
            cause = "both feet off the ground"
        self._pair.note(cause)
        return cause is None

    def note_rest(self) -> None:
        """A pattern belongs to the steps that showed it."""
        self._patterns, self._pair, self._lone_strikes = (
            [_Pattern(), _Pattern()],
            _Pattern(),
            [0, 0],
        )

    def is_silent(self, column: int) -> bool:
        """Whether the other foot is stepping without this one."""
        return self._lone_strikes[column] >= _LONE_STRIKES

    def note_silent(self, column: int, load: Loads, detector: ContactDetector) -> None:
        """`load` is this foot's last second or two, in which it should have taken a step."""
        cause = _stuck(load, detector)
        if cause is None and np.ptp(load) <= _MOVING_SHARE * detector.range:
            cause = _FLAT
        elif cause is None and self._lone_strikes[column] >= 2 * _LONE_STRIKES:
            # Sooner, this would be a freezing foot that rocks without leaving the ground.
            cause = f"{_NOT_WALKING} (no contacts)" if detector.range else _FLAT
        self._dead[column] = self._dead[column] or cause

    def note_still(self, loads: Loads, detectors: dict[int, ContactDetector]) -> None:
        """Judge seconds without a step. A wearer who stands is never perfectly still."""
        causes = {column: _stuck(loads[:, column], d) for column, d in detectors.items()}
        unloaded = all(d.range and d.loaded is False for d in detectors.values())
        if all(causes.values()) and not (unloaded and set(causes.values()) == {_FLAT}):
            for column, cause in causes.items():
                self._dead[column] = cause
        elif all(self._dead[column] for column in causes):
            for column, cause in causes.items():
                self._dead[column] = cause and self._dead[column]


def _stuck(load: Loads, detector: ContactDetector) -> str | None:
    if np.ptp(load):
        return None
    value = float(load[0])
    share = (value - detector.floor) / detector.range if detector.range else 0.0
    if abs(value) in _RAILS or (value and share < -0.05) or share > 0.95:
        return "railed (stuck at the end of its range; check the lead)"
    return "frozen (repeats one value)" if share > 0.1 else _FLAT
