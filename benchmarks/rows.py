"""What every benchmark gives: lines of one table."""

import sys
from pathlib import Path
from typing import NamedTuple

GAITMON = (str(Path(sys.executable).with_name("gaitmon")),)
FSR_WALK = "gaitndd/park1.hea"
VGRF_WALK = "gaitpdb/GaPt03_01.txt"


class Row(NamedTuple):
    what: str
    measured: str
    baseline: str = ""
    ratio: str = ""
    target: str = ""


def walk_path(data: Path, name: str) -> Path:
    path = data / name
    return path if path.exists() else path.with_name(f"{path.name}.gz")


def target(words: str, met: bool) -> str:
    return f"{words}: {'met' if met else '**missed**'}"
