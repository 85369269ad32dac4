"""Prints what pip should install on this system: `requirements.py [EXTRA...]`.

pip reads the markers of pyproject.toml by the kernel's architecture. But the 32-bit system of a
Pi 4 or 5 boots a 64-bit kernel, and pip would look there for wheels that do not exist.
"""

import platform
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from packaging.requirements import Requirement

_PYPROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"


def userland(kernel: str, is_32_bit: bool) -> str:
    return "armv7l" if is_32_bit and kernel == "aarch64" else kernel


def requirements(system: dict[str, str], *extras: str) -> Iterator[str]:
    """`system` holds the markers' values, where they differ from this Python's."""
    project = tomllib.loads(_PYPROJECT.read_text("utf-8"))["project"]
    optional = (line for extra in extras for line in project["optional-dependencies"][extra])
    for requirement in map(Requirement, (*project["dependencies"], *optional)):
        if requirement.marker is None or requirement.marker.evaluate(system):
            requirement.marker = None
            yield str(requirement)


if __name__ == "__main__":
    machine = userland(platform.machine(), sys.maxsize < 2**32)
    print(*requirements({"platform_machine": machine}, *sys.argv[1:]), sep="\n")
