"""What ports, files and the store all hand to the monitor: an insole, then blocks of samples."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from gaitmon.errors import GaitmonError

Foot = Literal["left", "right"]
Kind = Literal["fsr", "vgrf"]
Polarity = Literal["auto", "normal", "inverted"]
Floats = NDArray[np.float32]

FEET: tuple[Foot, Foot] = ("left", "right")
MIN_RATE_HZ = 20
MAX_RATE_HZ = 2000
MAX_CHANNELS = 64
# A sketch with delay(50) is meant as 20 Hz, and also takes time to read and to print.
LOWEST_RATE_HZ = 0.9 * MIN_RATE_HZ
# A clock that is 2% off still counts as the rate it was meant to have.
HIGHEST_RATE_HZ = 1.02 * MAX_RATE_HZ

VGRF_FEET: tuple[Foot, ...] = (FEET[0],) * 8 + (FEET[1],) * 8
# gaitpdb's sensor positions on either sole, as (towards the outer edge, towards the toes).
# One unit is the distance from the heel sensor to the toe sensor.
VGRF_POSITIONS = (
    (0.0, 0.0),
    (0.125, 0.25),
    (-0.125, 0.25),
    (0.125, 0.5),
    (-0.125, 0.5),
    (0.125, 0.75),
    (-0.125, 0.75),
    (0.0, 1.0),
)


@dataclass(frozen=True, slots=True)
class Insole:
    """What the channels of a stream mean."""

    kind: Kind
    rate_hz: float
    feet: tuple[Foot, ...] = FEET
    """The foot under which each channel lies."""
    polarity: Polarity = "auto"
    """`normal` where more load gives a higher value. VGRF is in newtons, and so always normal."""
    synthetic: bool = False

    def __post_init__(self) -> None:
        if not LOWEST_RATE_HZ <= self.rate_hz <= HIGHEST_RATE_HZ:
            raise GaitmonError(
                f"the sample rate is {self.rate_hz:g} Hz; "
                f"record at {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
            )
        if not 1 <= len(self.feet) <= MAX_CHANNELS:
            raise GaitmonError(
                f"the insole has {len(self.feet)} channels; send 1 to {MAX_CHANNELS}"
            )
        choices = ((self.kind, Kind), (self.polarity, Polarity), *((f, Foot) for f in self.feet))
        for value, allowed in choices:
            if value not in get_args(allowed):
                raise GaitmonError(f"{value!r} is not known; use {' or '.join(get_args(allowed))}")
        if self.kind == "vgrf" and self.feet != VGRF_FEET:
            raise GaitmonError(
                "a vgrf insole has eight left and then eight right sensors; "
                "declare any other layout as fsr"
            )


class Stamps(NamedTuple):
    """What a foot's time stamps showed, before its samples were put on an even grid."""

    jitter_s: float = 0.0
    """The standard deviation of the error that is left in a sample's time."""
    filled_share: float = 0.0
    """The share of its samples that were missing, and were filled in from their neighbours."""


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """Consecutive samples. A `start` beyond the previous block's `stop` means lost samples."""

    start: int
    """The index of the first row, counted from the stream's first sample."""
    values: Floats
    """One row a sample and one column a channel. Finite, but for NaN in all channels of a foot
    whose samples are missing while the other foot's go on."""
    stamps: tuple[Stamps, Stamps] | None = None
    """Left and right, from `start` until a later block gives others. Sources give them at sample
    indices that do not depend on how the data was read."""
    times_s: NDArray[np.float64] | None = None
    """Each row's time by the source's own time column, not zeroed. Only a source that is read as
    one foot gives them, so that it can be put beside the other."""

    @property
    def stop(self) -> int:
        return self.start + len(self.values)


@dataclass(frozen=True, slots=True)
class LinkLost:
    """The port is absent or has gone quiet. The next block ends this condition."""

    detail: str
