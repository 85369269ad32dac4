"""Measures what `gaitmon run` writes to the disk, fed at true speed over a pty.

Usage: python tests/live/measure_writes.py FOLDER [MINUTES]

FOLDER must lie on a real disk. The recordings come from GAITMON_DATA.
"""

import re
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

import numpy as np

from gaitmon.folders import recordings_folder
from gaitmon.samples import Block
from gaitmon.sources.files.recording import open_recording
from gaitmon.store.database import open_for_reading
from gaitmon_sim.device import transmit
from gaitmon_sim.outlets import PtyOutlet
from gaitmon_sim.player import play
from gaitmon_sim.walker import Walker

_SETTLE_S = 90


def repeated(pattern, duration_s):
    recording = open_recording(next(recordings_folder().glob(pattern)))
    values = np.concatenate([block.values for block in recording.blocks()])
    samples = round(duration_s * recording.insole.rate_hz)
    return recording.insole, np.resize(values, (samples, values.shape[1]))


def shoes_off(duration_s):
    walker = Walker()
    parts = walker.walk(30), walker.shoes_off(duration_s)
    return parts[0].insole, np.concatenate([part.values for part in parts])


def measure(insole, values, parent, duration_s):
    """MB an hour that are written, and that the history grows by."""
    with tempfile.TemporaryDirectory(dir=parent) as folder:
        outlet, store = PtyOutlet(Path(folder, "insole")), Path(folder, "walks.db")
        program = Path(sysconfig.get_path("scripts"), "gaitmon")
        command = [program, "run", "--port", outlet.port, "--once", "--store", store]
        done = threading.Event()
        packets = takewhile(lambda _: not done.is_set(), transmit(insole, [Block(0, values)]))
        simulator = threading.Thread(target=play, args=(packets, outlet, 1.0))
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as monitor:
            try:
                outlet.wait_for_reader()
                simulator.start()
                time.sleep(_SETTLE_S)
                before = _bytes(monitor.pid, store)
                time.sleep(duration_s)
                after = _bytes(monitor.pid, store)
            finally:
                done.set()
                monitor.terminate()
        simulator.join()
    return (after - before) / 1e6 * 3600 / duration_s


def _bytes(pid, store):
    written = re.search(r"\nwrite_bytes: (\d+)", Path(f"/proc/{pid}/io").read_text())[1]
    with closing(open_for_reading(store)) as connection:
        pages = connection.execute("PRAGMA page_count").fetchone()[0]
    return np.array([int(written), 4096 * pages])


if __name__ == "__main__":
    measured_s = 60 * float(sys.argv[2] if sys.argv[2:] else 20)
    total_s = measured_s + 2 * _SETTLE_S
    cases = {
        "FSR, walking": repeated("gaitndd/park1.hea", total_s),
        "VGRF, walking": repeated("gaitpdb/GaPt03_01.txt*", total_s),
        "FSR, shoes off": shoes_off(total_s),
    }
    with ThreadPoolExecutor(len(cases)) as pool:
        results = pool.map(lambda case: measure(*case, sys.argv[1], measured_s), cases.values())
        for name, (written, stored) in zip(cases, results, strict=True):
            print(f"{name}: {written:.1f} MB an hour written, {stored:.1f} stored")
