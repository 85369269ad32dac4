"""One foot's half of an insole, and the insole that two halves make."""

from dataclasses import dataclass, replace

from gaitmon.samples import FEET, Block, Foot, Insole

VGRF_SENSORS = 8


@dataclass(frozen=True, slots=True)
class VgrfHalf(Insole):
    """One foot's eight sensors, in newtons. Alone it counts as fsr, and two of them make a vgrf."""


def vgrf_half(foot: Foot, rate_hz: float, synthetic: bool = False) -> Insole:
    return VgrfHalf("fsr", rate_hz, (foot,) * VGRF_SENSORS, "normal", synthetic)


class Half:
    """The channels of `foot` in a source of both feet. A source of one foot is taken for `foot`,
    whatever it says, since people put the same sketch on both boards.
    """

    def __init__(self, source: Insole, foot: Foot) -> None:
        self._foot = FEET.index(foot)
        both = len(set(source.feet)) > 1
        self._columns = [i for i, f in enumerate(source.feet) if f == foot] if both else None
        self.insole = (
            vgrf_half(foot, source.rate_hz, source.synthetic)
            if source.kind == "vgrf"
            else replace(source, feet=(foot,) * len(self._columns or source.feet))
        )

    def of(self, block: Block) -> Block:
        if self._columns is None:
            return block
        return replace(block, values=block.values[:, self._columns])


def joined(left: Insole, right: Insole) -> Insole:
    """At the faster foot's rate, with the left foot's channels first."""
    vgrf = isinstance(left, VgrfHalf) and isinstance(right, VgrfHalf)
    return Insole(
        "vgrf" if vgrf else "fsr",
        max(left.rate_hz, right.rate_hz),
        (FEET[0],) * len(left.feet) + (FEET[1],) * len(right.feet),
        left.polarity if left.polarity == right.polarity else "auto",
        left.synthetic or right.synthetic,
    )
