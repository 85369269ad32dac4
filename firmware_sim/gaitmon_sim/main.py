"""The `gaitmon-sim` command."""

import os
from collections.abc import Sequence

from gaitmon.commands.main import dispatch

_COMMANDS = {"demo": "gaitmon_sim.demo", "replay": "gaitmon_sim.replay"}


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return dispatch("gaitmon-sim", "A simulated insole for gaitmon.", _COMMANDS, argv)
