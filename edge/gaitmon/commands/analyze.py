"""Run recordings, or stored walks, through the monitor at full speed."""

import argparse
import json
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from functools import cache, partial

from gaitmon.classify.model import Model, load_model
from gaitmon.commands.input_options import add_input_options, input_options
from gaitmon.commands.walk_options import add_walk_options, names_a_stored_walk, stored_walk
from gaitmon.errors import GaitmonError
from gaitmon.monitor import Monitor
from gaitmon.records import Record, Summary
from gaitmon.samples import Insole
from gaitmon.sources.files.recording import Recording, open_recording
from gaitmon.store.history import StoredWalk
from gaitmon.store.writer import WalkWriter
from gaitmon.views import words
from gaitmon.views.lines import LineWriter

Models = Callable[[Insole], Model | None]

_COLUMNS = {
    "cadence_spm": "steps/min",
    "stride_s": "stride s",
    "swing_pct": "swing %",
    "stride_cv_pct": "CV %",
    "symmetry_index_pct": "symmetry %",
}

log = logging.getLogger("gaitmon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a recording, or the id of a stored walk; several give one table of results",
    )
    add_walk_options(parser, "store each walk in this file, and look ids up in it")
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    models: Models = cache(partial(load_model, args.model, runtime=args.runtime))
    if len(args.files) > 1:
        return _run_many(args, models)
    source = _open(args.files[0], args)
    model = models(source.insole)
    lines = LineWriter(args.jsonl, model.manifest.training.reference if model else None)
    for records in _analyse(source, model, args):
        with _printing(args):
            lines.write(records)
    return 0


def _printing(args: argparse.Namespace) -> AbstractContextManager[None]:
    """A reader such as `head` may leave early. That ends the command, unless it is storing."""
    return suppress(BrokenPipeError) if args.store else nullcontext()


def _open(name: str, args: argparse.Namespace) -> Recording | StoredWalk:
    if names_a_stored_walk(name):
        return stored_walk(name, args)
    return open_recording(name, input_options(args))


def _analyse(
    source: Recording | StoredWalk, model: Model | None, args: argparse.Namespace
) -> Iterator[list[Record]]:
    monitor = Monitor(source.insole, model)
    with ExitStack() as stack:
        writer = None
        # A stored walk is only read: a second copy would show up in its wearer's trend.
        if args.store and isinstance(source, Recording):
            used = (model.manifest, model.runtime) if model else (None, None)
            writer = stack.enter_context(
                WalkWriter(args.store, source.insole, source.name, args.wearer, *used)
            )
        for block in source.blocks():
            records = monitor.feed(block)
            if writer:
                writer.write([block], records)
            yield records
        records = monitor.finish()
        if writer:
            writer.write([], records)
            log.info("stored %s as walk %s", source.name, writer.id)
        yield records


def _run_many(args: argparse.Namespace, models: Models) -> int:
    """One bad file costs only its own row."""
    rows = [("file", "strides", *_COLUMNS.values(), "verdict")]
    failed = 0
    for name in _with_progress(args.files):
        try:
            source = _open(name, args)
            for records in _analyse(source, models(source.insole), args):
                last = records[-1:]
        except GaitmonError as error:
            log.error("%s", error)
            failed += 1
            rows.append((words.printable(name), *"-" * (len(_COLUMNS) + 1), "not read"))
            continue
        (summary,) = last
        assert isinstance(summary, Summary)
        if args.jsonl:
            with _printing(args):
                print(json.dumps(summary.as_dict() | {"file": name}), flush=True)
        rows.append(_row(source.name, summary))
    if not args.jsonl:
        _print_table(rows)
    if failed:
        raise GaitmonError(f"{failed} of {len(args.files)} files were not read; see above")
    return 0


def _with_progress(names: list[str]) -> Iterator[str]:
    if not sys.stderr.isatty():
        yield from names
        return
    from rich.console import Console
    from rich.progress import Progress

    # Standard output may be a file of records, so it must not be routed through the bar.
    with Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as progress:
        yield from progress.track(names, description="Analysing")


def _row(name: str, summary: Summary) -> tuple[str, ...]:
    screen = words.summary_screen(summary)
    values = (summary.measures[key] for key in _COLUMNS)
    marks = (*screen.marks, "Sensor fault") if summary.faults else screen.marks
    return (
        words.printable(name),
        str(summary.strides),
        *("-" if value is None else f"{value:.2f}" for value in values),
        words.printable(screen.title + "".join(f" ({mark})" for mark in marks)),
    )


def _print_table(rows: list[tuple[str, ...]]) -> None:
    name_width, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *numbers, verdict in rows:
        print(name.ljust(name_width), *map(str.rjust, numbers, widths), verdict, sep="  ")
    print(f"\n{words.DISCLAIMER}")
