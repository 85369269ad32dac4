"""Which column is which, for every source that does not announce it: text lines and files."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitmon.errors import GaitmonError
from gaitmon.layout.names import VOCABULARY, role_of, words_of
from gaitmon.layout.options import InputOptions
from gaitmon.samples import FEET, VGRF_FEET, Foot, Insole, Kind

Rows = NDArray[np.float64]

COLUMNS_HINT = "say which column is which, as in --columns time,left,right,skip"

_GAITPDB_SENSORS = [f"{side}{number}" for side in "lr" for number in range(1, 9)]

_log = logging.getLogger("gaitmon")


@dataclass(frozen=True, slots=True)
class Layout:
    """Where a row holds the sensors and, if it has them, the time and the sample count."""

    kind: Kind
    channels: tuple[int, ...]
    feet: tuple[Foot, ...]
    time: int | None = None
    count: int | None = None
    guess: str | None = None
    """The roles, where the feet had to be guessed from the columns' order."""

    def insole(self, rate_hz: float, options: InputOptions) -> Insole:
        """Settle on this layout, and tell the user if it was a guess."""
        polarity = "normal" if self.kind == "vgrf" else options.polarity
        insole = Insole(self.kind, options.rate_hz or rate_hz, self.feet, polarity)
        if self.guess:
            _log.warning("no column names a foot; reading them as --columns %s", self.guess)
        return insole


def find_layout(names: Sequence[str], rows: Rows | None, options: InputOptions) -> Layout:
    """Work out the layout from the user's word, else from the names, else from the first rows.

    A column without a name has "". `rows` is None for formats that keep time outside the columns.
    """
    guess = None
    if options.columns:
        roles = (_roles_by_order if options.by_order else _roles_by_name)(names, options.columns)
    else:
        roles = [role_of(name) for name in names]
        if rows is not None:
            _mark_clocks(roles, rows)
        if not set(roles) & set(FEET) and not _assign_feet(roles, names, rows):
            guess = ",".join(role or "skip" for role in roles)
    sensors = {foot: [i for i, role in enumerate(roles) if role == foot] for foot in FEET}
    totals = [] if options.columns else _take_totals(sensors, names)
    named = {"".join(words_of(names[i])[:2]): i for foot in FEET for i in sensors[foot]}
    kind: Kind = "fsr"
    channels = sensors["left"] + sensors["right"]
    feet = tuple(foot for foot in FEET for _ in sensors[foot])
    if feet == VGRF_FEET and sorted(named) == _GAITPDB_SENSORS:
        channels = [named[name] for name in _GAITPDB_SENSORS]
        if totals or all("n" in words_of(names[i]) for i in channels):
            kind = "vgrf"
    elif feet == VGRF_FEET and rows is not None and _has_gaitpdb_totals(channels, rows):
        kind = "vgrf"
    time, count = (_clock_column(role, roles, rows) for role in ("time", "count"))
    return Layout(kind, tuple(channels), feet, time, count, guess)


def _roles_by_order(names: Sequence[str], columns: tuple[str, ...]) -> list[str | None]:
    if len(columns) != len(names):
        raise GaitmonError(
            f"--columns lists {len(columns)} columns but the data has {len(names)}; "
            "list every one, with skip for those to ignore"
        )
    return list(columns)


def _roles_by_name(names: Sequence[str], columns: tuple[str, ...]) -> list[str | None]:
    roles: list[str | None] = [None if role_of(n) in FEET else role_of(n) for n in names]
    for entry in columns:
        name, _, role = entry.rpartition("=")
        wanted = words_of(name)
        found = [i for i, n in enumerate(names) if words_of(n) == wanted]
        found = found or [i for i, n in enumerate(names) if words_of(n)[:-1] == wanted]  # A unit.
        if len(found) != 1:
            raise GaitmonError(
                f"no single column is named {name!r}; choose from {list(names)!r:.200}, "
                "or give --columns one role for each column in order"
            )
        roles[found[0]] = role
    return roles


def _steps(column: Rows) -> Rows:
    return np.diff(column[np.isfinite(column)])


def _mark_clocks(roles: list[str | None], rows: Rows) -> None:
    """A column that only ever rises is a counter or a clock. One that does not is neither."""
    for i, role in enumerate(roles):
        steps = _steps(rows[:, i])
        if len(steps) < 2 or role in (*FEET, "skip"):
            continue
        rises, falls = np.mean(steps > 0), np.mean(steps < 0)
        # A sensor may creep up for a while, but not on nearly every row, nor by fits throughout.
        by_fits = falls == 0 and all(part.any() for part in np.array_split(steps, 10))
        rising = rises > 0.9 or by_fits
        if role is None and rising:
            roles[i] = "count" if np.mean(steps == 1) > 0.9 else "time"
        elif role is not None and min(rises, falls) > 0.2 and max(rises, falls) < 0.6:
            roles[i] = None


def _clock_column(role: str, roles: list[str | None], rows: Rows | None) -> int | None:
    """Of several columns in this role, the one that changes most often."""
    columns = [i for i, found in enumerate(roles) if found == role]
    if rows is None or not columns:
        return None
    return max(columns, key=lambda i: np.count_nonzero(_steps(rows[:, i])))


def _assign_feet(roles: list[str | None], names: Sequence[str], rows: Rows | None) -> bool:
    """Give the remaining columns their feet by position. Returns whether that is beyond doubt."""
    free = [
        i
        for i, role in enumerate(roles)
        if role is None and (rows is None or np.isfinite(rows[:, i]).any())
    ]
    if len(free) == 18 and rows is not None and _has_gaitpdb_totals(free[:16], rows):
        free = free[:16]
        certain = True
    else:
        certain = len(free) <= 2 and not any(names[i] for i in free)
    sites = [frozenset(words_of(names[i])) & VOCABULARY["site"] for i in free]
    one_foot = len(free) == 1 or (all(sites) and len(set(sites)) == len(sites))
    if not free or (len(free) % 2 and not one_foot):
        raise GaitmonError(f"{len(free)} sensor columns do not name their feet; {COLUMNS_HINT}")
    left = free if one_foot else free[: len(free) // 2]
    for i in free:
        roles[i] = "left" if i in left else "right"
    return certain


def _take_totals(sensors: dict[Foot, list[int]], names: Sequence[str]) -> list[int]:
    """Remove each foot's total from beside its sensors, where it would count them twice."""
    taken = []
    for foot in FEET:
        totals = [i for i in sensors[foot] if set(words_of(names[i])) & VOCABULARY["total"]]
        if not totals and len(sensors[foot]) == 9:
            totals = [i for i in sensors[foot] if not re.search(r"\d", names[i])][:1]
        if len(totals) < len(sensors[foot]):
            sensors[foot] = [i for i in sensors[foot] if i not in totals]
            taken += totals
    return taken


def _has_gaitpdb_totals(sensors: list[int], rows: Rows) -> bool:
    """Whether the two columns after 16 sensors are the sums of the first and the last eight."""
    totals = rows[:, sensors[-1] + 1 : sensors[-1] + 3]
    if totals.shape[1] != 2:
        return False
    sums = rows[:, sensors].reshape(-1, 2, 8).sum(axis=2)
    # Eight values rounded to whole newtons may miss their rounded sum by this much.
    return bool(np.mean(np.abs(sums - totals) <= 4.5) > 0.9)
