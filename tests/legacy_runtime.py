"""The 32-bit Pi's stack, tflite-runtime 2.14 on numpy 1.26, which needs a Python of its own."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
_IS_THAT_STACK = """
import importlib.util, numpy, tflite_runtime
assert numpy.__version__.startswith("1.26.") and tflite_runtime.__version__.startswith("2.14.")
assert not importlib.util.find_spec("ai_edge_litert")
"""


def run_legacy(code, *arguments):
    """The standard output of that code, run with the device's package on the path."""
    python = Path(os.environ.get("GAITMON_LEGACY_PYTHON") or ROOT / ".venv-legacy/bin/python")
    if not python.exists():
        reason = (
            f"no {python}; run `make test` with a python3.11 at hand, or set GAITMON_LEGACY_PYTHON"
        )
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    done = subprocess.run(
        [python, "-c", _IS_THAT_STACK + code, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(ROOT / "edge")},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
