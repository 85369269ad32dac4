"""Which column is which, for every source that does not announce it: text lines and files."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET, VGRF_FEET, Foot, Insole, Kind
from gaitmon.sources.options import InputOptions
from gaitmon.sources.text.names import VOCABULARY, quantity_of, role_of, words_of

Rows = NDArray[np.float64]

COLUMNS_HINT = "say which column is which, as in --columns time,left,right,skip"

# A signal moves further in two samples than in one, and noise as far. Two signals that take turns
# move at least this many times further in one.
_TURNS = 3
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
    """What was in doubt, and how it was settled."""

    def insole(self, rate_hz: float, options: InputOptions) -> Insole:
        """Settle on this layout, and tell the user if it was a guess."""
        # The flag goes in first, since the file's own rate may be one that is refused.
        insole = options.applied_to(Insole(self.kind, options.rate_hz or rate_hz, self.feet))
        if self.guess:
            _log.warning("%s", self.guess)
        return insole


def find_layout(names: Sequence[str], rows: Rows | None, options: InputOptions) -> Layout:
    """Work out the layout from the user's word, else from the names, else from the first rows.

    A column without a name has "". `rows` is None for formats that keep time outside the columns.
    """
    doubt = None
    if options.columns:
        roles = (_roles_by_order if options.by_order else _roles_by_name)(names, options.columns)
    else:
        roles = [role_of(name) for name in names]
        if rows is not None:
            _mark_clocks(roles, rows)
        assign = _extend_feet if set(roles) & set(FEET) else _assign_feet
        doubt = assign(roles, names, rows)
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
    if not options.columns:
        doubt = doubt or _doubt_of_sums(sensors, names) or _doubt_of_one_sensor(channels, rows)
    used = ("skip" if i in totals else role or "skip" for i, role in enumerate(roles))
    guess = doubt and f"{doubt}; reading them as --columns {','.join(used)}"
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
        # The one fall allowed is a wrap, such as midnight.
        parts = np.array_split(steps, 10)
        by_fits = np.count_nonzero(steps < 0) <= 1 and all((part > 0).any() for part in parts)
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


def _free_columns(roles: list[str | None], rows: Rows | None) -> list[int]:
    """Those that hold numbers and have no role yet."""
    return [
        i
        for i, role in enumerate(roles)
        if role is None and (rows is None or np.isfinite(rows[:, i]).any())
    ]


def _extend_feet(roles: list[str | None], names: Sequence[str], rows: Rows | None) -> str | None:
    """Carry a foot on to its further sensors, as in `L: 5,7 R: 9,2` or `left heel, toe`.

    Returns what is in doubt.
    """
    nameless = [i for i in _free_columns(roles, rows) if _is_only_a_site(names[i])]
    extended = list(roles)
    for i in nameless:
        if i and extended[i - 1] in FEET:
            extended[i] = extended[i - 1]
    if extended.count("left") == extended.count("right"):
        roles[:] = extended
    left_out = [i for i in nameless if not roles[i] and (rows is None or _steps(rows[:, i]).any())]
    return f"column {left_out[0] + 1} names no foot" if left_out else None


def _is_only_a_site(name: str) -> bool:
    return all(word.isdigit() or word in VOCABULARY["site"] for word in words_of(name))


def _assign_feet(roles: list[str | None], names: Sequence[str], rows: Rows | None) -> str | None:
    """Give the remaining columns their feet by position. Returns what is in doubt."""
    free = _free_columns(roles, rows)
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
    return None if certain else "no column names a foot"


def _doubt_of_sums(sensors: dict[Foot, list[int]], names: Sequence[str]) -> str | None:
    """A foot's columns are summed, which is wrong for `left force` and `left knee`."""
    for foot in FEET:
        if len({quantity_of(names[i]) for i in sensors[foot]} - {frozenset()}) > 1:
            return f"the {foot} foot's columns may not all be force"
    return None


def _doubt_of_one_sensor(channels: list[int], rows: Rows | None) -> str | None:
    """A sketch with a `println` for each foot looks like one sensor at twice the rate."""
    if len(channels) > 1 or rows is None or len(rows) < 20:
        return None
    values = rows[np.isfinite(rows[:, channels[0]]), channels[0]]
    if np.abs(np.diff(values)).sum() <= _TURNS * np.abs(values[2:] - values[:-2]).sum():
        return None
    return "if two feet take turns line by line, as it seems, put both on one line"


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
