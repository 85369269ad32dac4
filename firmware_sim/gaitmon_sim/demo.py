"""Play a recording to the live monitor over a pseudo-terminal, with no hardware."""

import argparse
import logging
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path

from gaitmon.commands.run import add_monitoring_options, monitor_port
from gaitmon.errors import GaitmonError
from gaitmon.folders import recordings_folder
from gaitmon.sources.options import InputOptions
from gaitmon_sim.device import Packet, transmit
from gaitmon_sim.outlets import PtyOutlet
from gaitmon_sim.player import play
from gaitmon_sim.sources import SYNTHETIC, add_source_options, described_source

# In the order of preference, for someone may have fetched only one collection.
_RECORDINGS = ("gaitndd/park1.hea", "gaitpdb/GaPt03_01.txt*")
_ANY_FREE_PORT = "0"
_PATIENCE_S = 2.0

log = logging.getLogger("gaitmon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        nargs="?",
        help=f"a recording, or `{SYNTHETIC}` (default: one from GAITMON_DATA, else {SYNTHETIC})",
    )
    add_source_options(parser)
    add_monitoring_options(parser, "keep the walk in this file (default: it is not kept)")
    parser.set_defaults(web=_ANY_FREE_PORT)


def run(args: argparse.Namespace) -> int:
    name = args.file
    if name is None:
        name = _default_source() if args.activities is None else SYNTHETIC
    insole, blocks = described_source(name, args)
    played = "the synthetic walker" if name == SYNTHETIC else name
    log.info("playing %s; Ctrl-C ends with the summary", played)
    with tempfile.TemporaryDirectory(prefix="gaitmon-demo-") as folder:
        # Nobody walked this, so it does not belong among the user's own walks.
        args.store = args.store or Path(folder, "walks.db")
        with _playing(transmit(insole, blocks), Path(folder, "insole"), args.speed) as port:
            # The simulator announces whatever the flags said about the file.
            monitor_port(port, InputOptions(), args, once=True, source=Path(name).name)
    return 0


def _default_source() -> str:
    """Looks where `gaitmon-train fetch` puts the recordings."""
    folder = recordings_folder()
    for pattern in _RECORDINGS:
        for path in sorted(folder.glob(pattern)):
            return str(path)
    log.info("there are no recordings in %s; `gaitmon-train fetch` downloads them", folder)
    return SYNTHETIC


@contextmanager
def _playing(packets: Iterator[Packet], link: Path, speed: float) -> Iterator[str]:
    """Yields the port. The simulator is a thread, so that it cannot outlive a killed demo."""
    outlet, finished = PtyOutlet(link), threading.Event()
    errors: list[GaitmonError] = []

    def simulate() -> None:
        try:
            play(takewhile(lambda _: not finished.is_set(), packets), outlet, speed, wait=True)
        except GaitmonError as error:
            errors.append(error)

    simulator = threading.Thread(target=simulate, name="simulator", daemon=True)
    simulator.start()
    try:
        yield outlet.port
        finished.set()
        simulator.join(_PATIENCE_S)
    except GaitmonError:
        # A damaged file closes the port, and the monitor would blame the insole for that.
        if link.exists():
            raise
        simulator.join(_PATIENCE_S)
        if not errors:
            raise
    if errors:
        raise errors[0]
