"""Files to verdicts at full speed."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.rows import FSR_WALK, GAITMON, Row, target
from gaitmon.classify.model import load_model
from gaitmon.monitor import Monitor
from gaitmon.records import Verdict
from gaitmon.sources.files.recording import open_recording

_ROUNDS = 3


class _Usage(NamedTuple):
    cpu_s: float
    resident_mib: float


def _usage(*command: object) -> _Usage:
    """Of a whole process. A small parent starts it, since a child's peak includes its parent's."""
    parent = (
        "import resource as r, subprocess as s, sys;"
        "s.run(sys.argv[1:], stdout=s.DEVNULL, check=True);"
        "u = r.getrusage(r.RUSAGE_CHILDREN); print(u.ru_utime + u.ru_stime, u.ru_maxrss / 1024)"
    )
    return _Usage(*map(float, _output(sys.executable, "-c", parent, *command).split()))


def _output(*command: object) -> bytes:
    return subprocess.check_output([*map(str, command)], env=os.environ | {"OMP_NUM_THREADS": "1"})


def _analyse(paths: Sequence[Path]) -> tuple[float, int, float]:
    """The processor seconds, the windows classified, and the seconds recorded."""
    windows, recorded_s, began_s = 0, 0.0, time.process_time()
    model = load_model(None, open_recording(paths[0]).insole)
    for recording in map(open_recording, paths):
        monitor = Monitor(recording.insole, model)
        for block in recording.blocks():
            windows += sum(isinstance(record, Verdict) for record in monitor.feed(block))
        recorded_s += monitor.finish()[-1].t
    return time.process_time() - began_s, windows, recorded_s


def file_rows(data: Path) -> Iterator[Row]:
    headers = sorted((data / "gaitndd").glob("*.hea"))
    _, windows, recorded_s = _analyse(headers)
    what = f"All {len(headers)} gaitndd records to verdicts ({windows} windows)"
    script = (sys.executable, "-m", "benchmarks.baselines.script", windows, *headers)
    compared = all(map(find_spec, ("torch", "wfdb", "scipy")))
    rounds = [
        (_analyse(headers)[0], float(_output(*script)) if compared else 0.0) for _ in range(_ROUNDS)
    ]
    ours_s, theirs_s = map(statistics.median, zip(*rounds, strict=True))
    whole_s = _usage(*GAITMON, "analyze", *headers).cpu_s
    if compared:
        yield _against_script(f"{what}, without imports", ours_s, theirs_s)
        yield _against_script("The same, whole process", whole_s, _usage(*script).cpu_s)
    speed = recorded_s / whole_s
    yield Row(
        f"{'The same' if compared else what}, against the clock",
        f"{speed:.0f}× real time",
        target=target("at least 2000×", speed >= 2000),
    )
    walks = sorted((data / "gaitpdb").glob("Si*_01.txt*"))
    took_s, _, recorded_s = _analyse(walks)
    yield Row(
        f"{len(walks)} gaitpdb text files to verdicts", f"{recorded_s / took_s:.0f}× real time"
    )
    yield from _length_rows(data)


def _against_script(what: str, ours_s: float, theirs_s: float) -> Row:
    faster = theirs_s / ours_s
    aim = target("at least 2×", faster >= 2)
    return Row(what, f"{ours_s:.2f} s", f"{theirs_s:.2f} s", f"{faster:.1f}× faster", aim)


def _length_rows(data: Path) -> Iterator[Row]:
    values = np.vstack([block.values for block in open_recording(data / FSR_WALK).blocks()])
    text = "".join(f"{left:.0f},{right:.0f}\n" for left, right in values.tolist())
    with TemporaryDirectory() as folder:
        usages = []
        for repeats in (12, 120):
            path = Path(folder, "walk.csv")
            path.write_text("left,right\n" + text * repeats)
            usages.append(_usage(*GAITMON, "analyze", path, "--rate", "300"))
    hour, ten = usages
    yield Row(
        "A table of ten hours, beside one of an hour",
        f"{ten.cpu_s:.1f} s, {ten.resident_mib:.0f} MiB",
        f"{hour.cpu_s:.1f} s, {hour.resident_mib:.0f} MiB",
        f"{ten.cpu_s / hour.cpu_s:.1f}×, {ten.resident_mib / hour.resident_mib:.2f}×",
    )
