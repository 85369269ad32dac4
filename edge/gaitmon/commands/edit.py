"""Correct a stored walk, or add its distance or a note."""

import argparse
import logging
from datetime import datetime

from gaitmon.commands.walk_options import add_store_option, warn_of_similar_wearers
from gaitmon.errors import GaitmonError
from gaitmon.store.details import CONDITIONS, DETAIL_NAMES, MEDICATIONS
from gaitmon.store.history import History

# Longer than a tall person's at a fast walk.
_LONGEST_STRIDE_M = 2.5

log = logging.getLogger("gaitmon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("id", metavar="ID", help="as `gaitmon walks` lists it")
    add("--wearer", metavar="NAME", help="whose walk it is")
    add("--condition", metavar="NAME", help=", ".join(CONDITIONS))
    add("--medication", metavar="|".join(MEDICATIONS), help="whether it was working")
    add("--note", metavar="TEXT", help="anything else worth knowing")
    add("--distance", metavar="M", dest="distance_m", help="the metres walked, for the speed")
    add("--started", metavar="TIME", type=_time, help="when it began, as in '2026-03-01 09:30'")
    add_store_option(parser)
    parser.epilog = "An empty value, as in --note '', clears the field."


def run(args: argparse.Namespace) -> int:
    given = {name: value for name in DETAIL_NAMES if (value := vars(args).get(name)) is not None}
    if not (given or args.started):
        raise GaitmonError(
            "nothing to change; give --wearer, --condition, --medication, --note, --distance "
            "or --started"
        )
    history = History(args.store)
    before, known = history.walk(args.id), history.wearers()
    walk = history.edit(args.id, args.started, **given)
    log.info("changed walk %d", walk.id)
    if "wearer" in given:
        # A name that has just been corrected away is no rival.
        if before.wearer and not history.walks(before.wearer):
            known.remove(before.wearer)
        warn_of_similar_wearers(walk.wearer, known)
    if "distance_m" in given and walk.distance_m:
        _tell_speed(walk.measures.get("speed_mps"), walk.measures.get("stride_length_m"))
    return 0


def _tell_speed(speed_mps: float | None, stride_length_m: float | None) -> None:
    if speed_mps is None or stride_length_m is None:
        log.warning("the walk has no strides, so the distance gives no speed")
    elif stride_length_m > _LONGEST_STRIDE_M:
        log.warning("that makes a stride %.1f m long; check the distance", stride_length_m)
    else:
        log.info("its speed is %.2f m/s, with strides of %.2f m", speed_mps, stride_length_m)


def _time(text: str) -> datetime:
    """Local, unless it names an offset."""
    try:
        started = datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError):
        started = None
    if started is None or not 1971 <= started.year <= 2200:
        raise GaitmonError(f"--started {text!r} is no date; give one like '2026-03-01 09:30'")
    return started
