"""List the stored walks, oldest first."""

import argparse
import json

from gaitmon.commands.columns import print_columns
from gaitmon.commands.walk_options import add_store_option, say_there_are_no_walks
from gaitmon.store.history import History, StoredWalk
from gaitmon.store.wearer import clean_wearer
from gaitmon.views import formatting, words

_VERDICT = f"verdict ({words.CAVEAT.lower()})"
_HEADINGS = ("id", "started", "wearer", "length", "strides", "state", "details", _VERDICT)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_option(parser)
    parser.add_argument("--wearer", metavar="NAME", type=clean_wearer, help="only this wearer's")
    parser.add_argument("--jsonl", action="store_true", help="print one JSON record a walk")


def run(args: argparse.Namespace) -> int:
    history = History(args.store)
    if args.store:
        history.require_file()
    walks = history.walks(args.wearer)
    if not walks:
        say_there_are_no_walks(history, args.wearer)
    elif args.jsonl:
        for walk in walks:
            print(json.dumps(walk.as_dict()))
    else:
        print_columns([_HEADINGS, *map(_cells, walks)])
    return 0


def _cells(walk: StoredWalk) -> tuple[str, ...]:
    verdict = next(iter(walk.verdicts.values()), None)
    said = words.verdict_screen(verdict).title if verdict else "-"
    if walk.insole.synthetic:
        said += f" ({words.SYNTHETIC})"
    elif verdict and verdict.trained_on:
        said += f" ({words.TRAINED_ON})"
    return (
        str(walk.id),
        f"{walk.started.astimezone():%Y-%m-%d %H:%M}{'?' if walk.date_uncertain else ''}",
        formatting.printable(walk.wearer or "-"),
        formatting.clock(walk.duration_s),
        str(walk.stride_count),
        walk.state,
        words.details_words(walk.details),
        formatting.printable(said),
    )
