"""The running monitor: processor time, memory, latency and start-up. Linux only."""

import json
import re
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

import numpy as np

from benchmarks.rows import FSR_WALK, GAITMON, VGRF_WALK, Row, target, walk_path
from gaitmon.classify.runtimes import available_runtimes
from gaitmon.sources.options import InputOptions
from gaitmon_sim.device import transmit
from gaitmon_sim.outlets import PtyOutlet
from gaitmon_sim.player import play
from gaitmon_sim.sources import open_source

# Costs are counted once the model is giving verdicts.
_FROM_S, _TO_S = 35.0, 95.0
_STARTS = 7
_READLINE = (sys.executable, "-m", "benchmarks.baselines.readline", "{port}")
_IMPORTS = {"onnx": "onnxruntime", "tflite": "ai_edge_litert.interpreter"}


@dataclass(frozen=True)
class Cost:
    core_pct: float
    resident_mib: float
    latencies_ms: list[float]


def _monitor(*flags: str) -> tuple[str, ...]:
    return (*GAITMON, "run", "--port", "{port}", "--store", "{folder}/walks.db", "--jsonl", *flags)


def _start(command: Sequence[str], outlet: PtyOutlet, folder: str) -> subprocess.Popen[bytes]:
    words = [word.format(port=outlet.port, folder=folder) for word in command]
    process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    outlet.wait_for_reader()
    return process


def _cpu_s(pid: int) -> float:
    """Of all its threads. Linux gives each process a clock, numbered after it."""
    return time.clock_gettime(~pid << 3 | 2)


def _watch_page(process: subprocess.Popen[bytes]) -> None:
    """Take the stream that a browser would, if the monitor says that it serves a page."""
    for line in process.stderr or ():
        if address := re.search(r"http://127\.0\.0\.1:\d+/", line.decode()):
            with build_opener(ProxyHandler({})).open(f"{address[0]}events") as events:
                events.read()


def _cost(command: Sequence[str], walk: Path, text: bool = False) -> Cost:
    source = open_source(str(walk), InputOptions(), duration_s=_TO_S + 1)
    packets = list(transmit(*source, text=text))
    latencies_ms = []
    with TemporaryDirectory() as folder:
        outlet = PtyOutlet(Path(folder, "port"))
        process = _start(command, outlet, folder)
        zero_s = 0.0

        def send() -> None:
            nonlocal zero_s
            # The first packet goes out at once, though it holds the first few samples.
            zero_s = time.monotonic() - packets[0].due_s
            play(packets, outlet)

        def listen() -> None:
            for line in process.stdout or ():
                now_s, record = time.monotonic() - zero_s, json.loads(line)
                if record.get("kind") == "heel_strike":
                    latencies_ms.append(1000 * (now_s - record["t"]))

        tasks = (send, listen, lambda: _watch_page(process))
        threads = [threading.Thread(target=task) for task in tasks]
        for thread in threads:
            thread.start()
        time.sleep(_FROM_S)
        before_s = _cpu_s(process.pid)
        time.sleep(_TO_S - _FROM_S)
        core_pct = 100 * (_cpu_s(process.pid) - before_s) / (_TO_S - _FROM_S)
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        process.terminate()
        process.wait()
        for thread in threads:
            thread.join()
    assert peak
    return Cost(core_pct, int(peak[1]) / 1024, latencies_ms)


def _latency(what: str, cost: Cost) -> Row:
    median, worst = np.percentile(cost.latencies_ms, [50, 99])
    met = median <= 100 and worst <= 250
    return Row(what, f"{median:.0f} / {worst:.0f} ms", target=target("100 / 250 ms", met))


def live_rows(data: Path) -> Iterator[Row]:
    fsr, vgrf = walk_path(data, FSR_WALK), walk_path(data, VGRF_WALK)
    runs = {runtime: (_monitor("--runtime", runtime), fsr) for runtime in available_runtimes()}
    runs |= {
        "VGRF at 100 Hz": (_monitor(), vgrf),
        "with a colour display, drawn to a PNG": (
            _monitor("--display", "{folder}/display.png"),
            fsr,
        ),
        "with the page, and one viewer": (_monitor("--web", "0"), fsr),
    }
    # All at once, so that each meets the machine in the same state as the baseline does.
    with ThreadPoolExecutor(len(runs) + 2) as pool:
        reading = pool.submit(_cost, _READLINE, fsr, True)
        pending = {name: pool.submit(_cost, *run) for name, run in runs.items()}
        pending["text lines"] = pool.submit(_cost, _monitor(), fsr, True)
    baseline, costs = reading.result(), {name: run.result() for name, run in pending.items()}
    for name, cost in costs.items():
        ratio = cost.core_pct / baseline.core_pct
        yield Row(
            f"Live CPU, {name}",
            f"{cost.core_pct:.2f}% of a core",
            f"{baseline.core_pct:.2f}%",
            f"{ratio:.2f}×",
            target("at most 0.5×", ratio <= 0.5) if name in _IMPORTS else "",
        )
    for name, cost in costs.items():
        aim = target("at most 80 MiB", cost.resident_mib <= 80) if name in _IMPORTS else ""
        yield Row(f"Peak resident memory, {name}", f"{cost.resident_mib:.0f} MiB", target=aim)
    yield _latency("Heel strike to record, median / 99th percentile", next(iter(costs.values())))
    yield _latency("The same, VGRF", costs["VGRF at 100 Hz"])


def _seconds_until_reading(runtime: str) -> float:
    with TemporaryDirectory() as folder:
        outlet = PtyOutlet(Path(folder, "port"))
        began_s = time.monotonic()
        process = _start(_monitor("--runtime", runtime), outlet, folder)
        took_s = time.monotonic() - began_s
        process.kill()
        process.communicate()
        outlet.unplug()
    return took_s


def _seconds_to_import(runtime: str) -> float:
    began_s = time.monotonic()
    code = f"import os, numpy, {_IMPORTS[runtime]}; os._exit(0)"
    subprocess.run((sys.executable, "-c", code), check=True)
    return time.monotonic() - began_s


def start_rows(_data: Path) -> Iterator[Row]:
    for runtime in available_runtimes():
        pairs = [
            (_seconds_until_reading(runtime), _seconds_to_import(runtime)) for _ in range(_STARTS)
        ]
        ours_s, theirs_s = map(statistics.median, zip(*pairs, strict=True))
        yield Row(
            f"Start until the port is open, {runtime}",
            f"{ours_s:.2f} s",
            f"{theirs_s:.2f} s",
            f"{ours_s / theirs_s:.1f}×",
            target("at most 3×", ours_s <= 3 * theirs_s),
        )
