"""Prints pip constraints that hold the device's libraries at their lowest declared versions."""

import re
import tomllib
from pathlib import Path

_DEVICE_EXTRAS = ("tflite", "ble", "cue", "spi")

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
extras = (line for name in _DEVICE_EXTRAS for line in project["optional-dependencies"][name])
for line in (*project["dependencies"], *extras):
    if floor := re.match(r"([\w.-]+)>=([\w.]+)", line):
        print(f"{floor[1]}=={floor[2]}")
