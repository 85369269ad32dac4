"""The name, unit and precision of each measure, so that every view uses the same words."""

from typing import NamedTuple


class Term(NamedTuple):
    name: str
    unit: str
    decimals: int
    by_foot: bool = False
    """Whether the measures also hold this key with `left_` and with `right_` before it."""

    def format(self, value: float) -> str:
        return f"{value:.{self.decimals}f}{'' if self.unit == '%' else ' '}{self.unit}"


TIMING = {
    "cadence_spm": Term("cadence", "steps/min", 0),
    "stride_s": Term("stride time", "s", 2, by_foot=True),
    "swing_s": Term("swing time", "s", 2, by_foot=True),
    "swing_pct": Term("swing share", "%", 1, by_foot=True),
    "stance_s": Term("stance time", "s", 2, by_foot=True),
    "stance_pct": Term("stance share", "%", 1, by_foot=True),
    "double_support_s": Term("double support time", "s", 2),
    "double_support_pct": Term("double support share", "%", 1),
    "stride_cv_pct": Term("stride variability", "%", 1, by_foot=True),
    "swing_cv_pct": Term("swing variability", "%", 1, by_foot=True),
    "symmetry_index_pct": Term("symmetry index", "%", 1),
    "phase_coordination_pct": Term("phase coordination index", "%", 1),
}
# Known only for a vgrf insole. Centre-of-pressure distances are shares of the heel-to-toe span.
FORCE = {
    "peak_force_n": Term("peak force", "N", 0, by_foot=True),
    "left_load_share_pct": Term("left foot's load share", "%", 1),
    "cop_length_pct": Term("heel-to-toe roll", "%", 0, by_foot=True),
    "cop_width_pct": Term("sideways roll", "%", 1, by_foot=True),
}
TERMS = TIMING | FORCE
# Less of these than the controls have is only more even walking.
LOWER_IS_STEADIER = (
    "stride_cv_pct",
    "swing_cv_pct",
    "symmetry_index_pct",
    "phase_coordination_pct",
)
# The rest of the timing measures follow from these.
DISTINCT_TIMING = ("cadence_spm", "double_support_pct", *LOWER_IS_STEADIER)

_LABELS = {
    "control": "typical walking",
    "parkinsons": "Parkinson's",
    "huntingtons": "Huntington's",
    "als": "ALS",
    "hy2": "stage 2",
    "hy2.5": "stage 2.5",
    "hy3": "stage 3",
}


def label_words(label: str) -> str:
    """A label as people read it. One from a user's own model stays as they wrote it."""
    return _LABELS.get(label, label)
