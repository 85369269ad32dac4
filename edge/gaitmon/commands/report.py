"""Write a walk's report, as one HTML file that prints well."""

import argparse
from pathlib import Path

from gaitmon.classify.model import load_model
from gaitmon.commands.input_options import add_input_options, input_options
from gaitmon.commands.walk_options import (
    add_model_options,
    add_store_option,
    names_a_stored_walk,
    stored_walk,
)
from gaitmon.errors import GaitmonError
from gaitmon.sources.files.recording import open_recording
from gaitmon.store.history import History
from gaitmon.store.private_file import STANDARD_OUTPUT, private_file
from gaitmon.store.wearer import clean_wearer
from gaitmon.views.report.document import render_report
from gaitmon.views.report.study import Study, study_file, study_stored_walk


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("walk", metavar="ID_OR_FILE", help="a stored walk's id, or a recording")
    add_store_option(parser)
    add("--out", required=True, metavar="FILE.html", type=Path, help="or - for standard output")
    add("--wearer", metavar="NAME", type=clean_wearer, help="whose recording it is, for the trend")
    add_model_options(parser, "default: a stored walk keeps the verdict it had")
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    # The ending also keeps a slip of the hand from replacing a recording or the history.
    is_stream = args.out in STANDARD_OUTPUT or args.out.is_char_device() or args.out.is_fifo()
    if args.out.suffix.lower() not in (".html", ".htm") and not is_stream:
        raise GaitmonError(
            f"{args.out} is no name for HTML; end it in .html, and print that for a PDF"
        )
    history, name = History(args.store), args.walk
    is_id = names_a_stored_walk(name)
    with private_file(args.out, made_from=history.path if is_id else Path(name)) as path:
        study = _stored(args, history) if is_id else _file(args, history)
        path.write_text(render_report(study), encoding="utf-8")
    return 0


def _stored(args: argparse.Namespace, history: History) -> Study:
    walk = stored_walk(args.walk, args)
    model = load_model(args.model, walk.insole, args.runtime) if args.model else None
    return study_stored_walk(walk, history, model)


def _file(args: argparse.Namespace, history: History) -> Study:
    if args.store:
        history.require_file()
    recording = open_recording(args.walk, input_options(args))
    model = load_model(args.model, recording.insole, args.runtime)
    return study_file(recording, model, args.wearer, history)
