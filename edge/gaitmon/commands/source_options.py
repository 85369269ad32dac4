"""The flags that name a source: --port, or --left and --right for a port or a file a foot."""

import argparse
import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from gaitmon.commands.input_options import input_options
from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET, Foot
from gaitmon.sources.file_pair import FootFiles
from gaitmon.sources.files.recording import Recording
from gaitmon.sources.options import InputOptions
from gaitmon.sources.ports.pair import PairReader
from gaitmon.sources.ports.port import PortReader

Ports = str | Mapping[Foot, str]
"""One port for the whole insole, or one for each foot that has a board."""

_PORT_HELP = "a device's path, a pyserial URL, or ble://NAME_OR_ADDRESS"

_log = logging.getLogger("gaitmon")


def add_port_options(parser: argparse.ArgumentParser, port_help: str = _PORT_HELP) -> None:
    parser.add_argument("--port", action="append", default=[], help=port_help)
    for foot in FEET:
        parser.add_argument(f"--{foot}", metavar="PORT", help=f"the {foot} foot's own board")


def named_ports(args: argparse.Namespace) -> Ports | None:
    """An empty --port counts as none, since the service passes one whether or not it is set."""
    ports, feet = [port for port in args.port if port.strip()], _named_feet(args)
    if ports and feet:
        raise GaitmonError(
            "--port is for one board that reads both feet; leave it out with --left and --right"
        )
    if len(ports) > 1:
        _log.warning(
            "--port was given more than once, and only %s is read; "
            "for a board on each foot, use --left %s --right %s",
            ports[-1],
            *ports[-2:],
        )
    if len(feet) > 1 and len({_device(port) for port in feet.values()}) == 1:
        raise GaitmonError(
            f"--left and --right are both {args.left}; for one board that reads both, use --port"
        )
    return ports[-1] if ports else feet or None


def required_ports(args: argparse.Namespace) -> Ports:
    if ports := named_ports(args):
        return ports
    raise GaitmonError(
        f"{'--port is empty' if args.port else 'no port is named'}; give --port, or --left and "
        "--right for a board on each foot (gaitmon doctor lists the ports)"
    )


def ports_name(ports: Ports) -> str:
    """What messages and the history call them."""
    return ports if isinstance(ports, str) else " + ".join(ports.values())


def open_ports(ports: Ports, options: InputOptions, once: bool = False) -> PortReader | PairReader:
    if isinstance(ports, str):
        return PortReader(ports, options, once)
    if len(ports) > 1:
        return PairReader(ports, options, once)
    ((foot, port),) = ports.items()
    return PortReader(port, replace(options, foot=foot), once)


def add_foot_file_options(parser: argparse.ArgumentParser) -> None:
    for foot in FEET:
        parser.add_argument(f"--{foot}", metavar="FILE", help=f"a recording of the {foot} foot")


def foot_files(args: argparse.Namespace, other_source: bool) -> Recording | None:
    """What --left and --right name. `other_source` says whether a file or an id was given."""
    feet = _named_feet(args)
    if feet and other_source:
        raise GaitmonError("--left and --right take the place of FILE; give one or the other")
    if not (feet or other_source):
        raise GaitmonError(
            "nothing to read; name a recording, or one a foot with --left and --right"
        )
    return FootFiles(feet, input_options(args)) if feet else None


def _named_feet(args: argparse.Namespace) -> dict[Foot, str]:
    feet = {foot: name for foot in FEET if (name := getattr(args, foot)) is not None}
    for foot, name in feet.items():
        if not name.strip():
            raise GaitmonError(f"--{foot} is empty; name that foot's source, or leave the flag out")
    return feet


def _device(port: str) -> str | Path:
    return port if "://" in port else Path(port).resolve()
