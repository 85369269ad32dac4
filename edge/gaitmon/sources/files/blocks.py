"""A file's runs of samples as numbered blocks."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

from gaitmon.samples import Block
from gaitmon.sources.text.timeline import RESTART_GAP_S, Run

_log = logging.getLogger("gaitmon")


def numbered(runs: Iterable[Run], rate_hz: float, path: Path) -> Iterator[Block]:
    stop = restarts = 0
    for lost, values, stamps, times_s in runs:
        if lost is None:
            restarts += 1
            lost = round(RESTART_GAP_S * rate_hz)
        start = stop + lost if stop else 0
        yield Block(start, values, stamps, times_s)
        stop = start + len(values)
    if restarts:
        _log.warning(
            "%s: the time goes back or leaps %d times; each counts as a gap of %g s",
            *(path, restarts, RESTART_GAP_S),
        )
