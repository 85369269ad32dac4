"""Replays whole days through the live loop into a new history, in a process of its own.

Usage: python tests/live/replay_day.py HISTORY [DAYS]

Each hour is the same ten minutes of walking, with some standing and then sitting. Prints the
resident MiB of each hour, and how far the last hour's heel strikes lie from the second's.
"""

import json
import mmap
import sys
from pathlib import Path

import numpy as np

from gaitmon.classify.model import load_model
from gaitmon.live.saving import StoreSink
from gaitmon.store.history import History
from gaitmon_sim.walker import Walker
from live_parts import Collector, blocks_of, idle_until, run_loop

BLOCK_SAMPLES = 6000
# What may wait in memory while the wearer sits.
UNSAVED_SAMPLES = 140_000


class Forgetful(Collector):
    def write(self, update):
        assert not update.notices


def main(path, days=1):
    walker = Walker()
    parts = [walker.stand(60), walker.walk(600), walker.stand(60)]
    seated = walker.sit(120).values[-len(parts[2].values) :]
    hour = np.concatenate([parts[0].values, parts[1].values, parts[2].values, *[seated] * 48])
    insole, resident_mib = parts[0].insole, []

    def is_stored(samples):
        return sum(walk.samples for walk in History(path).walks()) >= samples - UNSAVED_SAMPLES

    def events():
        yield insole
        for start in range(0, 24 * days * len(hour), len(hour)):
            for block in blocks_of(hour, start, BLOCK_SAMPLES):
                yield block
                # No link is as fast as this script, so let the disk keep up.
                if block.stop % (30 * BLOCK_SAMPLES) == 0:
                    yield from idle_until(lambda stop=block.stop: is_stored(stop))
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            resident_mib.append(pages * mmap.PAGESIZE / 2**20)

    run_loop(events(), [Forgetful(), StoreSink(path, "script")], model=load_model(None, insole))
    second, last = (strikes_in(History(path).walk(1), hour) for hour in (1, 24 * days - 1))
    assert len(second) == len(last) > 1000
    print(json.dumps({"resident_mib": resident_mib, "drift_s": np.abs(last - second).max()}))


def strikes_in(walk, hour):
    contacts = walk.contacts(3600 * hour, 3600 * (hour + 1))
    return np.array([c.t % 3600 for c in contacts if c.kind == "heel_strike"])


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
