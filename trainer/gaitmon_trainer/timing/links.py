"""A recording as a poor link would have delivered it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gaitmon.samples import Block, Floats, Insole, Stamps

Times = NDArray[np.float64]
Delivered = tuple[Insole, Block]
Link = Callable[[Insole, Floats], Delivered]

_ROWS_HZ = 100
# What a phone or a radio link commonly carries.
_RADIO_HZ = 50


def later(insole: Insole, values: Floats) -> Delivered:
    """No harm at all: the same walk without its first seconds."""
    return insole, Block(0, values[round(3.3 * insole.rate_hz) :])


def sampled(rate_hz: float, insole: Insole, values: Floats) -> Delivered:
    times_s = _grid(insole, values, rate_hz)
    return replace(insole, rate_hz=rate_hz), Block(0, _read(insole, values, times_s))


def held(rate_hz: float, insole: Insole, values: Floats) -> Delivered:
    times_s = np.floor(_grid(insole, values, _ROWS_HZ) * rate_hz + 1e-6) / rate_hz
    return replace(insole, rate_hz=_ROWS_HZ), Block(0, _read(insole, values, times_s))


def interpolated(rate_hz: float, insole: Insole, values: Floats) -> Delivered:
    times_s = _grid(insole, values, rate_hz)
    rows = _at(_grid(insole, values, _ROWS_HZ), times_s, _read(insole, values, times_s))
    return replace(insole, rate_hz=_ROWS_HZ), Block(0, rows)


def jittered(jitter_s: float, insole: Insole, values: Floats) -> Delivered:
    """Each sample is stamped at a wrong time, in the right order."""
    times_s = _grid(insole, values, _RADIO_HZ)
    errors_s = np.random.default_rng(len(values)).standard_normal(len(times_s) + 4)
    # Samples queue up behind a late one, so neighbours are late alike.
    errors_s = jitter_s * np.convolve(errors_s, np.ones(5) / np.sqrt(5), "valid")
    rows = _at(times_s, np.sort(times_s + errors_s), _read(insole, values, times_s))
    return replace(insole, rate_hz=_RADIO_HZ), Block(0, rows, (Stamps(jitter_s),) * 2)


def lossy(share: float, insole: Insole, values: Floats) -> Delivered:
    """Packets of 40 ms go missing, and are filled in."""
    times_s = _grid(insole, values, _RADIO_HZ)
    arrived = np.random.default_rng(len(values)).random(len(times_s)) >= share
    kept_s = times_s[np.repeat(arrived, 2)[: len(times_s)]]
    rows = _at(times_s, kept_s, _read(insole, values, kept_s))
    return replace(insole, rate_hz=_RADIO_HZ), Block(0, rows, (Stamps(0, share),) * 2)


def noisy(share: float, insole: Insole, values: Floats) -> Delivered:
    """At 100 Hz, with white noise of this share of a step's load in each foot's sum."""
    rows = _read(insole, values, _grid(insole, values, _ROWS_HZ))
    same_foot = np.equal.outer(insole.feet, insole.feet)
    spreads = share * np.ptp(rows @ same_foot, axis=0) / np.sqrt(same_foot.sum(axis=0))
    noise = spreads * np.random.default_rng(len(values)).standard_normal(rows.shape)
    return replace(insole, rate_hz=_ROWS_HZ), Block(0, (rows + noise).astype(np.float32))


def right_late(late_s: float, insole: Insole, values: Floats) -> Delivered:
    rows = round(late_s * insole.rate_hz)
    right = np.array(insole.feet) == "right"
    return insole, Block(0, np.where(right, values[:-rows], values[rows:]))


LINKS: dict[str, Link] = {
    "No harm: begun 3 s later": later,
    **{f"Sampled at {hz} Hz": partial(sampled, hz) for hz in (50, 40, 30, 25, 20)},
    **{f"{hz} Hz, interpolated": partial(interpolated, hz) for hz in (20, 10)},
    **{f"{hz} Hz, held": partial(held, hz) for hz in (50, 40, 30, 20, 10, 5)},
    **{f"50 Hz, jitter of {ms} ms": partial(jittered, ms / 1000) for ms in (3, 6, 9, 12, 20, 50)},
    **{f"50 Hz, {pct}% lost": partial(lossy, pct / 100) for pct in (5, 10, 20, 30, 60)},
    **{f"100 Hz, noise of {pct}%": partial(noisy, pct / 100) for pct in (1, 2, 3, 5)},
    **{f"Right foot {ms} ms late": partial(right_late, ms / 1000) for ms in (40, 70, 100, 200)},
}


def _grid(insole: Insole, values: Floats, rate_hz: float) -> Times:
    return np.arange(int(len(values) / insole.rate_hz * rate_hz)) / rate_hz


def _read(insole: Insole, values: Floats, times_s: Times) -> Floats:
    return _at(times_s, np.arange(len(values)) / insole.rate_hz, values)


def _at(times_s: Times, known_s: Times, values: Floats) -> Floats:
    """In whole counts, or whole newtons."""
    columns = [np.interp(times_s, known_s, column) for column in values.T]
    return np.column_stack(columns).round().astype(np.float32)
