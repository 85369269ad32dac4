"""How a column of time stamps is spaced: evenly, unevenly, or as the rows happened to arrive."""

from typing import Literal, NamedTuple

import numpy as np

from gaitmon.sources.text.rows import Rows, steps_of

# Whole milliseconds at up to 700 Hz stray from the true step by this share of it.
_ROUNDING = 0.42


class Spacing(NamedTuple):
    kind: Literal["even", "uneven", "exact", "arrival"]
    tick: float
    error: float
    """The tick's relative error."""
    max_step: float = 1.6


def jitter_of(steps: Rows, max_step: float) -> float:
    """The error of a stamp, in the unit of the steps.

    A late stamp lengthens one step and shortens the next. A slow turn of the loop, or a lost
    sample, leaves the next alone. So the covariance of neighbouring steps is the jitter's alone.
    """
    usable = (steps > -max_step) & (steps <= max_step)
    if np.count_nonzero(usable) < 20:
        return 0.0
    off = np.where(usable, steps - steps[usable].mean(), 0)
    products = -off[1:] * off[:-1]
    chance = 2 * products.std() / np.sqrt(len(products))
    return float(np.sqrt(products.mean())) if products.mean() > chance else 0.0


def unevenness(steps: Rows) -> float:
    usual = np.median(steps) if len(steps) else 0
    if usual <= 0:
        return 1e9 - np.count_nonzero(steps)
    return float(np.minimum(np.abs(steps / usual - 1), 1).mean())


def spacing_of(stamps: Rows, signals: Rows) -> Spacing:
    all_steps = steps_of(stamps)
    moves = all_steps[all_steps > 0]
    usual = float(np.quantile(moves, 0.98, method="lower"))
    # A wrap, such as midnight.
    all_steps = np.where(all_steps < -3 * usual, np.median(moves), all_steps)
    steps = all_steps[all_steps <= 3 * usual]
    if steps.mean() <= 0:
        steps = moves
    if np.mean(steps < 0.2 * steps.mean()) > 0.25:
        tick, span = _batched_tick(all_steps if all_steps.sum() > 0 else moves)
        return Spacing("arrival", tick, min(usual / span, 0.01), 2.5 * usual / tick)
    in_ms = next((steps / unit for unit in (1, 1e-3) if abs(moves.min() / unit - 1) < 0.01), None)
    if in_ms is not None and usual < 2.5 * moves.min() and np.mean(in_ms.round() != 1) > 0.02:
        # Near 1 kHz, millis() skips or repeats a number where no sample is lost.
        tick = float(steps.mean())
        return Spacing("arrival", tick, max(2e-4, 2 * usual / float(steps.sum())), 5.0)
    ratios = steps / moves[moves <= np.quantile(moves, 0.9)].mean()
    single = steps[np.abs(ratios - 1) <= _ROUNDING]
    if len(single) >= 0.9 * len(steps) and _on_grid(ratios, _ROUNDING) >= 0.995:
        # The floor lets gaitpdb's clock, which runs 0.007% slow, count as 100 Hz.
        error = max(2e-4, 2 * float(np.ptp(single) / single.sum()))
        return Spacing("even", float(single.mean()), error)
    shortest = float(np.quantile(moves, 0.2, method="lower"))
    single = steps[np.abs(steps / shortest - 1) <= 0.15]
    if len(single) > 0.5 * len(steps) and _on_grid(steps / single.mean(), 0.15) >= 0.98:
        tick = float(single.mean())  # An even clock, and a link that loses much.
        return Spacing("uneven", tick, 0.002, max(4.0, 1.5 * usual / tick))
    tick = float(steps.mean())
    max_step = max(4.0, 1.5 * usual / tick)
    if _stamps_fit_the_signals(stamps, signals):
        return Spacing("exact", tick, 0.005, max_step)
    if _strays_and_returns(all_steps):
        return Spacing("arrival", tick, min(2 * usual / float(steps.sum()), 0.005), max_step)
    return Spacing("uneven", tick, 0.005, max_step)


def _batched_tick(steps: Rows) -> tuple[float, float]:
    """The mean step and the time that it was measured over, without the parts that hold a gap."""
    starts = np.flatnonzero(steps > np.quantile(steps[steps > 0], 0.9, method="lower") / 4)
    if len(starts) < 2:
        return float(steps.mean()), float(steps.sum())
    # From the start of one batch to the start of another.
    edges = starts[:: max(1, len(starts) // 7)]
    spans, counts = np.diff(np.cumsum(steps)[edges]), np.diff(edges)
    typical = np.quantile(spans / counts, 0.5, method="lower")
    usual = np.abs(spans / counts - typical) <= 0.05 * abs(typical)
    if spans[usual].sum() <= 0:
        return float(steps.mean()), float(steps.sum())
    return float(spans[usual].sum() / counts[usual].sum()), float(spans[usual].sum())


def _on_grid(ratios: Rows, within: float) -> float:
    return float(np.mean(np.abs(ratios - ratios.round()) <= within))


def _strays_and_returns(steps: Rows) -> bool:
    """Whether stamps scatter about an even pace: thirty steps then vary no more than one does."""
    if len(steps) < 60:
        return False
    sums = np.convolve(steps, np.ones(30), "valid")
    one, many = (np.quantile(np.abs(x - np.median(x)), 0.8) for x in (steps, sums))
    return bool(many <= 1.6 * one + 0.1 * np.median(steps))


def _stamps_fit_the_signals(stamps: Rows, signals: Rows) -> bool:
    """Whether a sample lies nearer the line between its neighbours by its stamp than by count."""
    span = stamps[2:] - stamps[:-2]
    share = (stamps[1:-1] - stamps[:-2]) / np.where(span > 0, span, np.nan)
    rise, off = signals[2:] - signals[:-2], signals[1:-1] - signals[:-2]
    by_stamp, by_count = np.abs(off - share[:, None] * rise), np.abs(off - rise / 2)
    known = np.isfinite(by_stamp)
    return bool(by_stamp[known].sum() < 0.7 * by_count[known].sum()) and _rarely_skips(stamps)


def _rarely_skips(stamps: Rows) -> bool:
    """Where samples are lost, even poor stamps do better than counting."""
    steps = steps_of(stamps)
    return bool(np.mean(steps > 2.2 * np.median(steps)) < 0.03)


def spacing_by_counter(spacing: Spacing, stamps: Rows, counts: Rows) -> Spacing:
    """With a counter, lost rows do not hide that the stamps scatter about an even pace."""
    steps, counted = np.diff(stamps), np.diff(counts)
    usable = (counted > 0) & (counted < 50) & (np.abs(steps) < 50 * spacing.max_step * spacing.tick)
    if usable.sum() < 2 or steps[usable].sum() <= 0:
        return spacing
    steps, counted = steps[usable], counted[usable]
    if spacing.kind == "arrival":
        return spacing._replace(tick=spacing.tick / float(counted.mean()))
    tick = float(steps.sum() / counted.sum())
    if _strays_and_returns(steps - (counted - 1) * tick):
        return Spacing("arrival", tick, 0.005, spacing.max_step)
    return spacing
