"""Play a recording to a pseudo-terminal or a TCP port, as an insole would send it."""

import argparse
import math
import re
import signal
from contextlib import suppress
from pathlib import Path

from gaitmon.commands.input_options import add_input_options, input_options
from gaitmon.errors import GaitmonError
from gaitmon_sim.device import transmit
from gaitmon_sim.faults import KINDS, parse_fault
from gaitmon_sim.outlets import Outlet, PtyOutlet, TcpOutlet
from gaitmon_sim.player import play
from gaitmon_sim.sources import SYNTHETIC, open_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=f"a recording, or `{SYNTHETIC}` for the built-in walker")
    outlet = parser.add_mutually_exclusive_group(required=True)
    outlet.add_argument("--link", type=Path, metavar="PATH", help="make a symlink to the pty here")
    outlet.add_argument("--tcp", metavar="[HOST:]PORT", help="listen here instead; 0 is any port")
    add("--speed", type=positive, default=1.0, metavar="X", help="times real time; inf is allowed")
    add("--wait", action="store_true", help="hold the first sample until a reader is there")
    add("--loop", action="store_true", help="start again at the end")
    add("--text", action="store_true", help="send left,right lines instead of frames")
    add("--duration", type=positive, default=math.inf, metavar="S", help="stop after S seconds")
    add("--kind", choices=("fsr", "vgrf"), default="fsr", help="the synthetic walker's insole")
    add(
        "--fault",
        action="append",
        default=[],
        metavar="SPEC",
        help=f"KIND[:at=S,for=S,foot=FOOT,size=X], repeatable; KIND is {', '.join(KINDS)}",
    )
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    faults = [parse_fault(spec) for spec in args.fault]
    insole, blocks = open_source(
        args.file, input_options(args), kind=args.kind, loop=args.loop, duration_s=args.duration
    )
    # Ending as Ctrl-C does removes the symlink.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    outlet = PtyOutlet(args.link) if args.tcp is None else _listen(args.tcp)
    print(outlet.port, flush=True)
    play(transmit(insole, blocks, text=args.text, faults=faults), outlet, args.speed, args.wait)
    return 0


def positive(text: str) -> float:
    with suppress(ValueError):
        if float(text) >= 0.001:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0.001 up")


def _listen(address: str) -> Outlet:
    parts = re.fullmatch(r"(?:([\w.-]+):)?(\d{1,5})", address, re.ASCII)
    if not parts or int(parts[2]) > 65535:
        raise GaitmonError(f"--tcp {address} is no address; give a port, as in --tcp 7000")
    return TcpOutlet(parts[1] or "127.0.0.1", int(parts[2]))
