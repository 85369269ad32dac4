"""Monitor an insole on a serial port, and store each walk."""

import argparse
import os
import platform
import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from gaitmon.classify.bundle import find_bundle
from gaitmon.classify.model import DEFAULT_MODELS, Model, load_model
from gaitmon.commands.input_options import add_input_options, input_options
from gaitmon.commands.walk_options import add_walk_options
from gaitmon.errors import GaitmonError
from gaitmon.live.controls import Controls
from gaitmon.live.loop import LiveLoop
from gaitmon.live.messages import messages_in_background
from gaitmon.live.saving import StoreSink
from gaitmon.live.sink import Sink
from gaitmon.sources.options import InputOptions
from gaitmon.sources.ports.port import PortReader
from gaitmon.store.details import WalkDetails
from gaitmon.store.history import History
from gaitmon.views.options import add_view_options, open_views


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", required=True, help="a device's path or a pyserial URL")
    parser.add_argument("--once", action="store_true", help="end when the link closes")
    add_monitoring_options(parser, "where walks are stored (default: in your data folder)")
    add_input_options(parser, port=True)


def add_monitoring_options(parser: argparse.ArgumentParser, store_help: str) -> None:
    """All flags but those about the port, for the demo has its own."""
    add_walk_options(parser, store_help)
    add_view_options(parser)
    mqtt = parser.add_argument_group("MQTT")
    mqtt.add_argument(
        "--mqtt", metavar="URL", help="publish the records to mqtt[s]://[USER@]HOST[:PORT][/PREFIX]"
    )
    mqtt.add_argument("--mqtt-device", metavar="NAME", help="in topics (default: the host name)")
    mqtt.add_argument(
        "--mqtt-ca", metavar="FILE", type=Path, help="trust this authority, not the system's"
    )


def run(args: argparse.Namespace) -> int:
    monitor_port(args.port, input_options(args), args, once=args.once, source=args.port)
    return 0


def monitor_port(
    port: str, options: InputOptions, args: argparse.Namespace, *, once: bool, source: str
) -> None:
    """`args` holds the monitoring options. `source` is what the history calls the port."""
    controls = Controls(patient=args.patient)
    with _stopped_by_signals(controls), messages_in_background():
        # The insole's kind is not known yet. But a wrong flag should fail now, and the runtime's
        # slow import should not keep samples waiting.
        Model(find_bundle(args.model or DEFAULT_MODELS["fsr"]), args.runtime)
        model_for = partial(load_model, args.model, runtime=args.runtime)
        with closing(PortReader(port, options, once=once)) as reader:
            sinks = _open_sinks(args, controls, source)
            loop = LiveLoop(
                reader, model_for, sinks, controls, WalkDetails(args.wearer, args.condition)
            )
            loop.run()
    if not (loop.has_had_samples or controls.stopping):
        raise GaitmonError(
            f"{port} closed without sending a sample; check the insole with `gaitmon doctor`"
        )


def _open_sinks(args: argparse.Namespace, controls: Controls, source: str) -> list[Sink]:
    history = History(args.store)
    sinks: list[Sink] = [StoreSink(history.path, source)]
    if args.mqtt is not None:
        from gaitmon.live.mqtt import MqttSink

        sinks.append(MqttSink(args.mqtt, args.mqtt_device or platform.node(), args.mqtt_ca))
    elif args.mqtt_device or args.mqtt_ca:
        raise GaitmonError("--mqtt-device and --mqtt-ca do nothing without --mqtt; add its URL")
    # Last, so that a mistake in another flag is found before the terminal has been taken over.
    return [*open_views(args, controls, history), *sinks]


@contextmanager
def _stopped_by_signals(controls: Controls) -> Iterator[None]:
    """Ctrl-C, systemd's stop and a closed terminal all close the walk."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    # nohup ignores the hang-up, and that must hold.
    if os.name == "posix" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda *_: controls.stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
