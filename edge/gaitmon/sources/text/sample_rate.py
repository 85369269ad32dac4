"""The sample rate, and what times the rows: the board's clock, a counter, or their arrival."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.samples import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, MAX_RATE_HZ, MIN_RATE_HZ
from gaitmon.sources.text.names import words_of
from gaitmon.sources.text.roles import Roles
from gaitmon.sources.text.rows import ARRIVED, SENT, Rows, steps_of
from gaitmon.sources.text.spacing import (
    Spacing,
    jitter_of,
    spacing_by_counter,
    spacing_of,
    unevenness,
)

# The allowed rates span less than a factor of 1000, so at most one of these units fits a column.
_UNITS_S = {
    1.0: ("s", "sec", "secs", "seconds"),
    1e-3: ("ms", "msec", "millis", "milliseconds"),
    1e-6: ("us", "µs", "μs", "usec", "micros", "microseconds"),
    1e-9: ("ns",),
    86400.0: ("days",),  # A spreadsheet's time, shown as a number.
}
# Arrival times are blurred by about 20 ms, so 3 s of them give the rate to about 0.3%.
_ARRIVAL_ERROR = 0.005
# Without a counter, only a silence shows that lines were lost. Shorter ones are USB's and radio's.
_SILENCE_S = 0.25
# Those slow enough to hold up a loop, with what a 16 MHz Arduino makes of the last two.
_BAUDS = (2400, 4800, 9600, 19200, 38400, 57600, 115200, 58824, 117647)
_BITS_A_BYTE = 10


class Stamp(NamedTuple):
    """A column by which the board numbers its rows."""

    column: int
    tick: float
    """How far it moves in one sample."""
    spacing: Literal["even", "uneven", "exact"] = "even"
    """Rows that are not even are resampled. `exact` stamps are known to have no jitter."""
    max_step: float = 1.6
    """A longer step than this many samples is a gap."""


class Arrival(NamedTuple):
    """A column that is coarser than the samples, or says when they reached the logger."""

    column: int
    unit_s: float
    silence_s: float
    """A longer step than this may be a gap."""
    sets_pace: bool = True


@dataclass(frozen=True, slots=True)
class Clock:
    rate_hz: float
    stamp: Stamp | None = None
    arrival: Arrival | None = None
    shown: tuple[int, float] | None = None
    """The column and unit of the time by which another source can be put beside this one."""
    jitter_s: float = 0.0
    note: str | None = None


def find_clock(
    roles: Roles, names: Sequence[str], rows: Rows, given_hz: float | None
) -> Clock | None:
    """From a time column. None if there is none that tells the rate."""
    times = [i for i, role in enumerate(roles) if role == "time"]
    if not times:
        return None
    column = min(times, key=lambda i: unevenness(steps_of(rows[:, i])))
    steps = steps_of(rows[:, column])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if falls > 2 * rises + 1:
        raise GaitmonError(
            f"the time in column {column + 1} does not rise from row to row; sort the rows by time"
        )
    # Such as whole minutes, or the interval since the row before.
    if rises < 2 or falls > max(1, rises / 2):
        return None
    signals = rows[:, [i for i, role in enumerate(roles) if role not in ("time", "count", "skip")]]
    spacing = spacing_of(rows[:, column], signals)
    counter = find_counter(roles, rows)
    if counter and spacing.kind in ("uneven", "arrival"):
        spacing = spacing_by_counter(spacing, rows[:, column], rows[:, counter.column])
    rate_hz, unit_s, note = _rate(column, names[column], spacing, given_hz)
    # A logger's time of day is what two boards have in common.
    logged = [i for i in times if i != column and names[i] and _unit_of(names[i], rows[:, i])]
    shown = (
        (logged[0], _unit_of(names[logged[0]], rows[:, logged[0]])) if logged else (column, unit_s)
    )
    if spacing.kind == "arrival":
        silence_s = spacing.max_step * spacing.tick * unit_s
        return Clock(rate_hz, counter, Arrival(column, unit_s, silence_s), shown, note=note)
    stamp = Stamp(column, 1 / (rate_hz * unit_s), spacing.kind, spacing.max_step)
    jitter_s = jitter_of(steps / stamp.tick, stamp.max_step) / rate_hz
    return Clock(rate_hz, stamp, None, shown, jitter_s * (spacing.kind == "uneven"), note)


def find_counter(roles: Roles, rows: Rows) -> Stamp | None:
    for column in (i for i, role in enumerate(roles) if role == "count"):
        steps = steps_of(rows[:, column])
        if np.count_nonzero(steps == 1) > 0.5 * len(steps):
            # Where a link loses much, each stride would have gaps unless they were filled in.
            lossy = np.mean(steps > 1) > 0.05
            return Stamp(column, 1.0, "exact", 4.0) if lossy else Stamp(column, 1.0)
    return None


def port_clock(counter: Stamp | None, rows: Rows, given_hz: float | None) -> Clock:
    """For lines without a time, from when they came."""
    arrival = Arrival(ARRIVED, 1.0, _SILENCE_S, sets_pace=given_hz is None)
    if given_hz:
        return Clock(given_hz, counter, arrival)
    counts = np.ones(len(rows))
    if counter:
        steps = np.diff(rows[:, counter.column], prepend=np.nan)
        counts = np.where((steps > 0) & (steps < 50), steps, 1)
    times_s = rows[:, ARRIVED].tolist()
    rate_hz = arrival_rate_hz(dict(zip(times_s, np.cumsum(counts).tolist(), strict=True)))
    if rate_hz is None:
        raise GaitmonError("the lines came too briefly to measure their rate; give it with --rate")
    replay = ". If it is a replay at speed, give --rate" * (rate_hz > MAX_RATE_HZ)
    _check_rate(rate_hz, "the samples come", replay)
    bytes_a_s = arrival_rate_hz(dict(zip(times_s, rows[:, SENT].tolist(), strict=True))) or 0
    for baud in _BAUDS:
        if abs(bytes_a_s * _BITS_A_BYTE / baud - 1) < 0.012 and _keeps_step_with_bytes(rows):
            return replace(baud_clock(rows, baud), arrival=arrival)
    return Clock(round_rate(rate_hz, _ARRIVAL_ERROR), counter, arrival)


def baud_clock(rows: Rows, baud: int) -> Clock:
    """A loop without a delay waits for the port, so each line takes as long as its bytes do."""
    sizes, bytes_a_s = steps_of(rows[:, SENT]), baud / _BITS_A_BYTE
    if not len(sizes):
        raise GaitmonError("it has too few lines to time; record for longer")
    rate_hz = round_rate(bytes_a_s / float(sizes.mean()), 0.02)
    _check_rate(rate_hz, f"at {baud} baud the samples come")
    return Clock(rate_hz, Stamp(SENT, bytes_a_s / rate_hz, "exact", 4.0))


def _keeps_step_with_bytes(rows: Rows) -> bool:
    """A steady sketch may fill the port by chance. Then its count fits its arrivals better."""
    last = np.flatnonzero(np.diff(rows[:, ARRIVED]) > 0)
    if len(last) < 10:
        return False
    times_s = rows[last, ARRIVED]
    by_count, by_bytes = (
        np.median(np.abs(np.polyval(np.polyfit(x - x[0], times_s, 1), x - x[0]) - times_s))
        for x in (last.astype(np.float64), rows[last, SENT])
    )
    return bool(by_bytes <= 1.25 * by_count + 1e-6)


def round_rate(rate_hz: float, error: float) -> float:
    """The roundest rate within a relative `error`, since people choose round ones."""
    for unit_hz in (50, 10, 1, 0.1, 0.01):
        rounded = round(round(rate_hz / unit_hz) * unit_hz, 2)
        if abs(rounded - rate_hz) <= error * rate_hz:
            return float(rounded)
    return round(rate_hz, 3) or rate_hz


def arrival_rate_hz(counts: Mapping[float, float]) -> float | None:
    """From how many samples had come by each time: the median slope, which a late read leaves."""
    times_s, totals = np.array(list(counts)), np.array(list(counts.values()))
    half = len(times_s) // 2
    if half < 3:
        return None
    return float(np.median((totals[half:] - totals[:-half]) / (times_s[half:] - times_s[:-half])))


def _rate(
    column: int, name: str, spacing: Spacing, given_hz: float | None
) -> tuple[float, float, str | None]:
    """The rate, the column's unit, and what the user should know of them."""
    tick, note = spacing.tick, None
    named_s = _named_unit_s(name) if 1e-12 < tick < 1e12 else None
    fitting = (u for u in _UNITS_S if 0.9 / MAX_RATE_HZ <= tick * u <= 1 / LOWEST_RATE_HZ)
    fitting_s = next(fitting, None)
    unit_s = named_s or fitting_s
    found_hz = round_rate(1 / (tick * unit_s), spacing.error) if unit_s else None
    if tick == 1 and not (given_hz or named_s):
        note = f"reading column {column + 1} as milliseconds; if it counts samples, give --rate"
    if unit_s and found_hz and (given_hz is None or abs(given_hz / found_hz - 1) <= spacing.error):
        mislabelled = ". If the header's unit is wrong, give --rate" * bool(fitting_s)
        _check_rate(given_hz or found_hz, f"by column {column + 1} the samples come", mislabelled)
        return given_hz or found_hz, unit_s, note
    slow_hz = next((1 / (tick * u) for u in _UNITS_S if 0.05 < tick * u <= 2), None)
    if given_hz is None:
        if slow_hz:
            _check_rate(slow_hz, f"by column {column + 1} the samples seem to come")
        raise GaitmonError(
            f"the time in column {column + 1} moves by {tick:.4g} a row, which is not "
            f"{MIN_RATE_HZ} to {MAX_RATE_HZ} Hz in s, ms or µs; give the rate with --rate"
        )
    if said_hz := found_hz or slow_hz:
        note = f"the time column says {said_hz:.4g} Hz; using --rate {given_hz:g} instead"
    return given_hz, 1 / (given_hz * tick), note


def _check_rate(rate_hz: float, source: str, otherwise: str = "") -> None:
    """--rate is no remedy for a rate that is truly so: it would only stretch the time."""
    if rate_hz < LOWEST_RATE_HZ:
        raise GaitmonError(
            f"{source} at {rate_hz:.3g} Hz, too slowly to time a step; sample faster, at "
            f"{MIN_RATE_HZ} Hz or more and best at 100, with a shorter delay or a higher baud rate"
            + otherwise
        )
    if rate_hz > HIGHEST_RATE_HZ:
        raise GaitmonError(
            f"{source} at {rate_hz:.5g} Hz; sample at {MAX_RATE_HZ} Hz or less, "
            f"or keep only every second or tenth row{otherwise}"
        )


def _named_unit_s(name: str) -> float | None:
    words = set(words_of(name))
    named = (unit_s for unit_s, names in _UNITS_S.items() if words & {*names})
    return min(named, default=60.0 if words & {"min", "minutes"} else None)


def _unit_of(name: str, stamps: Rows) -> float:
    """Of a second time column, or 0 if no unit fits it."""
    steps = steps_of(stamps)
    tick = float(steps[steps >= 0].mean()) if (steps > 0).any() else 0.0
    fitting = (u for u in _UNITS_S if 0.9 / MAX_RATE_HZ <= tick * u <= 1 / LOWEST_RATE_HZ)
    return tick and (_named_unit_s(name) or next(fitting, 0.0))
