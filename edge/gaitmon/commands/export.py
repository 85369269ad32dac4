"""Write a stored walk in a format that other programs read."""

import argparse
from pathlib import Path

from gaitmon.commands.walk_options import add_store_option
from gaitmon.exports.fhir import write_fhir
from gaitmon.exports.tables import write_csv, write_ts
from gaitmon.store.history import History, StoredWalk
from gaitmon.store.private_file import private_file


def _write_edf(walk: StoredWalk, path: Path) -> None:
    from gaitmon.exports.edf import write_edf  # The other formats need not wait for edfio.

    write_edf(walk, path)


_WRITERS = {"csv": write_csv, "ts": write_ts, "edf": _write_edf, "fhir": write_fhir}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="as `gaitmon walks` lists it")
    add_store_option(parser)
    parser.add_argument(
        "--format",
        required=True,
        choices=_WRITERS,
        help="csv and ts: strides; edf: samples and contacts; fhir: measures and verdicts",
    )
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        type=Path,
        help="the file to write, or - for standard output",
    )


def run(args: argparse.Namespace) -> int:
    walk = History(args.store).walk(args.id)
    with private_file(args.out, made_from=walk.path) as path:
        _WRITERS[args.format](walk, path)
    return 0
