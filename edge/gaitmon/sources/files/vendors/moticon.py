"""Moticon OpenGo's text export. A foot's cells are empty where its sample is missing."""

import re
from functools import partial
from pathlib import Path

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET
from gaitmon.sources.files.vendors.export import Export, cells_of, separator_of, summed

_HEADER = re.compile(r"(?i)(?:left|right) (?:pressure \d+|total force|acceleration X) ?\[")


def recognise(path: Path, head: list[str]) -> Export | None:
    at = next((at for at, line in enumerate(head) if _HEADER.search(line)), None)
    names = [] if at is None else [name.lower().lstrip("# ") for name in cells_of(head[at])]
    if at is None or "time" not in names:
        return None
    feet = {}
    for foot in FEET:
        # The total weighs each cell by its area. Pressures alone still rise and fall with it.
        for quantity in ("total force", r"pressure \d+"):
            found = [i for i, name in enumerate(names) if re.match(rf"{foot} {quantity} ?\[", name)]
            if found:
                feet[foot] = found
                break
    if not feet:
        raise GaitmonError("this Moticon export holds no force; export total force or pressure too")
    rows = partial(summed, path, at, separator_of(head[at]), names.index("time"), [*feet.values()])
    return Export("Moticon OpenGo export", (*feet,), rows)
