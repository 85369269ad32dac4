"""Replays 24 hours through the live loop into the history named, in a process of its own.

Each hour is the same ten minutes of walking and then rest. Prints the resident MiB of each hour.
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


class Forgetful(Collector):
    def write(self, update):
        assert not update.notices


def main(path):
    walker = Walker()
    parts = [walker.stand(60), walker.walk(600), walker.stand(60)]
    hour = np.concatenate([parts[0].values, parts[1].values, *[parts[2].values] * 49])
    insole, resident_mib = parts[0].insole, []

    def is_stored(samples):
        return sum(walk.samples for walk in History(path).walks()) >= samples

    def events():
        yield insole
        for start in range(0, 24 * len(hour), len(hour)):
            for block in blocks_of(hour, start, BLOCK_SAMPLES):
                yield block
                # No link is as fast as this script, so let the disk keep up.
                if block.stop % (30 * BLOCK_SAMPLES) == 0:
                    yield from idle_until(lambda stop=block.stop: is_stored(stop))
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            resident_mib.append(pages * mmap.PAGESIZE / 2**20)

    run_loop(events(), [Forgetful(), StoreSink(path, "script")], model=load_model(None, insole))
    print(json.dumps(resident_mib))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
