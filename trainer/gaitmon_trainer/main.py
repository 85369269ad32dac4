"""The `gaitmon-train` command."""

import logging
from collections.abc import Sequence

from gaitmon.commands.main import dispatch

_COMMANDS = ("fetch", "evaluate", "fit", "export", "freezes", "timing")


def main(argv: Sequence[str] | None = None) -> int:
    modules = {name: f"gaitmon_trainer.commands.{name}" for name in _COMMANDS}
    try:
        return dispatch("gaitmon-train", "Trains and evaluates gaitmon's models.", modules, argv)
    except ModuleNotFoundError as error:
        logging.getLogger("gaitmon").error(
            "%s is not installed; install the trainer with pip install '.[train]' in a clone",
            error.name,
        )
        return 2
