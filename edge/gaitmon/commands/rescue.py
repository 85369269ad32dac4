"""Check the history, and rebuild a damaged one from what can still be read."""

import argparse
import logging

from gaitmon.commands.walk_options import add_store_option
from gaitmon.store.damage import find_damage
from gaitmon.store.history import History
from gaitmon.store.rescue import rescue

log = logging.getLogger("gaitmon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_option(parser)


def run(args: argparse.Namespace) -> int:
    history = History(args.store)
    history.require_file()
    if find_damage(history.path):
        log.info("rebuilt %s: %s", history.path, rescue(history.path))
    else:
        log.info("%s is sound, and was left as it is", history.path)
    return 0
