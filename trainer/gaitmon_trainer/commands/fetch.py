"""Download and verify the two PhysioNet collections."""

import argparse
import logging
import re

from gaitmon.errors import GaitmonError
from gaitmon_trainer.collections import COLLECTIONS, credit, data_folder
from gaitmon_trainer.commands.options import add_data_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_option(parser)
    parser.add_argument(
        "--url",
        default="https://physionet.org/files",
        help="a mirror that holds gaitndd/1.0.0/ and gaitpdb/1.0.0/ (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    from gaitmon_trainer.download import download_collection

    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-f:]+\])(:\d+)?(/[!-~]*)?", args.url, re.ASCII):
        raise GaitmonError(
            f"--url {args.url!r} is not a web address; give one like https://host/path"
        )
    for name in COLLECTIONS:
        download_collection(f"{args.url.rstrip('/')}/{name}/1.0.0", data_folder(args.data) / name)
    logging.getLogger("gaitmon").info("please credit: %s", credit(*COLLECTIONS))
    return 0
