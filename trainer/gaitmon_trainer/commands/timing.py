"""Measure how verdicts and measures change as the timing of the recordings is made worse."""

import argparse

from gaitmon_trainer.collections import data_folder
from gaitmon_trainer.commands.options import add_data_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_option(parser)
    parser.add_argument("--quick", action="store_true", help="use only every third person")


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from gaitmon_trainer.pages import table
    from gaitmon_trainer.timing.sweep import HEADINGS, sweep, walks

    found = walks(data_folder(args.data), 3 if args.quick else 1)
    people, rows = sweep(tqdm(found, "walks", disable=None, leave=False))
    print(f"{people} people, one walk each\n\n{table(HEADINGS, rows)}")
    return 0
