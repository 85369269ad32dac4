"""Whether the page is showing a patient's view, and who may end that."""

import hmac
import math
import os
import re
import threading
import time

from gaitmon.errors import GaitmonError
from gaitmon.live.controls import Controls

PIN_VARIABLE = "GAITMON_CLINICIAN_PIN"
# Guessing four digits then takes a day on average.
_MAX_GUESSES, _PAUSE_S = 5, 90.0


class PatientMode:
    """One switch for all browsers, which the terminal and the display follow.

    After `--patient` those two stay as they are, and the page goes back only for the PIN.
    """

    def __init__(self, controls: Controls, wearer: str | None) -> None:
        self._controls = controls
        self._is_fixed = self.is_on = controls.patient
        self.wearer = wearer
        """The one whose walks may be seen while it is on."""
        self._pin = os.environ.get(PIN_VARIABLE) or None
        if self._pin and not re.fullmatch("[0-9]{4,20}", self._pin):
            raise GaitmonError(f"{PIN_VARIABLE} is no good as a PIN; use 4 to 20 digits")
        self._guessing = threading.Lock()
        self._guesses, self._paused_until_s = 0, -math.inf

    @property
    def way_back(self) -> str | None:
        return "pin" if self._pin else None if self._is_fixed else "confirm"

    def turn_on(self, wearer: str | None) -> None:
        if not self.is_on:
            self.wearer = wearer
        self.is_on = self._controls.patient = True

    def turn_off(self, pin: object) -> None:
        """Raises PermissionError, with words for the user."""
        if self.is_on and self._pin:
            self._check(str(pin), self._pin)
        elif self.is_on and self._is_fixed:
            raise PermissionError(
                f"the monitor was started with --patient; set {PIN_VARIABLE} to allow a way back"
            )
        self.is_on, self._controls.patient = False, self._is_fixed

    def _check(self, offered: str, pin: str) -> None:
        with self._guessing:
            if time.monotonic() < self._paused_until_s:
                raise PermissionError("too many wrong PINs; try again in two minutes")
            if offered.isascii() and hmac.compare_digest(offered, pin):
                self._guesses = 0
                return
            self._guesses += 1
            if self._guesses % _MAX_GUESSES == 0:
                self._paused_until_s = time.monotonic() + _PAUSE_S
            raise PermissionError("that is not the PIN")
