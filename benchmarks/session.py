"""One program on ports that play at the true rate, and what it costs. Linux only."""

import json
import re
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from http.client import HTTPException
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

from benchmarks.rows import GAITMON
from gaitmon_sim.device import Packet
from gaitmon_sim.outlets import PtyOutlet
from gaitmon_sim.player import play

# On a disk, where writes are counted. /tmp may be in memory.
_DISK_FOLDER = "/var/tmp"


@dataclass(frozen=True)
class Cost:
    core_pct: float
    resident_mib: float
    written_mb_per_h: float
    latencies_ms: list[float]


def monitor(*flags: str, ports: Sequence[str] = ("--port", "{0}")) -> tuple[str, ...]:
    return (*GAITMON, "run", *ports, "--store", "{folder}/walks.db", "--jsonl", *flags)


def start(
    command: Sequence[str], outlets: Sequence[PtyOutlet], folder: str
) -> subprocess.Popen[bytes]:
    """Returns once the ports are open. In the command, {0} and {1} stand for them."""
    words = [word.format(*(outlet.port for outlet in outlets), folder=folder) for word in command]
    process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    for outlet in outlets:
        waiting = threading.Thread(target=outlet.wait_for_reader, daemon=True)
        waiting.start()
        while waiting.is_alive():
            _check_running(process)
            waiting.join(1)
    return process


def measure(
    command: Sequence[str], boards: Sequence[Sequence[Packet]], from_s: float, to_s: float
) -> Cost:
    with TemporaryDirectory(dir=_DISK_FOLDER) as folder:
        outlets = [PtyOutlet(Path(folder, f"port{n}")) for n in range(len(boards))]
        process = start(command, outlets, folder)
        # The first packet goes out at once, though it holds the first few samples.
        zero_s = time.monotonic() - boards[0][0].due_s
        latencies_ms = []

        def listen() -> None:
            for line in process.stdout or ():
                now_s, record = time.monotonic() - zero_s, json.loads(line)
                if record.get("kind") == "heel_strike":
                    latencies_ms.append(1000 * (now_s - record["t"]))

        players = (partial(play, *pair) for pair in zip(boards, outlets, strict=True))
        tasks: list[Callable[[], None]] = [*players, listen, partial(_watch_page, process)]
        threads = [threading.Thread(target=task, daemon=True) for task in tasks]
        for thread in threads:
            thread.start()
        try:
            time.sleep(from_s)
            cpu_s, written, earlier = _cpu_s(process), _written(process), len(latencies_ms)
            time.sleep(to_s - from_s)
            _check_running(process)
            cost = Cost(
                100 * (_cpu_s(process) - cpu_s) / (to_s - from_s),
                _read(process, "status", "VmHWM") / 1024,
                (_written(process) - written) / 1e6 * 3600 / (to_s - from_s),
                latencies_ms[earlier:],
            )
        finally:
            process.terminate()
            process.wait()
        for thread in threads:
            thread.join()
    return cost


def _check_running(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is not None:
        said = process.stderr.read().decode() if process.stderr else ""
        raise SystemExit(f"{process.args!r} ended with status {process.returncode}. {said}")


def _cpu_s(process: subprocess.Popen[bytes]) -> float:
    """Of all its threads. Linux gives each process a clock, numbered after it."""
    return time.clock_gettime(~process.pid << 3 | 2)


def _written(process: subprocess.Popen[bytes]) -> int:
    return _read(process, "io", "write_bytes")


def _read(process: subprocess.Popen[bytes], file: str, field: str) -> int:
    text = Path(f"/proc/{process.pid}/{file}").read_text()
    (number,) = re.findall(rf"^{field}:\s*(\d+)", text, re.MULTILINE)
    return int(number)


def _watch_page(process: subprocess.Popen[bytes]) -> None:
    """Take the stream that a browser would, if the monitor says that it serves a page."""
    for line in process.stderr or ():
        if address := re.search(r"http://127\.0\.0\.1:\d+/", line.decode()):
            opener = build_opener(ProxyHandler({}))
            # The stream is cut short when the monitor ends.
            with opener.open(f"{address[0]}events") as events, suppress(HTTPException):
                events.read()
