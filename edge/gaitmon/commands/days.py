"""List each day's wear, steps, walking and possible freezes."""

import argparse
import json

from gaitmon.commands.columns import print_columns
from gaitmon.commands.walk_options import add_store_option, say_there_are_no_walks
from gaitmon.store.days import LONG_BOUT_S, Day
from gaitmon.store.history import History
from gaitmon.store.wearer import clean_wearer
from gaitmon.views import formatting

_HEADINGS = (
    *("date", "wearer", "worn", "steps", "walking", "bouts", "by length"),
    *("steps/min", "CV %", "freezes", "medication", ""),
)
_KEY = f"""
Bouts by length: under 10 s / to 30 s / to 60 s / longer.
Cadence (steps/min) and stride variability (CV) are those of bouts of {LONG_BOUT_S} s or more."""
_FREEZES = "Freezes are possible freezes; the detector has not been tested on real ones."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_option(parser)
    parser.add_argument("--wearer", metavar="NAME", type=clean_wearer, help="only this wearer's")
    parser.add_argument("--jsonl", action="store_true", help="print one JSON record a day")


def run(args: argparse.Namespace) -> int:
    history = History(args.store)
    if args.store:
        history.require_file()
    days = history.days(args.wearer)
    if not days:
        say_there_are_no_walks(history, args.wearer)
    elif args.jsonl:
        for day in days:
            print(json.dumps(day.as_dict()))
    else:
        print_columns([_HEADINGS, *map(_cells, days)])
        print(_KEY)
        if any(day.freezes for day in days):
            print(_FREEZES)
    return 0


def _cells(day: Day) -> tuple[str, ...]:
    remarks = {
        "little wear": day.little_wear,
        "date uncertain": day.date_uncertain,
        "synthetic": day.synthetic,
    }
    return (
        day.date.isoformat(),
        formatting.printable(day.wearer or "-"),
        formatting.span(day.worn_s),
        str(day.steps),
        formatting.span(day.walking_s),
        str(day.bouts),
        "/".join(map(str, day.bouts_by_length.values())),
        "-" if day.cadence_spm is None else f"{day.cadence_spm:.0f}",
        "-" if day.stride_cv_pct is None else f"{day.stride_cv_pct:.1f}",
        f"{day.freezes} ({formatting.span(day.frozen_s)})" if day.freezes else "0",
        " ".join(f"{taken:%H:%M}" for taken in day.medication_times),
        ", ".join(remark for remark, holds in remarks.items() if holds),
    )
