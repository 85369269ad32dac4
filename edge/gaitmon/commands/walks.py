"""List the stored walks, oldest first."""

import argparse
import json
import logging

from gaitmon.commands.walk_options import add_store_option
from gaitmon.store.history import History, StoredWalk
from gaitmon.store.wearer import clean_wearer
from gaitmon.views import words

_HEADINGS = ("id", "started", "wearer", "length", "strides", "state", "verdict")

log = logging.getLogger("gaitmon")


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
        log.info("%s has no walks%s", history.path, f" of {args.wearer}" if args.wearer else "")
    elif args.jsonl:
        for walk in walks:
            print(json.dumps(walk.as_dict()))
    else:
        _print_table([_HEADINGS, *map(_cells, walks)])
    return 0


def _print_table(rows: list[tuple[str, ...]]) -> None:
    from rich.cells import cell_len, set_cell_size  # Some scripts take two cells a character.

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(set_cell_size, row, widths)).rstrip())


def _cells(walk: StoredWalk) -> tuple[str, ...]:
    verdict = next(iter(walk.verdicts.values()), None)
    said = words.verdict_screen(verdict).title if verdict else "-"
    if walk.insole.synthetic:
        said += f" ({words.SYNTHETIC})"
    elif verdict and verdict.trained_on:
        said += f" ({words.TRAINED_ON})"
    return (
        str(walk.id),
        f"{walk.started.astimezone():%Y-%m-%d %H:%M}",
        words.printable(walk.wearer or "-"),
        words.clock(walk.duration_s),
        str(walk.stride_count),
        walk.state,
        words.printable(said),
    )
