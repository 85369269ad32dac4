"""Replays seven days through the monitor, fast, in a process of its own.

Every hour is the same: three bouts, a freeze and a long rest. So every hour must give the same
records as the second, an hour apart, and memory must not grow. Prints a line a day.
"""

import mmap
import sys
from pathlib import Path

import numpy as np

from gaitmon.classify.model import load_model
from gaitmon.monitor import Monitor
from gaitmon.samples import Block
from gaitmon_sim.walker import Walker

RATE_HZ = 100


def one_hour():
    walker = Walker(rate_hz=RATE_HZ)
    plan = [("stand", 10), ("walk", 120), ("tremble", 8), ("walk", 30), ("sit", 60), ("walk", 12)]
    plan += [("sit", 3340), ("stand", 20)]
    return walker.insole, np.vstack([getattr(walker, doing)(s).values for doing, s in plan])


def main(days):
    insole, hour = one_hour()
    monitor = Monitor(insole, load_model(None, insole), cue_tempo_pct=100)
    second, drift_s = None, 0.0
    for count in range(24 * days):
        records = monitor.feed(Block(count * len(hour), hour))
        times_s = np.array([r.t - 3600 * count for r in records if r.type != "verdict"])
        if count == 1:
            second = times_s
        elif count:
            assert times_s.shape == second.shape, f"hour {count} gives other records"
            drift_s = max(drift_s, np.abs(times_s - second).max())
        if count % 24 == 23:
            summary = monitor.summary()
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            print(
                f"day {count // 24 + 1}: {summary.steps} steps, {summary.bouts} bouts, "
                f"{summary.freezes} freezes, times off by at most {1000 * drift_s:.1f} ms, "
                f"{pages * mmap.PAGESIZE / 2**20:.1f} MiB",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 7)
