"""The layout of a format that names its signals and states its rate: WFDB and EDF."""

from collections.abc import Iterable, Sequence

import numpy as np

from gaitmon.sources.options import InputOptions
from gaitmon.sources.text.columns import Layout, find_layout
from gaitmon.sources.text.roles import find_roles
from gaitmon.sources.text.rows import Column, Rows


def layout_of(
    names: Sequence[str], chunks: Iterable[Rows], rate_hz: float, options: InputOptions
) -> Layout:
    """`chunks` are read only if the names do not tell, and only until somebody walks."""
    columns = [Column(name) for name in names]
    unread = np.zeros((1, len(names)))
    roles = find_roles(columns, unread, options, clocks=False)
    best = find_layout(columns, roles, unread, rate_hz, options)
    for rows in () if best.settled else chunks:
        layout = find_layout(columns, roles, rows, rate_hz, options)
        best = layout if layout.evidence > best.evidence else best
        if best.settled:
            break
    return best
