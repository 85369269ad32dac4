"""The flags that several commands share: how a walk is analysed, and where it is kept."""

import argparse
import os
from pathlib import Path

from gaitmon.store.wearer import clean_wearer


def add_walk_options(parser: argparse.ArgumentParser, store_help: str) -> None:
    """The flags of both `run` and `analyze`."""
    parser.add_argument("--jsonl", action="store_true", help="print one JSON record a line")
    parser.add_argument(
        "--runtime", choices=("onnx", "tflite"), help="default: the one that is installed"
    )
    parser.add_argument(
        "--model", metavar="NAME_OR_DIR", help="default: the one for this kind of insole"
    )
    add_store_option(parser, store_help)
    parser.add_argument("--wearer", metavar="NAME", type=clean_wearer, help="who is walking")


def add_store_option(
    parser: argparse.ArgumentParser,
    text: str = "the history's file (default: walks.db in your data folder)",
) -> None:
    parser.add_argument("--store", metavar="DB", type=_file, help=text)


def _file(text: str) -> Path:
    """No shell expands the ~ in `--store=~/walks.db`, and walks would go to a folder named ~."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib's raises for an unknown user.)


def names_a_stored_walk(name: str) -> bool:
    """A number is an id, unless there is a file or a WFDB record of that name."""
    return name.isdecimal() and not any(Path(name + end).exists() for end in ("", ".hea"))
