"""Tells from the signals which columns are force, and which of them lie under the same foot.

1. One column's on and off cuts the walk into strides, and every column is averaged over those.
2. A force repeats with the stride and rests on a floor. An accelerometer rests in mid-range.
3. If all forces rest together once a stride, that is one foot's swing. Otherwise there are two
   feet, half a stride apart, each of which lands sharply, rolls over, and leaves sharply.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitmon.samples import Polarity
from gaitmon.sources.text.rows import Rows

Mask = NDArray[np.bool_]

# Four of the slowest strides.
WINDOW_S = 20.0
_STRIDE_S = (0.55, 4.5)
_RATE_HZ = 50
_PHASES = 50
# Off and on, as shares of a column's range: clear of a poor floor, or under a deep mid-stance dip.
_LEVELS = ((0.3, 0.55), (0.06, 0.15))
# The share of a force's variance that the mean stride explains, beyond chance.
_REPEATS = 0.5
# A force spends this share of a stride this near its floor. A sine wave spends 18%.
_RESTS, _NEAR_FLOOR = 0.21, 0.08
# The same where no column has a flat floor. A sine wave spends 30%.
_RESTS_POORLY, _NEAR_POOR_FLOOR = 0.34, 0.2
# In ranges a stride. A force with a mid-stance dip to nothing travels four.
_MAX_LEAPS = 5
_UNLOADED = 0.15
_MIN_SWING = 0.18
_USUAL_STANCE = 0.6
# Beside the strongest force, less than this is another unit or a sensor that bears nothing.
_WEAK = 0.03
_CONVERTER_TOPS = (255, 1023, 4095, 32767, 65535)


@dataclass(frozen=True, slots=True)
class Soles:
    feet: tuple[tuple[int, ...], ...]
    """The columns of one foot, or of two. The foot with the first column comes first."""
    forces: int
    """How many of those were seen to bear load. The others lie idle at the floor."""
    strides: int
    stride_s: float
    sure: bool
    """Whether it went on for too long to be a tapping foot, with the other sensors at rest."""


def find_soles(values: Rows, rate_hz: float, polarity: Polarity = "auto") -> Soles | None:
    """From the stretch of `values` that shows most. None if nobody walks in them."""
    step = max(1, int(rate_hz / _RATE_HZ))
    values = _without_gaps(values)
    # A column's own numbers show whether it is a switch, or whole counts.
    plain, rate_hz = values[step // 2 :: step], rate_hz / step
    size = round(WINDOW_S * rate_hz)
    starts = range(0, max(1, len(plain) - size // 2), size // 2)
    found = []
    for start in starts:
        if soles := _in_window(plain[start : start + size], rate_hz, polarity):
            found.append(soles)
            if soles.forces == values.shape[1] and soles.strides >= 10:
                break
    return max(found, key=lambda soles: (soles.sure, soles.forces, soles.strides), default=None)


def _without_gaps(values: Rows) -> Rows:
    values = values.copy()
    for column in values.T:
        known = np.isfinite(column)
        if not known.all():
            at = np.flatnonzero(known)
            latest = np.maximum(np.searchsorted(at, np.arange(len(column)), "right") - 1, 0)
            column[:] = column[at[latest]] if len(at) else 0
    return values


def _in_window(values: Rows, rate_hz: float, polarity: Polarity) -> Soles | None:
    if len(values) < 2 * _STRIDE_S[0] * rate_hz:
        return None
    best: tuple[float, Rows, Rows] | None = None
    # Any column may be the clearest, but a few are enough to find one that is clear.
    cuts = [_strides(column, levels, rate_hz) for levels in _LEVELS for column in values.T]
    usable = [spans for spans in cuts if len(spans) > 1]
    for spans in sorted(usable, key=lambda spans: -np.diff(spans).sum())[:8]:
        phases = spans[:, :1] + np.diff(spans) * np.arange(_PHASES) / _PHASES
        strides = values[phases.round().astype(int)]
        score = float(np.maximum(_repetition(strides), 0).sum()) * len(spans) / (len(spans) + 2)
        if best is None or score > best[0]:
            best = score, strides, spans
    if best is None:
        return None
    _, strides, spans = best
    signs = {"auto": (1, -1), "normal": (1,), "inverted": (-1,)}[polarity]
    found = {sign: _forces(strides, sign) for sign in signs}
    flat = any(is_flat for _, is_flat in found.values())
    forces = {sign: mask for sign, (mask, is_flat) in found.items() if is_flat == flat}
    most = max(mask.sum() for mask in forces.values())
    if not most:
        return None
    # Switches and saturated sensors are flat at both ends, so either end may be the floor.
    readings = [
        (*_feet(strides, mask, sign), sign) for sign, mask in forces.items() if mask.sum() == most
    ]
    _, feet, sign = max(readings, key=lambda reading: reading[0])
    walked_s = float(np.diff(spans).sum()) / rate_hz
    needed_s = 12 if not flat else 0 if most == values.shape[1] else 6 if most > 1 else 12
    return Soles(
        _with_idle(feet, _idle(strides, forces[sign], sign)),
        int(most),
        len(spans),
        walked_s / len(spans),
        len(spans) >= 3 and walked_s >= needed_s,
    )


def _strides(column: Rows, levels: tuple[float, float], rate_hz: float) -> Rows:
    """Pairs of rows from one rise of this column to the next, where those come evenly."""
    low, high = np.quantile(column, (0.02, 0.98))
    level = np.where(column > low + levels[1] * (high - low), 1, 0)
    clear = np.flatnonzero(level | (column < low + levels[0] * (high - low)))
    rises = clear[1:][np.diff(level[clear]) > 0]
    lengths = np.diff(rises)
    usual = np.median(lengths) if len(lengths) else 0
    even = np.abs(lengths - usual) < 0.25 * usual
    if not _STRIDE_S[0] <= usual / rate_hz <= _STRIDE_S[1] or even.mean() < 0.6:
        return np.empty((0, 2))
    return np.column_stack([rises[:-1][even], rises[1:][even]]).astype(np.float64)


def _repetition(strides: Rows) -> Rows:
    """A sensor at the sole's edge bears more in one stride than the next, but at the same time."""
    low, high = strides.min(axis=(0, 1)), strides.max(axis=(0, 1))
    margin = 0.1 * (high - low)
    above, below = strides > low + margin, strides < high - margin
    views: tuple[Rows, ...] = (strides, above.astype(np.float64), below.astype(np.float64))
    result: Rows = np.stack([_explained(view) for view in views]).max(axis=0)
    return result


def _explained(strides: Rows) -> Rows:
    total = strides.var(axis=(0, 1))
    moves = np.ptp(strides, axis=(0, 1)) > 0
    share = strides.mean(axis=0).var(axis=0) / np.where(moves & (total > 0), total, np.inf)
    result: Rows = (len(strides) * share - 1) / (len(strides) - 1)
    return result


def _profiles(strides: Rows, sign: int) -> Rows:
    """Each column's usual stride, from 0 at its floor to 1."""
    usual = sign * np.median(strides, axis=0)
    span = np.ptp(usual, axis=0)
    result: Rows = (usual - usual.min(axis=0)) / np.where(span > 0, span, 1)
    return result


def _forces(strides: Rows, sign: int) -> tuple[Mask, bool]:
    """With whether any of them has a flat floor."""
    usual, loads = np.median(strides, axis=0), _profiles(strides, sign)
    span, floor = np.ptp(usual, axis=0), (sign * usual).min(axis=0)
    # Swaying while standing may look like a stride, but does not come back to the same floor.
    lows = (sign * strides).min(axis=1)
    level = np.median(np.abs(lows - np.median(lows, axis=0)), axis=0) < 0.1 * span
    likely = (_repetition(strides) > _REPEATS) & level & (span > 0.08 * np.abs(usual).max(axis=0))
    # A checksum of the values rests when they do, and otherwise leaps about.
    leaps = np.abs(np.diff(strides, axis=1)) / np.maximum(np.ptp(strides, axis=(0, 1)), 1e-12)
    likely &= np.median(np.where(leaps > 0.15, leaps, 0).sum(axis=1), axis=0) < _MAX_LEAPS
    near = np.mean(loads < _NEAR_POOR_FLOOR, axis=0)
    likely &= near >= _RESTS
    flat: Mask = likely & (np.mean(loads < _NEAR_FLOOR, axis=0) >= _RESTS)
    # Where the load is small beside the level, as a sway's is, every stride must show the floor.
    on_floor = np.mean(np.abs(sign * strides - floor) < _NEAR_FLOOR * span, axis=(0, 1))
    flat &= (span > 0.3 * np.abs(usual).max(axis=0)) | (on_floor > 0.28)
    # Beside analog sensors a switch is the sketch's own verdict, and a signed value is an IMU's.
    low, high = strides.min(axis=(0, 1)), strides.max(axis=(0, 1))
    two_valued = ((strides == low) | (strides == high)).all(axis=(0, 1))
    for doubtful in (usual.min(axis=0) < -0.1 * span, two_valued):
        if (flat & ~doubtful).any():
            flat, likely = flat & ~doubtful, likely & ~doubtful
    if not flat.any():
        likely &= (near >= _RESTS_POORLY) & (span > 0.3 * np.abs(usual).max(axis=0))
        return likely & (span >= _WEAK * span[likely].max(initial=0)), False
    flat &= span >= _WEAK * span[flat].max()
    # A shoe that presses in the swing, or a slow sensor, spoils the floor but not its level.
    alike = np.abs(floor[:, None] - floor[flat]) < 0.35 * span[flat]
    alike &= (span[:, None] > span[flat] / 3) & (span[:, None] < 3 * span[flat])
    return flat | (likely & alike.any(axis=1)), True


def _idle(strides: Rows, forces: Mask, sign: int) -> list[int]:
    """Columns that stay where the forces rest: sensors that bear little, or have lost a lead."""
    values = sign * strides.reshape(-1, strides.shape[2])
    floors, span = np.quantile(values, 0.1, axis=0), np.ptp(values[:, forces], axis=0).max()
    margin = 2 * np.ptp(floors[forces]) + 1e-3 * span
    at_floor = np.abs(floors - np.median(floors[forces])) <= margin
    at_floor &= np.mean(np.abs(values - floors) <= 0.03 * span, axis=0) > 0.5
    at_floor &= values.min(axis=0) >= values[:, forces].min() - margin
    if not (values[:, forces] % 1).any():
        at_floor &= ~(values % 1).any(axis=0)
    if len(forces) == 2:
        at_floor |= (np.ptp(values, axis=0) == 0) & np.isin(np.abs(floors), (0, *_CONVERTER_TOPS))
    return [int(at) for at in np.flatnonzero(at_floor & ~forces)]


def _rests(load: Rows) -> list[tuple[int, int]]:
    """The length and the first phase of each unloaded stretch of a stride, the longest first."""
    shift = int(load.argmax())
    edges = np.flatnonzero(np.diff(np.roll(load, -shift) < _UNLOADED, append=False)) + 1
    found = [(int(stop - start), int(start + shift)) for start, stop in edges.reshape(-1, 2)]
    return [*sorted(found, reverse=True), (0, 0), (0, 0)]


def _feet(strides: Rows, forces: Mask, sign: int) -> tuple[float, list[list[int]]]:
    """The likeliest grouping, after a score that compares it with the other polarity's."""
    columns = np.flatnonzero(forces)
    loads = _profiles(strides, sign)[:, columns]
    flat = float(np.mean(loads < 0.02))
    (swing, _), (second, _), *_ = _rests(loads.max(axis=1))
    if len(columns) == 1 or (swing >= _MIN_SWING * _PHASES and second < 0.5 * swing):
        return 10 * flat + 4, [columns.tolist()]
    splits = [(_score(loads, first) + bonus, first) for first, bonus in _splits(loads)]
    score, first = max(splits, key=lambda split: split[0])
    if score == -np.inf:
        halves = 1 if len(columns) % 2 or swing >= _MIN_SWING * _PHASES else 2
        return 10 * flat - 4, columns.reshape(halves, -1).tolist()
    return 10 * flat + score, sorted([columns[first].tolist(), columns[~first].tolist()])


def _splits(loads: Rows) -> Iterator[tuple[Mask, float]]:
    """Ways to part the sensors, each with a bonus for how often people wire them so."""
    count = loads.shape[1]
    for size in range(1, count):
        yield np.arange(count) < size, 0.6 if 2 * size == count else 0.3
    if count % 2 == 0:
        yield np.arange(count) % 2 == 0, 0.4
    centres = np.angle(np.exp(2j * np.pi * np.arange(_PHASES) / _PHASES) @ loads)
    for centre in centres:
        for width in (0.8, 1.0):
            yield (centres - centre) % (2 * np.pi) < width * np.pi, 0.0


def _score(loads: Rows, first: Mask) -> float:
    """How much two groups look like feet. One foot's toe and the other's heel load together too,
    but that pair begins and ends slowly."""
    if first.all() or not first.any():
        return -np.inf
    score, middles = 0.0, []
    for group in (first, ~first):
        load = loads[:, group].max(axis=1)
        swing, start = _rests(load)[0]
        if swing < 0.12 * _PHASES:
            return -np.inf
        stance = np.roll(load, -(start + swing))[: _PHASES - swing]
        edge = _PHASES // 12
        score += (stance[:edge].max() + stance[-edge:].max()) / 2
        score -= 2 * abs(len(stance) / _PHASES - _USUAL_STANCE)
        middles.append((start + swing / 2) / _PHASES)
    off_beat = abs((middles[0] - middles[1]) % 1 - 0.5)
    return -np.inf if off_beat > 0.25 else score - 4 * off_beat


def _with_idle(feet: list[list[int]], idle: list[int]) -> tuple[tuple[int, ...], ...]:
    """Idle sensors are kept where the order of the columns shows their foot."""
    every = sorted([*idle, *(at for foot in feet for at in foot)])
    half = len(every) // 2
    patterns = [(every[:half], every[half:]), (every[::2], every[1::2])][: len(feet)]
    for pattern in patterns if idle and len(every) % 2 == 0 else ():
        if len(feet) == 1 and feet[0] in pattern:
            return tuple(map(tuple, pattern))  # The other foot is dead, and will be named so.
        for order in (pattern, pattern[::-1]):
            if len(feet) == 2 and all(
                {*foot} <= {*side} for foot, side in zip(feet, order, strict=True)
            ):
                return tuple(map(tuple, pattern))
    return (tuple(every),) if len(feet) == 1 else tuple(map(tuple, feet))
