"""Names a sensor fault and its foot, so that it is not passed on as gait.

Stillness alone is no fault: a foot that rests reads one value too. A sensor is blamed when the
other foot walks without it, or when it holds a value that no resting foot would.
"""

from collections.abc import Sequence

import numpy as np

from gaitmon.gait.conditioning import Loads
from gaitmon.gait.contacts import Scale
from gaitmon.samples import FEET

# The ends of 8-, 10-, 12- and 16-bit converters, but for 0, which an unloaded sensor also reads.
_RAILS = {255, 1023, 2047, 2048, 4095, 32767, 32768, 65535}
_MOVING_SHARE = 0.12
# A standing wearer sways. A seated one, who may not, puts less than this on a foot.
_STANDING_SHARE = 0.35
# Of the time, in walking. A load that is really measured peaks for a sample or two.
_HELD_PEAK_SHARE = 0.05

FLAT = "flat signal (no load registers; check the lead)"
RAILED = "railed (stuck at the end of its range; check the lead)"
FROZEN = "frozen (repeats one value)"
MISSING = "no samples arrive (check its link)"
_NOT_WALKING = "contact pattern cannot be walking"
NO_CONTACTS = f"{_NOT_WALKING} (no whole contacts)"
TOGETHER = f"{_NOT_WALKING} (the feet land together)"


class Health:
    """Each foot's present fault. Feet are columns: 0 is left, 1 is right."""

    def __init__(self) -> None:
        self.faults: list[str | None] = [None, None]

    def detail(self) -> str | None:
        """Every present fault, in words."""
        left, right = self.faults
        if left == right:
            return left and f"both feet (left and right): {left}"
        faults = zip(FEET, self.faults, strict=True)
        return "; ".join(f"{foot} foot: {fault}" for foot, fault in faults if fault)

    def note_walking(self, columns: Sequence[int]) -> None:
        for column in columns:
            self.faults[column] = None

    def note_left_behind(self, column: int, load: Loads, known: Scale | None, other: Scale) -> None:
        """The other foot has walked through `load` without this one."""
        if self.faults[column] != MISSING:
            self.faults[column] = _stuck(load, known) or (
                NO_CONTACTS if moves(load, known or other) else FLAT
            )

    def note_missing(self, column: int, missing: bool) -> None:
        if missing or self.faults[column] == MISSING:
            self.faults[column] = MISSING if missing else None

    def note_rest(
        self, loads: dict[int, Loads], known: Sequence[Scale | None], holds: bool
    ) -> None:
        """Judge some seconds without a step. `holds`: this insole's stances are level too."""
        weighed = any(
            (scale := known[column]) and abs(scale.share(load[0])) > _STANDING_SHARE
            for column, load in loads.items()
        )
        causes = {column: _stuck(load, known[column]) for column, load in loads.items()}
        for column, load in loads.items():
            fault, scale = self.faults[column], known[column]
            if fault == MISSING:
                continue
            if weighed and not holds and all(causes.values()):
                self.faults[column] = fault or causes[column]
            elif (
                fault in (NO_CONTACTS, TOGETHER)
                or (fault in (RAILED, FROZEN) and not causes[column])
                or (fault and scale and moves(load, scale))
            ):
                self.faults[column] = None


def moves(load: Loads, scale: Scale) -> bool:
    return bool(np.ptp(load) > _MOVING_SHARE * scale.range)


def holds_its_peak(load: Loads) -> bool:
    return bool(np.mean(load == load.max()) > _HELD_PEAK_SHARE)


def _stuck(load: Loads, scale: Scale | None) -> str | None:
    if np.ptp(load):
        return None
    value = float(load[0])
    share = scale.share(value) if scale else 0.0
    if abs(value) in _RAILS or (value and share < -0.1) or share > 0.95:
        return RAILED
    return FROZEN if share > 0.1 else FLAT
