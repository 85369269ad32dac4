"""The sample rate, from a time or count column or from when the samples arrive."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.samples import MAX_RATE_HZ, MIN_RATE_HZ
from gaitmon.sources.options import InputOptions
from gaitmon.sources.text.columns import Layout, Rows
from gaitmon.sources.text.names import words_of

Spacing = Literal["even", "uneven", "batched"]

# The allowed rates span less than a factor of 1000, so at most one of these units fits a column.
_UNITS_S = {
    1.0: ("s", "sec", "secs", "seconds"),
    1e-3: ("ms", "msec", "millis", "milliseconds"),
    1e-6: ("us", "µs", "μs", "usec", "micros", "microseconds"),
    1e-9: ("ns",),
    86400.0: ("days",),  # A spreadsheet's time, shown as a number.
}
# Whole milliseconds at up to 700 Hz stray from the true step by this share of it.
_ROUNDING = 0.42

_log = logging.getLogger("gaitmon")


@dataclass(frozen=True, slots=True)
class Pace:
    """How a column of stamps moves from row to row."""

    column: int
    tick: float
    """How far the stamp moves in one sample."""
    rate_hz: float | None
    """None for a counter, when nothing else tells the rate."""
    spacing: Spacing = "even"
    """`batched` stamps are coarser than the samples, or say when a packet of them arrived."""
    max_step: float = 1.6
    """A longer step than this many samples is a gap."""


def find_pace(
    layout: Layout, names: Sequence[str], rows: Rows, options: InputOptions
) -> Pace | None:
    """None if the rows have neither a time nor a count."""
    pace = None
    if layout.time is not None:
        pace = _time_pace(layout.time, names[layout.time], rows[:, layout.time], options.rate_hz)
    if layout.count is not None and (pace is None or pace.spacing == "batched"):
        steps = np.diff(rows[:, layout.count])
        if np.count_nonzero(steps == 1) > 0.8 * len(steps):
            return Pace(layout.count, 1.0, pace.rate_hz if pace else options.rate_hz)
    return pace


def round_rate(rate_hz: float, error: float) -> float:
    """The roundest rate within a relative `error`, since people choose round ones."""
    for unit_hz in (50, 10, 1, 0.1, 0.01):
        rounded = round(round(rate_hz / unit_hz) * unit_hz, 2)
        if abs(rounded - rate_hz) <= error * rate_hz:
            return float(rounded)
    return round(rate_hz, 3)


def arrival_rate_hz(counts: Mapping[float, int]) -> float | None:
    """From how many samples had come by each time: the median slope, which a late read leaves."""
    times_s, totals = np.array(list(counts)), np.array(list(counts.values()))
    half = len(times_s) // 2
    if half < 3:
        return None
    return float(np.median((totals[half:] - totals[:-half]) / (times_s[half:] - times_s[:-half])))


def _time_pace(column: int, name: str, stamps: Rows, given_hz: float | None) -> Pace | None:
    steps = np.diff(stamps[np.isfinite(stamps)])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if falls > 2 * rises + 1:
        raise GaitmonError(
            f"the time in column {column + 1} does not rise from row to row; sort the rows by time"
        )
    # Such as whole minutes, or the interval since the row before.
    if rises < 2 or falls > max(1, rises / 4):
        if given_hz:
            return None
        raise GaitmonError(
            f"the time in column {column + 1} does not rise steadily enough to tell the rate; "
            "give it with --rate"
        )
    spacing, tick, error, max_step = _spacing(steps)
    unit_s = _unit_s(name, tick)
    found_hz = round_rate(1 / (tick * unit_s), error) if unit_s else None
    if tick == 1 and not (given_hz or _named_unit_s(name)):
        _log.warning(
            "reading column %d as milliseconds; if it counts samples, give --rate", column + 1
        )
    if unit_s and found_hz:
        if given_hz is None or abs(given_hz / found_hz - 1) <= error:
            rate_hz = given_hz or found_hz
            return Pace(column, 1 / (rate_hz * unit_s), rate_hz, spacing, max_step)
        _log.warning("the time column says %g Hz; using --rate %g instead", found_hz, given_hz)
    if given_hz is None:
        raise GaitmonError(
            f"the time in column {column + 1} moves by {tick:.4g} a row, which is not "
            f"{MIN_RATE_HZ} to {MAX_RATE_HZ} Hz in s, ms or µs; give the rate with --rate"
        )
    return Pace(column, tick, given_hz, spacing, max_step)


def _spacing(steps: Rows) -> tuple[Spacing, float, float, float]:
    """The spacing, the mean step, that mean's relative error, and the longest step in samples."""
    moves = steps[steps > 0]
    steps = np.where(steps < 0, np.median(moves), steps)  # A wrap, such as midnight.
    usual = float(np.quantile(moves, 0.98, method="lower"))
    steps = steps[steps <= 3 * usual]
    if np.mean(steps < 0.2 * steps.mean()) > 0.25:
        # Measure from the start of one batch to the start of another.
        starts = np.flatnonzero(steps > steps.mean())
        whole = steps[starts[0] + 1 : starts[-1] + 1] if len(starts) > 1 else steps
        tick = float(whole.mean())
        return "batched", tick, min(usual / float(whole.sum()), 0.01), 2.5 * usual / tick
    ratios = steps / moves[moves <= np.quantile(moves, 0.9)].mean()
    single = steps[np.abs(ratios - 1) <= _ROUNDING]
    on_grid = np.abs(ratios - ratios.round()) <= _ROUNDING
    if len(single) >= 0.9 * len(steps) and on_grid.mean() >= 0.995:
        # The floor lets gaitpdb's clock, which runs 0.007% slow, count as 100 Hz.
        error = max(2e-4, 2 * float(np.ptp(single) / single.sum()))
        return "even", float(single.mean()), error, 1.6
    tick = float(steps.mean())
    return "uneven", tick, 0.005, max(4.0, 1.5 * usual / tick)


def _named_unit_s(name: str) -> float | None:
    words = set(words_of(name))
    named = (unit_s for unit_s, names in _UNITS_S.items() if words & {*names})
    return min(named, default=60.0 if words & {"min", "minutes"} else None)


def _unit_s(name: str, tick: float) -> float | None:
    named_s = _named_unit_s(name)
    if named_s and 0 < tick * named_s < 1e6:
        return named_s
    fitting = (u for u in _UNITS_S if 0.9 / MAX_RATE_HZ <= tick * u <= 1.1 / MIN_RATE_HZ)
    return next(fitting, None)
