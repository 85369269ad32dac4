import argparse
import os
import platform
import re
import sys
from importlib.metadata import distributions
from pathlib import Path

# Before numpy loads: every figure is for one thread.
os.environ["OMP_NUM_THREADS"] = "1"
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

from benchmarks.files import file_rows
from benchmarks.live import live_rows, start_rows
from benchmarks.rows import FSR_WALK, Row
from benchmarks.windows import window_rows

_PARTS = {"live": live_rows, "start": start_rows, "windows": window_rows, "files": file_rows}
_PACKAGES = ("numpy", "onnxruntime", "ai-edge-litert", "tflite-runtime", "torch")


def _machine() -> str:
    found = re.search(r"^(?:model name|Model)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.M)
    versions = sorted(f"{d.name} {d.version}" for d in distributions() if d.name in _PACKAGES)
    return (
        f"{found[1] if found else platform.machine()}, {os.cpu_count()} cores; "
        f"Python {platform.python_version()}, {', '.join(versions)}."
    )


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Prints one table.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(_PARTS)} (default: all)")
    parser.add_argument("--data", type=Path, default=os.environ.get("GAITMON_DATA"))
    args = parser.parse_args()
    if unknown := set(args.parts) - set(_PARTS):
        parser.error(f"there is no part {min(unknown)!r}; choose from {', '.join(_PARTS)}")
    if not (args.data and (args.data / FSR_WALK).is_file()):
        parser.error("the recordings were not found; set GAITMON_DATA, or give --data")
    print(_machine(), end="\n\n")
    _print(Row("What", "Measured", "Baseline", "Ratio", "Target"))
    _print(Row(*["---"] * 5))
    for part in args.parts or _PARTS:
        print(f"measuring {part}...", file=sys.stderr)
        for row in _PARTS[part](args.data):
            _print(row)


def _print(row: Row) -> None:
    print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
