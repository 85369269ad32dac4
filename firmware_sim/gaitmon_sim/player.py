"""Sends packets when they are due."""

import time
from collections.abc import Iterable

from gaitmon_sim.device import Packet
from gaitmon_sim.outlets import Outlet

_BATCH_BYTES = 1 << 14
# No reader can tell finer timing, and a fast replay would spend its time falling asleep.
_SHORTEST_SLEEP_S = 0.001


def play(
    packets: Iterable[Packet],
    outlet: Outlet,
    speed: float = 1.0,
    wait: bool = False,
    keeps_time: bool = False,
) -> None:
    """Play to the end, then unplug. With `wait`, time stands still until a reader is there.

    Every packet is timed from the start and not from the one before, so delays do not add up.
    One foot's board `keeps_time`: it makes up for a later wait, to stay in step with the other.
    """
    try:
        began_s = None
        plugged = False
        batch = b""
        for due_s, data in packets:
            if data is not None and not plugged:
                outlet.plug_in()
                plugged = True
                if wait:
                    outlet.wait_for_reader()
                    began_s = began_s if keeps_time else None
            if began_s is None:
                began_s = time.monotonic() - due_s / speed
            early_s = began_s + due_s / speed - time.monotonic()
            if batch and (data is None or early_s > _SHORTEST_SLEEP_S or len(batch) > _BATCH_BYTES):
                outlet.write(batch)
                batch = b""
            if data is None:
                outlet.drain()
                outlet.unplug()
                plugged = False
            if early_s > _SHORTEST_SLEEP_S:
                time.sleep(max(0.0, began_s + due_s / speed - time.monotonic()))
            batch += data or b""
        if batch:
            outlet.write(batch)
        outlet.drain()
    finally:
        outlet.unplug()
