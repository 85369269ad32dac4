"""Opening a port of any kind, under the name by which it will come back."""

import os
import time
from contextlib import suppress
from pathlib import Path

from gaitmon.errors import GaitmonError
from gaitmon.sources.ports.link import Link, PortUnavailableError
from gaitmon.sources.ports.serial_link import open_serial

BLUETOOTH = "ble://"
BLEAK_HINT = "run `pip install 'bleak>=3.1'`"
_GRACE_S = 2.0
_STABLE_NAMES = Path("/dev/serial/by-id")
_SOCKET_NAMES = Path("/dev/serial/by-path")


def open_port(port: str, baud: int) -> Link:
    """This may block for seconds on a network or radio link."""
    if not port.strip():  # An unset variable, most likely, and nothing to wait for.
        raise GaitmonError("--port is empty; list the ports with gaitmon doctor")
    if not port.lower().startswith(BLUETOOTH):
        return open_serial(port, baud)
    try:
        from gaitmon.sources.ports.bluetooth import BluetoothLink
    except ImportError:
        raise GaitmonError(f"{port} needs the ble extra; {BLEAK_HINT}") from None
    return BluetoothLink(port)


def open_port_soon(port: str, baud: int) -> Link:
    """Allows for a simulator that was started, or an adapter plugged in, a moment ago."""
    deadline_s = time.monotonic() + _GRACE_S
    while True:
        try:
            return open_port(port, baud)
        except PortUnavailableError:
            if time.monotonic() >= deadline_s:
                raise
        time.sleep(_GRACE_S / 20)


def stable_name(port: str, *, has_twin: bool = False) -> str:
    """The name under which this very adapter will come back, even as another ttyUSB number.

    Adapters without a serial number share one id. So where there may be a twin, as on the other
    foot, it is the USB socket that tells them apart.
    """
    if Path(port).parent in (_STABLE_NAMES, _SOCKET_NAMES):
        return port
    device, names = Path(port).resolve(), (_SOCKET_NAMES if has_twin else _STABLE_NAMES).glob("*")
    return next((str(name) for name in names if name.resolve() == device), port)


def other_readers(device: str) -> list[str]:
    """The programs that have the device open. Only root can see those of other users."""
    target, found = os.path.realpath(device), []
    for process in sorted(Path("/proc").glob("[0-9]*"), key=lambda path: int(path.name)):
        with suppress(OSError):
            if int(process.name) != os.getpid() and target in _open_files(process):
                found.append(f"{(process / 'comm').read_text().strip()}, process {process.name}")
    return found


def _open_files(process: Path) -> set[str]:
    files = set()
    for descriptor in (process / "fd").iterdir():
        with suppress(OSError):
            files.add(str(descriptor.readlink()))
    return files
