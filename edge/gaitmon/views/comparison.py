"""The old names of `measure_table`, until the page has moved."""

from gaitmon.views.measure_table import AT_A_GLANCE, Row, controls_words
from gaitmon.views.measure_table import measure_rows as compare

__all__ = ["AT_A_GLANCE", "Row", "compare", "controls_words"]
