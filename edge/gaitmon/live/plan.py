"""Who is to walk, and how: what is chosen before a walk starts."""

from dataclasses import dataclass
from typing import Literal

from gaitmon.records import Condition


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    wearer: str | None = None
    condition: Condition | None = None
    medication: Literal["on", "off"] | None = None
    note: str | None = None
    distance_m: float | None = None
    test: Literal["free", "timed", "distance"] | None = None
    planned_s: float | None = None
