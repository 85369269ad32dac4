"""The process that pulses a GPIO pin in time. `buzzer.py` starts it and talks to it.

It is a process of its own for two reasons. The monitor's threads cannot make it late, and it is
still there to turn the pin off when the monitor is killed.

Each line of input is a tempo in beats a minute, 0 for silence. It prints `ready` once it has the
pins, `pressed` for each press of the button, and `failed` with the cause before it gives up.
"""

import math
import os
import select
import signal
import sys
import time
import warnings
from contextlib import ExitStack, suppress
from typing import Any

# A small vibration motor needs about this long to be felt.
PULSE_S = 0.1
# The monitor repeats the tempo every second. When it does not, it hangs, and the beat stops.
LEASE_S = 3.0
_BOUNCE_S = 0.05


def keep_time(output: Any, tempos: int) -> None:
    """Until the file descriptor `tempos` ends. Beats count from the first, so they never drift."""
    period_s = 0.0
    beat_at_s = off_at_s = lease_ends_s = math.inf
    unread = b""
    while True:
        now_s = time.monotonic()
        if now_s >= lease_ends_s:
            beat_at_s, off_at_s, lease_ends_s = math.inf, now_s, math.inf
        if now_s >= off_at_s:
            output.off()
            off_at_s = math.inf
        if now_s >= beat_at_s:
            output.on()
            off_at_s = now_s + min(PULSE_S, period_s / 2)
            # Beats that were missed are not made up for.
            beat_at_s += period_s * (1 + (now_s - beat_at_s) // period_s)
        wait_s = min(beat_at_s, off_at_s, lease_ends_s) - time.monotonic()
        if not select.select([tempos], [], [], None if wait_s == math.inf else max(wait_s, 0))[0]:
            continue
        if not (received := os.read(tempos, 4096)):
            return
        *lines, unread = (unread + received).split(b"\n")
        if lines and (tempo_spm := float(lines[-1])) > 0:
            now_s = time.monotonic()
            period_s, lease_ends_s = 60 / tempo_spm, now_s + LEASE_S
            beat_at_s = now_s if beat_at_s == math.inf else beat_at_s
        elif lines:
            lease_ends_s = -math.inf


def _say(line: str) -> None:
    with suppress(OSError):
        os.write(1, f"{line}\n".encode())


def main(pin: str, button_pin: str | None = None) -> None:
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit())
    # gpiozero warns of each pin library that it tries in vain.
    warnings.simplefilter("ignore")
    with ExitStack() as stack:
        try:
            import gpiozero

            output = stack.enter_context(gpiozero.DigitalOutputDevice(int(pin)))
            stack.callback(output.off)
            if button_pin:
                button = stack.enter_context(
                    gpiozero.Button(int(button_pin), bounce_time=_BOUNCE_S)
                )
                button.when_pressed = lambda: _say("pressed")
            # Where the system allows it, a beat does not wait its turn on a busy processor.
            with suppress(OSError, AttributeError):
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
            _say("ready")
            keep_time(output, sys.stdin.fileno())
        except Exception as error:  # gpiozero and each pin library have errors of their own.
            _say(f"failed {' '.join(str(error).split()) or repr(error)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
