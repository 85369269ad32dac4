"""Drop raw samples to make room, and keep the strides, measures and days."""

import argparse
import logging
from datetime import UTC, datetime, timedelta

from gaitmon.commands.walk_options import add_store_option
from gaitmon.errors import GaitmonError
from gaitmon.store.history import History
from gaitmon.store.wearer import clean_wearer
from gaitmon.views import formatting

_MAX_DAYS = 36500

log = logging.getLogger("gaitmon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("ids", metavar="ID", nargs="*", help="only these walks'")
    add("--older-than", metavar="DAYS", type=float, help="only samples older than this")
    add("--wearer", metavar="NAME", type=clean_wearer, help="only this wearer's")
    add_store_option(parser)


def run(args: argparse.Namespace) -> int:
    if args.older_than is None and not args.ids:
        raise GaitmonError("say which samples to drop; name walks, or give --older-than DAYS")
    if args.older_than is not None and not 0 <= args.older_than <= _MAX_DAYS:
        raise GaitmonError(f"--older-than is {args.older_than:g}; give 0 to {_MAX_DAYS} days")
    history = History(args.store)
    history.require_file()
    history.tidy()
    # All are looked up first, so that a slip in one id drops nothing.
    walks = [history.walk(typed) for typed in args.ids] or history.walks()
    before = None if args.older_than is None else datetime.now(UTC) - timedelta(args.older_than)
    size_bytes, pruned = history.path.stat().st_size, 0
    for walk in walks:
        if args.wearer not in (None, walk.wearer):
            continue
        if before and walk.date_uncertain and walk.has_samples:
            log.info("the date of %s is uncertain; to prune it, give its id alone", walk.name)
        else:
            pruned += history.drop_samples(walk, before)
    freed_mb = max(size_bytes - history.path.stat().st_size, 0) / 1e6
    log.info(
        "dropped samples of %s, and freed %.1f MB", formatting.counted(pruned, "walk"), freed_mb
    )
    return 0
