"""The flags that describe a source of samples, shared by every command that reads one."""

import argparse

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET, Foot
from gaitmon.sources.options import InputOptions

_DEFAULTS = InputOptions()


def add_input_options(parser: argparse.ArgumentParser, *, port: bool = False) -> None:
    """With `port`, the source is a serial port."""
    group = parser.add_argument_group("other insoles")
    group.add_argument(
        "--rate",
        type=float,
        metavar="HZ",
        help="the sample rate (default: from the data, or measured on a text stream)",
    )
    group.add_argument(
        "--columns",
        metavar="ROLES",
        help="left, right, time, count or skip for each column, as in time,left,right; "
        "or by name, as in A0=left,A1=right",
    )
    group.add_argument(
        "--polarity",
        choices=("auto", "normal", "inverted"),
        default=_DEFAULTS.polarity,
        help="normal if more load gives a higher value (default: auto)",
    )
    group.add_argument(
        "--baud",
        type=int,
        help="the port's speed (default: 115200, or else found by trying)"
        if port
        else "times a log without a clock, from a sketch that printed as fast as this speed let it",
    )


def input_options(args: argparse.Namespace) -> InputOptions:
    columns = None
    if args.columns is not None:
        columns = tuple(entry.strip().lower() for entry in args.columns.split(","))
    return InputOptions(args.rate, columns, args.polarity, args.baud)


def named_feet(args: argparse.Namespace) -> dict[Foot, str]:
    feet = {foot: name for foot in FEET if (name := getattr(args, foot)) is not None}
    for foot, name in feet.items():
        if not name.strip():
            raise GaitmonError(f"--{foot} is empty; name that foot's source, or leave the flag out")
    return feet
