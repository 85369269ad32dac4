"""Days put together from real bouts of 5 to 40 strides, with rests between.

Run as a script, it checks a day of each gaitndd and gaitpdb walker named by the patterns given.
The true steps are the heel strikes that the monitor finds there in the uncut walk.
"""

import os
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np

from insole_parts import of_type
from walking import monitored, recorded

EASE_S = 0.25


def spliced_day(insole, values, seed, bouts=8):
    """The samples, and each bout's heel strikes. The rests are in turn standing and sitting."""
    random, rate_hz = np.random.default_rng(seed), insole.rate_hz
    contacts = of_type(monitored(insole, values), "contact")
    strikes = sorted((c for c in contacts if c.kind == "heel_strike"), key=lambda c: c.t)
    times_s = np.array([strike.t for strike in strikes])
    unbroken = (np.diff(times_s) < 1.8 * np.median(np.diff(times_s))) & [
        a.foot != b.foot for a, b in pairwise(strikes)
    ]
    low, high = np.percentile(values, (5, 90), axis=0)
    parts, truth, edge = [], [], (low + high) / 2
    for _ in range(200):
        steps = 2 * random.integers(5, 41) + 1
        first = random.integers(1, max(len(strikes) - steps, 2))
        if first + steps >= len(strikes) or not unbroken[first - 1 : first + steps].all():
            continue
        # A walker starts and stops with both feet down, which is just after a heel strike.
        start, stop = np.round((times_s[[first - 1, first + steps - 1]] + 0.08) * rate_hz)
        walk = values[int(start) : int(stop)]
        level = low + (0.1 if len(truth) % 2 else 0.55) * (high - low)
        parts.append(rest(random, rate_hz, edge, level, walk[0], 0.003 * (high - low)))
        truth.append(times_s[first : first + steps] + (sum(map(len, parts)) - start) / rate_hz)
        parts.append(walk)
        edge = walk[-1]
        if len(truth) == bouts:
            break
    parts.append(rest(random, rate_hz, edge, (low + high) / 2, edge, 0.003 * (high - low)))
    return np.vstack(parts), truth


def rest(random, rate_hz, before, level, after, noise):
    times_s = np.arange(round(random.uniform(5, 40) * rate_hz))[:, None] / rate_hz
    leaving, coming = np.exp(-times_s / EASE_S), np.exp(-times_s[::-1] / EASE_S)
    sway = 4 * np.sin(1.3 * times_s + random.uniform(0, 6, len(level)))
    still = level + noise * (sway + random.standard_normal(sway.shape))
    return still + leaving * (before - still) + coming * (after - still)


def bouts_met(truth, bouts):
    """For each true bout, the bouts that overlap it."""
    return [[b for b in bouts if b.start_t < true[-1] and b.t > true[0]] for true in truth]


def main(patterns):
    data, totals = Path(os.environ["GAITMON_DATA"]), np.zeros(6, int)
    for seed, path in enumerate(sorted(p for pattern in patterns for p in data.glob(pattern))):
        insole, values = recorded(path)
        if monitored(insole, values)[-1].faults:
            continue
        day, truth = spliced_day(insole, values, seed)
        records = monitored(insole, day)
        bouts, steps = of_type(records, "bout"), sum(map(len, truth))
        whole = sum(len(met) == 1 for met in bouts_met(truth, bouts))
        near = abs(records[-1].steps - steps) <= 0.03 * steps
        totals += (1, near, len(truth), whole, steps, records[-1].steps)
        if not near or not whole == len(bouts) == len(truth):
            found = f"{whole} of {len(truth)} bouts whole, {len(bouts)} given"
            print(f"{path.name}, seed {seed}: {found}; {records[-1].steps} steps for {steps}")
    words = "{} days, {} with steps within 3%; {} bouts, {} found whole; {} steps, {} counted"
    print(words.format(*totals))


if __name__ == "__main__":
    main(sys.argv[1:] or ["gaitndd/*.hea", "gaitpdb/*_01.txt*"])
