"""A synthetic walker that knows its own contacts, for the demo and as the tests' oracle.

Each stance is a smooth two-humped load that rolls from heel to toe. It is good enough to time, and
is no model of any person or disease.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitmon.records import Contact
from gaitmon.samples import FEET, VGRF_FEET, VGRF_POSITIONS, Floats, Insole, Kind

_RATES_HZ: dict[Kind, float] = {"fsr": 300.0, "vgrf": 100.0}
# An unloaded reading, and what body weight adds: 10-bit counts, and newtons.
_LEVELS: dict[Kind, tuple[float, float]] = {"fsr": (60.0, 750.0), "vgrf": (0.0, 800.0)}
_RISE_S = 0.07
_FALL_S = 0.12
_STANDING_LOAD = 0.55
_SENSOR_Y = np.array(VGRF_POSITIONS)[:, 1]


@dataclass(frozen=True)
class SyntheticWalk:
    insole: Insole
    values: Floats
    """Whole numbers, one row a sample."""
    contacts: list[Contact]
    """The truth, with `t` counted from the walker's first sample."""


class Walker:
    """Calls to `walk` and `stand` continue one another."""

    def __init__(
        self,
        kind: Kind = "fsr",
        rate_hz: float | None = None,
        seed: int = 0,
        stride_s: float = 1.1,
        stride_cv_pct: float = 2.0,
        stance_pct: float = 63.0,
        right_stance_pct: float | None = None,
        noise_pct: float = 0.15,
        stamping: bool = False,
    ) -> None:
        """`stamping` lands each foot flat, with a blow, and does not roll it."""
        feet = VGRF_FEET if kind == "vgrf" else FEET
        self.insole = Insole(kind, rate_hz or _RATES_HZ[kind], feet, synthetic=True)
        self._rhythm, self._noise = (np.random.default_rng([seed, part]) for part in (0, 1))
        self._stride_s, self._cv = stride_s, stride_cv_pct / 100
        self._stance = (stance_pct / 100, (right_stance_pct or stance_pct) / 100)
        self._noise_share, self._stamping = noise_pct / 100, stamping
        self._samples = 0
        self._next_stride_s = 0.0
        # Each foot's stances, as [heel strike, toe-off]. One without an end is standing.
        self._stances: list[list[list[float]]] = [[[-1.0, np.inf]], [[-1.0, np.inf]]]

    def walk(self, duration_s: float) -> SyntheticWalk:
        now_s = self._samples / self.insole.rate_hz
        self._next_stride_s = max(self._next_stride_s, now_s + 0.7 * self._stride_s)
        while self._next_stride_s < now_s + duration_s + 0.7 * self._stride_s:
            self._plan_stride()
        return self._render(duration_s)

    def stand(self, duration_s: float) -> SyntheticWalk:
        """Finishes the steps under way, then stands on both feet."""
        return self._render(duration_s)

    def _plan_stride(self) -> None:
        jitter = self._cv * self._rhythm.standard_normal(4)
        stride_s = self._stride_s * (1 + np.clip(jitter[0], -0.4, 0.4))
        for column, step in enumerate((0.0, 0.5 + 0.3 * jitter[1])):
            strike_s = self._next_stride_s + step * stride_s
            swing_s = (1 - self._stance[column]) * self._stride_s * (1 + jitter[2 + column])
            last = self._stances[column][-1]
            last[1] = max(strike_s - swing_s, last[0] + _RISE_S)
            self._stances[column].append([strike_s, np.inf])
        self._next_stride_s += stride_s

    def _render(self, duration_s: float) -> SyntheticWalk:
        rate_hz, kind = self.insole.rate_hz, self.insole.kind
        times_s = (self._samples + np.arange(round(duration_s * rate_hz))) / rate_hz
        start_s = self._samples / rate_hz
        self._samples += len(times_s)
        stop_s = self._samples / rate_hz
        contacts: list[Contact] = []
        columns = []
        for foot, stances in zip(FEET, self._stances, strict=True):
            load, roll = self._load(times_s, np.array(stances))
            columns.append(load[:, None] * (_sensor_shares(roll) if kind == "vgrf" else 1))
            for strike_s, toe_off_s in stances:
                contacts += (
                    Contact(strike_s, foot, "heel_strike"),
                    Contact(toe_off_s, foot, "toe_off"),
                )
            stances[:] = [stance for stance in stances if stance[1] >= stop_s]
        loads = np.hstack(columns)
        loads += self._noise_share * self._noise.standard_normal(loads.shape)
        floor, weight = _LEVELS[kind]
        values = np.maximum(np.round(floor + weight * loads), 0).astype(np.float32)
        within = sorted((c for c in contacts if start_s <= c.t < stop_s), key=lambda c: c.t)
        return SyntheticWalk(self.insole, values, within)

    def _load(
        self, times_s: NDArray[np.float64], stances: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Load in body weights, and its place from heel (0) to toe (1)."""
        which = np.maximum(np.searchsorted(stances[:, 0], times_s, "right") - 1, 0)
        since_s, until_s = times_s - stances[which, 0], stances[which, 1] - times_s
        # Both ends of a stance have a shape of their own, so a long stand needs no known end.
        landing, leaving = (np.exp(-((np.maximum(s, 0) / 0.45) ** 4)) for s in (since_s, until_s))
        edges = np.sin(np.pi / 2 * np.clip(since_s / _RISE_S, 0, 1))
        edges *= np.sin(np.pi / 2 * np.clip(until_s / _FALL_S, 0, 1))
        if self._stamping:
            return edges * (0.42 + 0.8 * np.exp(-((since_s / 0.09) ** 2))), np.full(len(edges), 0.5)
        humps = sum(0.2 * np.exp(-(((s - 0.15) / 0.1) ** 2)) for s in (since_s, until_s))
        standing = _STANDING_LOAD + 0.03 * np.sin(1.3 * times_s + stances[which, 0])
        load = standing + (0.85 - standing) * np.maximum(landing, leaving) + humps
        roll = 0.5 - 0.5 * np.exp(-np.abs(since_s) / 0.2) + 0.5 * np.exp(-np.abs(until_s) / 0.2)
        return edges * load, roll


def _sensor_shares(roll: NDArray[np.float64]) -> NDArray[np.float64]:
    nearness = np.exp(-(((roll[:, None] - _SENSOR_Y) / 0.3) ** 2))
    shares: NDArray[np.float64] = nearness / nearness.sum(axis=1, keepdims=True)
    return shares
