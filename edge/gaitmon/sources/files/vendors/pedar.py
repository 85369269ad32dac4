"""Novel pedar's ASCII exports: each sensor's pressure (.asc), or each foot's force (.fgt)."""

import re
from functools import partial
from pathlib import Path

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET
from gaitmon.sources.files.vendors.export import Export, cells_of, separator_of, summed


def recognise(path: Path, head: list[str]) -> Export | None:
    at = next((at for at, line in enumerate(head) if re.match(r"\W*time ?\[secs\]", line)), None)
    above = "\n".join(head[: at or 0])
    if at is None or "time per frame" not in above:
        return None
    names = cells_of(head[at])
    feet = [[i] for i, name in enumerate(names) if "force" in name.lower()]
    if not feet:
        # The sensors' numbers begin again with the right insole.
        previous = float("inf")
        for i, name in enumerate(names):
            if name.isascii() and name.isdigit():
                feet += [[]] if int(name) <= previous else []
                feet[-1].append(i)
                previous = int(name)
    if not 1 <= len(feet) <= 2:
        raise GaitmonError("this Novel export is not of one or two insoles; export pedar's .asc")
    masked = [foot for foot in FEET if re.search(rf"{foot} insole:\W*\d", above)]
    known = len(feet) == 2 or len(masked) == 1
    sides = FEET if len(feet) == 2 else (masked[0] if known else FEET[0],)
    doubt = None if known else "the file does not say which foot it is of; it counts as the left"
    rows = partial(summed, path, at, separator_of(head[at]), 0, feet)
    return Export("Novel pedar export", sides, rows, doubt)
