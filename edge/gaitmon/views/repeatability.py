"""Each measure's smallest detectable change, as `gaitmon-train evaluate repeats` measured it."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np

from gaitmon.classify.bundle import shipped_folder
from gaitmon.samples import Kind

RESULTS_FILE = "repeats.json"


@dataclass(frozen=True, slots=True)
class Repeatability:
    """How far one measure moves between two walks of someone who has not changed."""

    strides: list[int]
    """Lengths of walk in steady strides, rising."""
    sdc: list[float]
    """For each length, the change that 95% of repeats stay within."""
    usual_level: float | None = None
    """For a measure of unevenness, the repeats' mean. Above it, its noise grows in proportion."""

    def threshold(self, first: float, second: float, strides: int) -> float | None:
        """`strides` are those of the shorter walk. None if that is too short to judge."""
        if strides < self.strides[0]:
            return None
        growth = max(min(first, second) / self.usual_level, 1) if self.usual_level else 1
        return round(growth * float(np.interp(strides, self.strides, self.sdc)), 4)


@cache
def shipped_repeatability(kind: Kind) -> dict[str, Repeatability]:
    results = json.loads((shipped_folder() / "results" / RESULTS_FILE).read_text("utf-8"))
    return {key: Repeatability(**entry) for key, entry in results[kind]["measures"].items()}
