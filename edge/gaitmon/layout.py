"""Which column is which, for every source that does not announce it: text lines and files."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET, VGRF_FEET, Foot, Insole, Kind, Polarity

Rows = NDArray[np.float64]

ROLES = ("left", "right", "time", "count", "skip")
COLUMNS_HINT = "say which column is which, as in --columns time,left,right,skip"

_WORDS = {
    "left": "left l lt lf lft links linker gauche izquierdo izquierda sinistro",
    "right": "right r rt rf rgt rechts rechter droit droite derecho derecha destro",
    "time": "time timestamp datetime t ts s sec secs seconds ms msec millis milliseconds us µs μs "
    "usec micros microseconds ns elapsed clock zeit temps tiempo",
    "count": "count counter seq sequence sample samples index idx frame packet row unnamed",
    "total": "total sum",
    # What an insole logs beside force, often with a side in its name.
    "other": "acc accel acceleration ax ay az gyr gyro gx gy gz mag angle emg cop temp temperature "
    "bat batt battery rssi contact event stride swing stance",
    "site": "heel toe toes hallux ball meta metatarsal forefoot midfoot rearfoot arch",
}
_VOCABULARY = {role: frozenset(words.split()) for role, words in _WORDS.items()}
_GAITPDB_SENSORS = [f"{side}{number}" for side in "lr" for number in range(1, 9)]

_log = logging.getLogger("gaitmon")


@dataclass(frozen=True, slots=True)
class InputOptions:
    """What the user says about a source. Whatever is left out is worked out from the data."""

    rate_hz: float | None = None
    columns: tuple[str, ...] | None = None
    """A role for each column in order, or `NAME=ROLE` for those that are to be used."""
    polarity: Polarity = "auto"
    baud: int = 115200

    def __post_init__(self) -> None:
        if self.rate_hz is not None:
            Insole("fsr", self.rate_hz)  # Refuses a rate beyond the limits.
        if self.columns is None:
            return
        roles = [entry.rpartition("=")[2] for entry in self.columns]
        if unknown := [role for role in roles if role not in ROLES]:
            raise GaitmonError(f"--columns has the role {unknown[0]!r}; use {', '.join(ROLES)}")
        if not set(roles) & set(FEET):
            raise GaitmonError("--columns names no foot; give at least one left or right")
        if len({"=" in entry for entry in self.columns}) > 1:
            raise GaitmonError("--columns mixes ROLE and NAME=ROLE; use one form throughout")

    @property
    def by_order(self) -> bool:
        """Whether the user has given every column a role, so that names do not matter."""
        return self.columns is not None and "=" not in self.columns[0]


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


def words_of(name: str) -> list[str]:
    """`leftHeel2 (N)` gives left, heel, 2, n."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def role_of(name: str) -> str | None:
    """The role that a column's name gives it, if any."""
    words = set(words_of(name))
    if words & _VOCABULARY["other"]:
        return "skip"
    sides = [
        foot
        for foot in FEET
        if words & _VOCABULARY[foot]
        or any(word.startswith(foot) or word.endswith(foot) for word in words)
        or {f"fsr{foot[0]}", f"{foot[0]}fsr", f"{foot[0]}foot"} & words
    ]
    if len(sides) == 1:
        return sides[0]
    return next((role for role in ("time", "count") if words & _VOCABULARY[role]), None)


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
    sites = [frozenset(words_of(names[i])) & _VOCABULARY["site"] for i in free]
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
        totals = [i for i in sensors[foot] if set(words_of(names[i])) & _VOCABULARY["total"]]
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
