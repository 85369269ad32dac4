"""How soon the cue begins and how well it keeps time, on gpiozero's mock pin.

    python -m benchmarks.cue

The monitor is kept busy: it draws a display, feeds a page, and makes one report after another.
"""

import os
import re
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

import numpy as np
from numpy.typing import NDArray

from gaitmon.samples import Block
from gaitmon_sim.device import transmit
from gaitmon_sim.outlets import PtyOutlet
from gaitmon_sim.player import play
from gaitmon_sim.walker import Walker

_FREEZES = 4
# Python loads this in each process. In the pin's, it notes when each pulse begins.
_WATCHER = """
import os, sys, time
if sys.orig_argv[2].endswith("pulses.py"):
    from gpiozero.pins.mock import MockPin
    log = open(os.environ["PIN_LOG"], "w", buffering=1)
    MockPin._set_state = lambda pin, on: on and print(time.monotonic(), file=log)
"""


def _ask_again_and_again(address: str, monitor: subprocess.Popen[str]) -> None:
    while monitor.poll() is None:
        with suppress(OSError), build_opener(ProxyHandler({})).open(address) as answer:
            answer.read()


def _lateness_s(cue: NDArray[np.float64]) -> NDArray[np.float64]:
    """Against an even beat. Medians, so that a few late pulses do not move it."""
    half = len(cue) // 2
    period_s = np.median(cue[half:] - cue[:-half]) / half
    offsets_s: NDArray[np.float64] = cue - period_s * np.arange(len(cue))
    return offsets_s - float(np.median(offsets_s))


def main() -> None:
    walker = Walker()
    parts = [part for _ in range(_FREEZES) for part in (walker.walk(12), walker.tremble(10))]
    packets = list(transmit(walker.insole, [Block(0, np.concatenate([p.values for p in parts]))]))
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sitecustomize.py").write_text(_WATCHER)
        paths = os.pathsep.join(filter(None, (name, os.environ.get("PYTHONPATH"))))
        mock = {"PYTHONPATH": paths, "PIN_LOG": f"{name}/pin", "GPIOZERO_PIN_FACTORY": "mock"}
        outlet = PtyOutlet(folder / "port")
        flags = (
            f"--port {name}/port --store {name}/w.db --display {name}/d.png --web 0 --cue gpio:17"
        )
        with subprocess.Popen(
            [Path(sys.executable).with_name("gaitmon"), "run", *flags.split()],
            env=os.environ | mock,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        ) as monitor:
            assert monitor.stderr
            page = re.findall(r"http://\S+", monitor.stderr.readline())[0]
            for path in ("events", "walks/1/report"):
                threading.Thread(target=_ask_again_and_again, args=(page + path, monitor)).start()
            zero_s = time.monotonic() - packets[0].due_s
            play(packets, outlet)
            monitor.terminate()
        pulses_s = np.loadtxt(folder / "pin") - zero_s
    cues = np.split(pulses_s, np.flatnonzero(np.diff(pulses_s) > 2) + 1)
    delays_s = [cue[0] - freeze.began_s for cue, freeze in zip(cues, parts[1::2], strict=True)]
    print(f"From the freeze to the first pulse: {min(delays_s):.2f} to {max(delays_s):.2f} s")
    errors_ms = 1000 * np.abs(np.concatenate([*map(_lateness_s, cues)]))
    print(
        f"Off an even beat, over {len(errors_ms)} pulses: "
        f"median {np.median(errors_ms):.1f} ms, at most {errors_ms.max():.1f} ms"
    )


if __name__ == "__main__":
    main()
