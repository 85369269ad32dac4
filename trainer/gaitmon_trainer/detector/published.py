"""The monitor's measures of the `Si` walks beside those that the study published."""

from pathlib import Path

import numpy as np

from gaitmon_trainer.collections import list_records
from gaitmon_trainer.walks import trace_all

# Frenkel-Toledo et al. 2005, J NeuroEng Rehabil 2:23, table 2: group means in usual walking.
PUBLISHED = {
    "parkinsons": {"stride_s": 1.12, "swing_pct": 34.45, "stride_cv_pct": 2.24, "people": 36},
    "control": {"stride_s": 1.08, "swing_pct": 35.27, "stride_cv_pct": 1.94, "people": 30},
}
MEASURES = ("stride_s", "swing_pct", "stride_cv_pct")


def group_means(data: Path) -> dict[str, dict[str, float]]:
    """In the shape of PUBLISHED."""
    walks = trace_all([r for r in list_records(data, "gaitpdb") if (r.study, r.walk) == ("Si", 1)])
    means = {}
    for label in PUBLISHED:
        group = [walk.summary.measures for walk in walks if walk.record.label == label]
        values = np.array([[measures[key] for key in MEASURES] for measures in group], float)
        means[label] = dict(zip(MEASURES, values.mean(axis=0), strict=True), people=len(group))
    return means
