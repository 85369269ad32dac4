"""Copy the history to one file, also while a monitor is recording."""

import argparse
import logging
from pathlib import Path

from gaitmon.commands.walk_options import add_store_option
from gaitmon.store.backup import back_up
from gaitmon.store.history import History
from gaitmon.views import formatting

log = logging.getLogger("gaitmon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_option(parser)
    parser.add_argument(
        "--out", required=True, metavar="FILE", type=Path, help="or - for standard output"
    )


def run(args: argparse.Namespace) -> int:
    walks = back_up(History(args.store), args.out)
    log.info("copied %s to %s", formatting.counted(walks, "walk"), args.out)
    return 0
