"""OpenSim's .mot and .sto files of ground reaction forces, with a plate or a body for each foot."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET
from gaitmon.sources.files.vendors.export import Export, read_columns, summed
from gaitmon.sources.text.names import side_of

# A force's vector is `_v`, beside its point `_p` and its moment `_m`.
_VERTICAL = re.compile(r"(?i)(?!.*(?:torque|moment)).*(?:_v|(?<![a-z])f_?|force_?)y\d?")


def recognise(path: Path, head: list[str]) -> Export | None:
    end = next((at for at, line in enumerate(head) if line.strip(" \t,;") == "endheader"), None)
    at = next((at for at in range((end or 0) + 1, len(head)) if head[at].strip()), None)
    if end is None or at is None:
        return None
    separator = next((mark for mark in ";," if mark in head[at]), None)
    names = [name.strip() for name in head[at].split(separator)]
    plates = [i for i, name in enumerate(names) if _VERTICAL.fullmatch(name)]
    if not plates:
        raise GaitmonError(
            "this OpenSim file holds no ground reaction force; "
            "name the one with columns such as ground_force_vy"
        )
    sides = [side_of(names[i]) for i in plates]
    doubt = None
    if len(plates) == 2 and sides.count(None) == 1:
        other = FEET[0] if FEET[1] in sides else FEET[1]
        sides = [side or other for side in sides]
    elif None in sides and len(plates) > 2:
        raise GaitmonError(
            f"this OpenSim file has {len(plates)} force plates; say which foot was on which, "
            f"as in --columns {names[plates[0]]}=left,{names[plates[1]]}=right"
        )
    elif None in sides:
        sides = [*FEET[: len(plates)]]
        doubt = (
            f"the plates name no foot, so {names[plates[0]]!r:.40} counts as the left, as a guess"
        )
    # Y is up in OpenSim, but a lab's own frame may have been kept.
    if all(names[i + 1 : i + 2] == [names[i][:-1] + "z"] for i in plates):
        columns = [*plates, *(i + 1 for i in plates)]
        start = next(read_columns(path, at, separator, columns), np.zeros((1, len(columns))))
        along_y, along_z = np.nansum(np.abs(start), axis=0).reshape(2, -1).sum(axis=1)
        plates = [i + 1 for i in plates] if along_z > 3 * along_y else plates
    feet = {
        f: [i for i, side in zip(plates, sides, strict=True) if side == f]
        for f in FEET
        if f in sides
    }
    rows = partial(summed, path, at, separator, 0, [*feet.values()])
    return Export("OpenSim file", (*feet,), rows, doubt)
