"""Check the port, the insole, the models, the display and the disk, and say what to do."""

import argparse
import logging
import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gaitmon.classify.bundle import find_bundle, list_bundles
from gaitmon.classify.model import DEFAULT_MODELS, Model, load_model
from gaitmon.classify.runtimes import available_runtimes, choose_runtime
from gaitmon.commands.input_options import add_input_options, input_options
from gaitmon.commands.walk_options import add_model_options, add_store_option
from gaitmon.errors import GaitmonError
from gaitmon.monitor import Monitor
from gaitmon.records import Contact
from gaitmon.sources.ports.checkup import Finding, Hearing, judge, listen
from gaitmon.sources.ports.opening import DIALOUT_HINT, stable_name
from gaitmon.store.history import History
from gaitmon.views.display.panels import open_panel
from gaitmon.views.options import add_display_options, display_wiring

# Some days of walking, and some hours.
_DISK_NOTE_MB, _DISK_FAIL_MB = 500, 20

_log = logging.getLogger("gaitmon")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", help="listen to the insole here; without it, ports are only listed")
    add("--listen", type=_seconds, default=10.0, metavar="S", help="1 to 60 seconds (default: 10)")
    add_model_options(parser, "default: those for both kinds of insole")
    add_store_option(parser)
    add_input_options(parser, port=True)
    add_display_options(parser)


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if 1 <= float(text) <= 60:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to 60")


def run(args: argparse.Namespace) -> int:
    """Exits with 1 if a check fails. A note is advice."""
    # A mistyped flag is bad input, and not a failed check.
    input_options(args), display_wiring(args)
    port = _insole if args.port else _ports
    checks = {"models": _models, "display": _display, "disk": _disk, "port": port}
    failed = False
    for subject, check in checks.items():
        try:
            for finding in check(args):
                failed |= _show(finding)
        except GaitmonError as error:
            failed |= _show(Finding("FAIL", subject, str(error)))
    return int(failed)


def _show(finding: Finding) -> bool:
    text = "".join(c if c.isprintable() else "?" for c in finding.text)
    print(f"{finding.grade:<5} {finding.subject:<8} {text}", flush=True)
    return finding.grade == "FAIL"


def _models(args: argparse.Namespace) -> Iterator[Finding]:
    try:
        runtime = choose_runtime(args.runtime)
    except GaitmonError as error:
        yield Finding("FAIL", "runtime", str(error))
        return
    yield Finding("ok", "runtime", f"{runtime} (installed: {', '.join(available_runtimes())})")
    for name in [args.model] if args.model else DEFAULT_MODELS.values():
        manifest = Model(find_bundle(name), runtime).manifest
        yield Finding("ok", "models", f"{manifest.name} runs, for {manifest.insole} insoles")
    yield Finding("ok", "models", f"all {len(list_bundles())} shipped ones match their checksums")


def _display(args: argparse.Namespace) -> Iterator[Finding]:
    wiring = display_wiring(args)
    if wiring is None:
        yield Finding("note", "display", "not checked; name yours, as in --display ssd1306")
        return
    try:
        if wiring.bus:
            open_panel(wiring).cleanup()
        else:
            _try_writing(Path(wiring.name).parent)
    except Exception as error:  # luma's errors and the buses' share no base class.
        raise wiring.explain(error) from error
    state = f"is set up on {wiring.bus}" if wiring.bus else "can be written"
    yield Finding("ok", "display", f"{wiring.name} {state}")


def _disk(args: argparse.Namespace) -> Iterator[Finding]:
    history = History(args.store)
    path = history.path.absolute()
    try:
        folder = next(parent for parent in path.parents if parent.exists())
        _try_writing(folder)
        if path.exists():
            history.walks()
            path.open("ab").close()
        free_mb = shutil.disk_usage(folder).free // 10**6
    except OSError as error:
        raise GaitmonError(
            f"cannot write {path}: {error.strerror}; check the disk, or name another with --store"
        ) from None
    text = f"{free_mb} MB free for {path}"
    if free_mb >= _DISK_NOTE_MB:
        yield Finding("ok", "disk", text)
    else:
        text += "; free some space, or export old walks and `gaitmon delete` them"
        yield Finding("FAIL" if free_mb < _DISK_FAIL_MB else "note", "disk", text)


def _try_writing(folder: Path) -> None:
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
        file.write(b"0")


def _ports(args: argparse.Namespace) -> Iterator[Finding]:
    """Opening a port resets the board behind it, which may not be an insole, so none is opened."""
    from serial.tools.list_ports import comports

    ports = sorted(comports())
    if not ports:
        yield Finding("note", "port", "no serial port found; plug the insole in with a data cable")
    for port in ports:
        name = port.device if port.description == "n/a" else f"{port.device} ({port.description})"
        if os.name == "posix" and not os.access(port.device, os.R_OK | os.W_OK):
            yield Finding("FAIL", "port", f"no permission to open {name}; {DIALOUT_HINT}")
        else:
            test = f"gaitmon doctor --port {stable_name(port.device)}"
            yield Finding("ok", "port", f"{name}; test an insole there with `{test}`")


def _insole(args: argparse.Namespace) -> Iterator[Finding]:
    _log.info("listening to %s for %g s; walk on the insole now", args.port, args.listen)
    heard = listen(args.port, input_options(args), args.listen)
    yield Finding("ok", "port", f"{args.port} sends samples")
    yield from judge(heard)
    yield from _walking(heard)
    if args.model and heard.insole:
        load_model(args.model, heard.insole, args.runtime)  # Refuses one for the other kind.


def _walking(heard: Hearing) -> Iterator[Finding]:
    assert heard.insole is not None
    monitor = Monitor(heard.insole)
    records = [record for block in heard.blocks for record in monitor.feed(block)]
    strikes = Counter(r.foot for r in records if isinstance(r, Contact) and r.kind == "heel_strike")
    feet = dict.fromkeys(heard.insole.feet)
    text = " and ".join(f"{strikes[foot]} {foot}" for foot in feet) + " heel strikes"
    if faults := monitor.summary().faults:
        yield from (Finding("FAIL", "walking", fault) for fault in faults)
    elif not all(strikes[foot] for foot in feet):
        yield Finding("note", "walking", f"{text}; keep walking while it listens")
    elif len(feet) == 1:
        yield Finding("note", "walking", f"{text}; a verdict needs both feet")
    else:
        yield Finding("ok", "walking", text)
