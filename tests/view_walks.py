"""Stored walks for the tests of comparisons and reports."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from gaitmon.classify.model import load_model
from gaitmon.samples import Block
from gaitmon.store.days import BOUT_LENGTHS, Span, empty_day
from gaitmon.store.details import DETAIL_NAMES
from gaitmon.store.history import History
from gaitmon_sim.walker import Walker
from stored_walks import store_blocks


def recorder(path):
    """Stores a synthetic walk. Takes the walker's arguments, the details and the start."""

    def record(duration_s=40, wearer="A", judged=False, **given):
        edits = {name: given.pop(name) for name in (*DETAIL_NAMES, "started") if name in given}
        walk = Walker(**{"rate_hz": 100} | given).walk(duration_s)
        model = load_model(None, walk.insole) if judged else None
        stored, _ = store_blocks(path, walk.insole, [Block(0, walk.values)], wearer, model)
        return History(path).edit(stored.id, **edits) if edits else stored

    return record


def text(element):
    return "".join(element.itertext())


def made_up_day(number, steps, worn_h=14):
    """A day of March 2026 from seven o'clock, with bouts, freezes and three doses."""
    rng, day = np.random.default_rng(number), empty_day(date(2026, 3, number), "<i>A")

    def spans(lengths_s):
        hours = np.sort(rng.uniform(7, 6.8 + worn_h, len(lengths_s)))
        starts = (day.start + timedelta(hours=hour) for hour in hours)
        return tuple(map(Span, starts, lengths_s))

    lengths_s = rng.lognormal(2.8, 1.2, steps // 60)
    counts, _ = np.histogram(lengths_s, (0, 10, 30, 60, np.inf))
    return replace(
        day,
        recorded_s=3600 * worn_h,
        steps=steps,
        bouts_by_length=dict(zip(BOUT_LENGTHS, counts.tolist(), strict=True)),
        cadence_spm=rng.normal(104, 2),
        stride_cv_pct=rng.normal(3.5, 0.3),
        freezes=number,
        worn_spans=(Span(day.start + timedelta(hours=7), 3600 * worn_h),),
        bout_spans=spans(lengths_s),
        freeze_spans=spans(rng.uniform(2, 12, number)),
        medication_times=tuple(day.start + timedelta(hours=hour) for hour in (8, 13.2, 18.5)),
    )
