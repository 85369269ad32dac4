"""Delete stored walks for good."""

import argparse
import logging

from gaitmon.commands.walk_options import add_store_option
from gaitmon.store.history import History

log = logging.getLogger("gaitmon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("ids", metavar="ID", nargs="+", help="as `gaitmon walks` lists it")
    add_store_option(parser)


def run(args: argparse.Namespace) -> int:
    history = History(args.store)
    # All are looked up first, so that a slip in one id deletes nothing.
    for walk_id in dict.fromkeys([history.walk(typed).id for typed in args.ids]):
        history.delete(walk_id)
        log.info("deleted walk %d", walk_id)
    return 0
