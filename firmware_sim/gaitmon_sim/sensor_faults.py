"""Faults of the sensors themselves, laid over a clean signal."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gaitmon.samples import Block, Insole
from gaitmon_sim.faults import Fault

_KINDS = ("dead", "railed", "intermittent", "drift", "hum", "glitch")
# A little off 50 Hz, as mains is. Exactly 50 would vanish when sampled at 100 Hz.
_MAINS_HZ = 49.95
_MINUTE_S = 60
# Only every third sample may glitch, so that no two run together into a longer fault.
_GLITCH_EVERY = 3


def spoil_sensors(
    insole: Insole, blocks: Iterable[Block], faults: Sequence[Fault], rng: np.random.Generator
) -> Iterator[Block]:
    """Sizes are relative to each channel's range in the first block."""
    if not any(fault.kind in _KINDS for fault in faults):
        yield from blocks
        return
    low = span = None
    for block in blocks:
        if low is None or span is None:
            low = np.nan_to_num(np.fmin.reduce(block.values))
            span = np.nan_to_num(np.fmax.reduce(block.values)) - low
        values = block.values.copy()
        indices = np.arange(block.start, block.stop)[:, None]
        t = indices / insole.rate_hz
        for fault in faults:
            since_s = t - fault.at_s
            on_foot = np.isin(insole.feet, fault.feet)
            acting = (since_s >= 0) & (since_s < fault.for_s) & on_foot
            match fault.kind:
                case "dead":
                    values = np.where(acting, low, values)
                case "railed":
                    values = np.where(acting, low + span, values)
                case "intermittent":
                    values = np.where(acting & (since_s // fault.size % 2 == 0), low, values)
                case "drift":
                    minutes = np.clip(since_s, 0, fault.for_s) / _MINUTE_S
                    values += on_foot * fault.size * span * minutes
                case "hum":
                    values += acting * fault.size * span * np.sin(2 * np.pi * _MAINS_HZ * t)
                case "glitch":
                    hit = rng.random(t.shape) < _GLITCH_EVERY * fault.size / insole.rate_hz
                    hit &= indices % _GLITCH_EVERY == 0
                    values = np.where(acting & hit, low - span / 2, values)
        yield Block(block.start, np.where(np.isnan(block.values), np.nan, values), block.stamps)
