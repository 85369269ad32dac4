"""How each group walks: the figures behind the box plots."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gaitmon_trainer.papers.results import Result
from gaitmon_trainer.walks import Walk

MEASURES = (
    *("stride_s", "stance_pct", "double_support_pct"),
    *("stride_cv_pct", "swing_cv_pct", "symmetry_index_pct"),
)
PERCENTILES = (5, 25, 50, 75, 95)


def measures_by_group(walks: Sequence[Walk]) -> Result:
    """Percentiles over people, each counted by their usual walk."""
    values: dict[str, list[list[float | None]]] = defaultdict(list)
    for walk in walks:
        measures = [walk.summary.measures[key] for key in MEASURES]
        if walk.record.walk == 1 and None not in measures:
            values[walk.record.stage or walk.record.label].append(measures)
    tables = {group: np.array(rows, float) for group, rows in values.items()}
    return {
        "people": {group: len(table) for group, table in tables.items()},
        "percentiles": {
            key: {
                group: np.percentile(table[:, column], PERCENTILES).round(3).tolist()
                for group, table in tables.items()
            }
            for column, key in enumerate(MEASURES)
        },
    }
