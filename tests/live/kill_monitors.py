"""Kills `gaitmon run` at random moments, and checks what each kill has cost.

Usage: python tests/live/kill_monitors.py [KILLS]
"""

import random
import sqlite3
import subprocess
import sys
import sysconfig
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import takewhile
from pathlib import Path
from statistics import median

import numpy as np

from gaitmon.samples import Block
from gaitmon.store.history import History
from gaitmon.store.writer import WalkWriter
from gaitmon_sim.device import transmit
from gaitmon_sim.outlets import PtyOutlet
from gaitmon_sim.player import play
from gaitmon_sim.walker import Walker

PROMISED_S = 2.0
WALK = Walker().walk(600)
_AT_ONCE = 3
_START_S = 60


def kill_once(folder, after_s, speed=1.0):
    """Kills `after_s` from the monitor's opening of the port. Returns seconds sent and stored."""
    outlet, store, killed = PtyOutlet(folder / "insole"), folder / "walks.db", threading.Event()
    program = Path(sysconfig.get_path("scripts"), "gaitmon")
    command = [program, "run", "--port", outlet.port, "--once", "--store", store]
    sent_s = 0.0

    def is_wanted(packet):
        nonlocal sent_s
        if not killed.is_set():
            sent_s = packet.due_s
        return not killed.is_set()

    packets = takewhile(is_wanted, transmit(WALK.insole, [Block(0, WALK.values)]))
    simulator = threading.Thread(target=play, args=(packets, outlet, speed))
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as monitor:
        try:
            opened = threading.Thread(target=outlet.wait_for_reader, daemon=True)
            opened.start()
            opened.join(_START_S)
            assert not opened.is_alive(), "the monitor never opened the port"
            simulator.start()
            time.sleep(after_s)
            assert monitor.poll() is None
        finally:
            monitor.kill()
            killed.set()
    simulator.join()
    return sent_s, _samples_that_survived(store) / WALK.insole.rate_hz


def _samples_that_survived(store):
    """Checks that the history is sound, holds the walk's beginning and takes another walk."""
    walks = History(store).walks()
    for walk in walks:
        assert walk.state == "interrupted"
        samples = np.concatenate([block.values for block in walk.blocks()])
        assert np.array_equal(samples, WALK.values[: walk.samples])
        assert len(list(walk.strides())) == walk.stride_count
    with WalkWriter(store, WALK.insole, "next") as writer:
        writer.write([Block(0, WALK.values[:9])], [])
    assert writer.id == len(walks) + 1
    with closing(sqlite3.connect(store)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    return sum(walk.samples for walk in walks)


def kill_many(kills, longest_s, speed=1.0):
    def kill(after_s):
        with tempfile.TemporaryDirectory() as folder:
            return kill_once(Path(folder), after_s, speed)

    chance = random.Random(0)
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        return list(pool.map(kill, [chance.uniform(0, longest_s) for _ in range(kills)]))


if __name__ == "__main__":
    results = kill_many(int(sys.argv[1]) if sys.argv[1:] else 100, longest_s=10)
    lost_s = [sent_s - stored_s for sent_s, stored_s in results]
    print(
        f"{len(lost_s)} kills lost a median of {median(lost_s):.2f} s, at most {max(lost_s):.2f} s"
    )
    sys.exit(max(lost_s) > PROMISED_S)
