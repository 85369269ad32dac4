"""Play a recording to a pseudo-terminal or a TCP port, as an insole would send it."""

import argparse
import re
import signal
from pathlib import Path

from gaitmon.errors import GaitmonError
from gaitmon_sim.device import transmit
from gaitmon_sim.faults import KINDS, parse_fault
from gaitmon_sim.outlets import Outlet, PtyOutlet, TcpOutlet
from gaitmon_sim.player import play
from gaitmon_sim.sources import SYNTHETIC, add_source_options, described_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=f"a recording, or `{SYNTHETIC}` for the built-in walker")
    outlet = parser.add_mutually_exclusive_group(required=True)
    outlet.add_argument("--link", type=Path, metavar="PATH", help="make a symlink to the pty here")
    outlet.add_argument("--tcp", metavar="[HOST:]PORT", help="listen here instead; 0 is any port")
    add("--wait", action="store_true", help="hold the first sample until a reader is there")
    add("--loop", action="store_true", help="start again at the end")
    add("--text", action="store_true", help="send left,right lines instead of frames")
    add(
        "--fault",
        action="append",
        default=[],
        metavar="SPEC",
        help=f"KIND[:at=S,for=S,foot=FOOT,size=X], repeatable; KIND is {', '.join(KINDS)}",
    )
    add_source_options(parser)


def run(args: argparse.Namespace) -> int:
    faults = [parse_fault(spec) for spec in args.fault]
    insole, blocks = described_source(args.file, args, loop=args.loop)
    # Ending as Ctrl-C does removes the symlink.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    outlet = PtyOutlet(args.link) if args.tcp is None else _listen(args.tcp)
    print(outlet.port, flush=True)
    packets = transmit(insole, blocks, text=args.text, faults=faults)
    play(packets, outlet, args.speed, args.wait, keeps_time=args.foot is not None)
    return 0


def _listen(address: str) -> Outlet:
    parts = re.fullmatch(r"(?:([\w.-]+):)?(\d{1,5})", address, re.ASCII)
    if not parts or int(parts[2]) > 65535:
        raise GaitmonError(f"--tcp {address} is no address; give a port, as in --tcp 7000")
    return TcpOutlet(parts[1] or "127.0.0.1", int(parts[2]))
