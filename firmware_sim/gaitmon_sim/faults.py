"""The faults that `--fault` injects, and how they are written."""

import math
from dataclasses import dataclass, replace

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET, Foot


@dataclass(frozen=True, slots=True)
class Fault:
    kind: str
    at_s: float = 0.0
    for_s: float = math.inf
    size: float = 0.0
    feet: tuple[Foot, ...] = FEET

    def acts_at(self, t: float) -> bool:
        return self.at_s <= t < self.at_s + self.for_s


# Each kind with its defaults, and the settings that it takes. docs/simulator.md explains them.
_KINDS = {
    fault.kind: (fault, settings.split())
    for fault, settings in (
        (Fault("flip", size=0.01), "at for size"),
        (Fault("drop", size=0.01), "at for size"),
        (Fault("boot"), "at"),
        (Fault("stall", 10, 3), "at for"),
        (Fault("unplug", 10, 3), "at for"),
        (Fault("reset", 10, 1.5), "at for"),
        (Fault("wrap", 10), "at"),
        (Fault("clock", size=0.01), "size"),
        (Fault("dead", 10, feet=("right",)), "at for foot"),
        (Fault("railed", 10, feet=("right",)), "at for foot"),
        (Fault("intermittent", 10, size=6, feet=("right",)), "at for foot size"),
        (Fault("drift", size=0.2), "at for foot size"),
        (Fault("hum", size=0.05), "at for foot size"),
        (Fault("glitch", size=1), "at for foot size"),
    )
}
KINDS = tuple(_KINDS)
_SIZES = {"flip": (0, 1), "drop": (0, 1), "clock": (-0.5, 0.5), "intermittent": (0.001, 1e6)}
_FIELDS = {"at": "at_s", "for": "for_s", "size": "size"}


def parse_fault(spec: str) -> Fault:
    """Read `KIND` or `KIND:SETTING=VALUE,...`, as in `dead:at=20,for=5,foot=left`."""
    kind, _, rest = spec.partition(":")
    if kind not in _KINDS:
        raise GaitmonError(f"there is no fault {kind!r}; choose from {', '.join(KINDS)}")
    fault, settings = _KINDS[kind]
    for entry in filter(None, rest.split(",")):
        name, _, text = entry.partition("=")
        if name not in settings:
            raise GaitmonError(f"{kind} has no setting {name!r}; it takes {', '.join(settings)}")
        if name == "foot":
            feet = tuple(foot for foot in FEET if text in (foot, "both"))
            if not feet:
                raise GaitmonError(f"there is no foot {text!r}; choose left, right or both")
            fault = replace(fault, feet=feet)
            continue
        low, high = _SIZES.get(kind, (-100, 100)) if name == "size" else (0, 1e6)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise GaitmonError(f"{kind} cannot have {entry}; give a number from {low} to {high:g}")
        fault = replace(fault, **{_FIELDS[name]: value})  # type: ignore[arg-type]
    return fault
