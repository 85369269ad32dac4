"""Score the freeze detector against a table of labelled freezes, by episode and by time."""

import argparse
import json
import os
from pathlib import Path

from gaitmon.commands.input_options import add_input_options, input_options
from gaitmon.errors import GaitmonError
from gaitmon.sources.files.recording import open_recording
from gaitmon_trainer.freezes.labels import read_labels
from gaitmon_trainer.freezes.scoring import Score, detect, score

# A label may be rounded up past the last sample. Much more than that is another clock or unit.
_PAST_THE_END_S = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", type=Path, metavar="TABLE", help="a table of recording, start and end, in seconds")
    add("--jsonl", action="store_true", help="print a JSON object for each recording, and for all")
    add("--encoding", help="the table's code page, if it is not Unicode")
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    scores: dict[str | None, Score] = {}
    for path, labelled in read_labels(args.table, args.encoding).items():
        detections, recorded_s = detect(open_recording(path, input_options(args)))
        last = max(labelled, default=None)
        if last and (last.start_s >= recorded_s or last.end_s > recorded_s + _PAST_THE_END_S):
            raise GaitmonError(
                f"{args.table} has a freeze until {last.end_s:g} s in {path.name}, which lasts "
                f"{recorded_s:g} s; give times in seconds from its first sample"
            )
        name = os.path.relpath(path, args.table.resolve().parent)
        scores[name] = score(labelled, detections, recorded_s)
    first, *others = scores.values()
    scores[None] = sum(others, first)
    for recording, found in scores.items():
        if args.jsonl:
            print(json.dumps({"recording": recording} | found.figures()))
        elif recording is None or others:
            print(_in_words(recording or "All recordings", found))
    return 0


def _in_words(name: str, found: Score) -> str:
    figures = found.figures()

    def shown(key: str, unit: str = "%") -> str:
        return "unknown" if figures[key] is None else f"{figures[key]:g}{unit}"

    return (
        f"{name}, {found.recorded_s:.0f} s\n"
        f"  By episode: {found.found} of {found.labelled} found, median delay "
        f"{shown('median_delay_s', ' s')}; {found.false} false, "
        f"{shown('false_per_hour', ' an hour')}\n"
        f"  By time: sensitivity {shown('time_sensitivity_pct')}, "
        f"specificity {shown('time_specificity_pct')}, precision {shown('time_precision_pct')}"
    )
