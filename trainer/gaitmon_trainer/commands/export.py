"""Write a fitted model as a bundle of int8 files, if they pass their check."""

import argparse
import logging
import shlex
from pathlib import Path

from gaitmon.classify.bundle import find_bundle
from gaitmon.errors import GaitmonError
from gaitmon_trainer.commands.options import add_run_options, writing

log = logging.getLogger("gaitmon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="a model that `gaitmon-train fit` has fitted")
    add_out_option(parser, "the bundle's folder (default: models/NAME)")
    add_run_options(parser)


def add_out_option(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=purpose)


def run(args: argparse.Namespace) -> int:
    name = folder_name(args.name)
    if not (args.runs / name).is_dir():
        raise _not_fitted(args.runs / name)
    export(args.runs / name, args.out or default_out(name))
    return 0


def folder_name(name: str) -> str:
    """A row's name has slashes."""
    return name.strip("/").replace("/", "-")


def default_out(name: str) -> Path:
    return Path("models", name)


def export(fitted: Path, out: Path) -> None:
    from gaitmon_trainer.papers import fitted_network

    log.info("exporting, and checking both files")
    with writing(out):
        if fitted_network.is_in(fitted):
            fitted_network.export(fitted, out)
        else:
            from gaitmon_trainer.defaults import entry as defaults

            if not defaults.is_run(fitted):
                raise _not_fitted(fitted)
            defaults.export(fitted, out)
    checks = find_bundle(out.absolute()).manifest.checks
    print(
        f"wrote {out}: on {checks['windows']:.0f} windows, int8 and float agree on "
        f"{checks['onnx_agreement']:.1%} of labels in ONNX and {checks['tflite_agreement']:.1%} "
        f"in TFLite\nrun it with: gaitmon run --port PORT --model {shlex.quote(str(out))}"
    )


def _not_fitted(fitted: Path) -> GaitmonError:
    return GaitmonError(f"{fitted} holds no fitted model; run `gaitmon-train fit`, or give --runs")
