"""Opening a serial port, and saying what to do when that fails."""

import errno
import time
from pathlib import Path

import serial

from gaitmon.errors import GaitmonError

DIALOUT_HINT = "run `sudo usermod -aG dialout $USER` and log in again"
_GRACE_S = 2.0
_STABLE_NAMES = Path("/dev/serial/by-id")


class PortUnavailableError(GaitmonError):
    """The port cannot be opened now, but may be later."""


def open_port(port: str, baud: int) -> serial.Serial:
    """A port whose reads return at once. This may block for seconds on a network or radio link."""
    if not port.strip():  # An unset variable, most likely, and nothing to wait for.
        raise GaitmonError("--port is empty; list the ports with gaitmon doctor")
    try:
        link = serial.serial_for_url(port, baud, timeout=0, exclusive=True, do_not_open=True)
        if port.startswith("socket://"):
            # pyserial would throw away what the other end sends first. It cannot be stale.
            link.reset_input_buffer = lambda: None  # type: ignore[method-assign]
        link.open()
    except (ValueError, OverflowError) as error:
        raise GaitmonError(f"cannot open {port}: {error}; check --port and --baud") from None
    except OSError as error:
        raise _explain(port, error) from None
    return link


def open_port_soon(port: str, baud: int) -> serial.Serial:
    """Allows for a simulator that was started, or an adapter plugged in, a moment ago."""
    deadline_s = time.monotonic() + _GRACE_S
    while time.monotonic() < deadline_s:
        try:
            return open_port(port, baud)
        except PortUnavailableError:
            time.sleep(_GRACE_S / 20)
    return open_port(port, baud)


def stable_name(port: str) -> str:
    """The name under which this very adapter will come back, even as another ttyUSB number."""
    device = Path(port).resolve()
    return next((str(name) for name in _STABLE_NAMES.glob("*") if name.resolve() == device), port)


def _explain(port: str, error: OSError) -> GaitmonError:
    if "://" in port:
        cause = error.__context__
        if not isinstance(cause, OSError):
            return GaitmonError(f"{port} is no address; write it as socket://HOST:PORT")
        return PortUnavailableError(
            f"cannot connect to {port}: {cause.strerror or cause}; start the other end"
        )
    if error.errno == errno.ENOENT:
        return PortUnavailableError(
            f"port {port} does not exist; plug the insole in, or list ports with gaitmon doctor"
        )
    if error.errno in (errno.EACCES, errno.EPERM):
        return PortUnavailableError(f"no permission to open {port}; {DIALOUT_HINT}")
    if error.errno in (errno.EBUSY, errno.EAGAIN):
        return PortUnavailableError(
            f"another program holds {port}; close the serial monitor or stop the other gaitmon"
        )
    if Path(port).is_file() or Path(port).is_dir():
        return GaitmonError(f"{port} is not a serial port; read a file with gaitmon analyze")
    if error.__context__ and error.__context__.args[:1] == (errno.ENOTTY,):
        return GaitmonError(f"{port} is not a serial port; list those with gaitmon doctor")
    return PortUnavailableError(f"cannot open {port}: {error.strerror or error}; plug it in again")
