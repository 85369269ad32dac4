"""The real commands, each in a process of its own, as a user starts them."""

import json
import os
import shutil
import subprocess
import sysconfig
import threading
from pathlib import Path

import pytest

from live_parts import TIMEOUT_S, wait_until

GAITMON = Path(sysconfig.get_path("scripts"), "gaitmon")
SIMULATOR = GAITMON.with_name("gaitmon-sim")


def tool(name):
    """An outside program. Without it the test is skipped, except in CI."""
    program = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return program


class Running:
    """Gathers the command's output as it comes. It is killed if it outlives the `with`."""

    def __init__(self, *command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = subprocess.Popen([*map(str, command)], text=True, **(pipes | options))
        self.lines, self.messages = [], []
        streams = ((self.process.stdout, self.lines), (self.process.stderr, self.messages))
        self._readers = [threading.Thread(target=_gather, args=pair) for pair in streams if pair[0]]
        for reader in self._readers:
            reader.start()

    def records(self, kind=None):
        return [r for r in map(json.loads, self.lines[:]) if kind in (None, r["type"])]

    def wait_for(self, kind, count=1):
        def is_there():
            assert self.process.poll() is None, self.messages
            return len(self.records(kind)) >= count

        wait_until(is_there)

    def finish(self, signal=None):
        """The exit status."""
        if signal:
            self.process.send_signal(signal)
        status = self.process.wait(TIMEOUT_S)
        for reader in self._readers:
            reader.join()
        return status

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.finish()


def _gather(stream, lines):
    with stream:
        for line in stream:
            lines.append(line.rstrip("\n"))


def replay(source, link, *flags):
    """The simulator, once its port is there."""
    simulator = Running(SIMULATOR, "replay", source, "--link", link, "--wait", *flags)
    wait_until(lambda: simulator.lines or simulator.process.poll() is not None)
    assert simulator.lines, simulator.messages
    return simulator
