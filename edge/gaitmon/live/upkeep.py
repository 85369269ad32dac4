"""Looks after the history while a monitor runs: damage, room on the disk, and the date."""

import logging
import math
import threading
import time
from contextlib import suppress
from pathlib import Path

from gaitmon.errors import GaitmonError
from gaitmon.samples import Insole
from gaitmon.store.clock import correct_dates, read_clock
from gaitmon.store.damage import check_structure
from gaitmon.store.database import StoreDamagedError, writing
from gaitmon.store.history import History
from gaitmon.store.room import room_warning

_LOOK_EVERY_S = 60.0
# The check reads the whole file, and a monitor may run for weeks.
_CHECK_EVERY_S = 24 * 3600.0
_RETRY_RESCUE_S = 600.0
# A history of a few days is checked within this time, and so before anything is written to it.
_WAIT_FOR_CHECK_S = 0.5

log = logging.getLogger("gaitmon")


class Upkeep:
    def __init__(self, path: Path) -> None:
        self.is_damaged = False
        self._path = path
        self._clock = read_clock()
        self._look_at_s = self._check_at_s = self._rescue_at_s = -math.inf
        self._check: threading.Thread | None = None
        self._room: str | None = None
        self._damage: str | None = None

    @property
    def notice(self) -> str | None:
        return self._room if self._room and not self.is_damaged else self._damage

    @property
    def wants_rescue(self) -> bool:
        return self.is_damaged and time.monotonic() >= self._rescue_at_s

    def look(self, insole: Insole | None) -> None:
        """Call it before each write. Most calls do nothing."""
        now_s = time.monotonic()
        if now_s >= self._check_at_s:
            self._check_at_s = now_s + _CHECK_EVERY_S
            self._check = threading.Thread(target=self._check_file, name="check", daemon=True)
            self._check.start()
            self.wait_for_check(_WAIT_FOR_CHECK_S)
        is_due = now_s >= self._look_at_s
        if is_due or self._clock.has_jumped():
            self._follow_clock()
        if is_due and insole:
            self._look_at_s = now_s + _LOOK_EVERY_S
            before, self._room = self._room, room_warning(self._path, insole)
            if self._room and self._room != before:
                log.warning("%s", self._room)

    def wait_for_check(self, timeout_s: float) -> None:
        if self._check:
            self._check.join(timeout_s)

    def rescue(self) -> None:
        """No connection of this process may stay open meanwhile."""
        from gaitmon.store.rescue import rescue  # Most monitors never need it.

        before = self._damage
        try:
            log_text = f"{self._path} was damaged and has been rebuilt: {rescue(self._path)}"
            self._damage = "the history was damaged and has been rebuilt; check the card"
            self.is_damaged, before = False, None
        except GaitmonError as error:
            log_text = self._damage = str(error)
        # Also after a success: a card that damages each new copy must not be filled with them.
        self._rescue_at_s = time.monotonic() + _RETRY_RESCUE_S
        if self._damage != before:
            log.warning("%s", log_text)

    def _check_file(self) -> None:
        try:
            check_structure(self._path)
            History(self._path).tidy()
        except StoreDamagedError:
            self.is_damaged = True
        except (GaitmonError, OSError):
            pass  # A write will say what is wrong.

    def _follow_clock(self) -> None:
        clock = read_clock()
        if self._clock.has_jumped() or clock.date_uncertain != self._clock.date_uncertain:
            with suppress(GaitmonError), writing(self._path) as connection:
                correct_dates(connection, clock, self._clock)
        self._clock = clock
