"""The old names of `trace` and `updates`, until the page has moved."""

from gaitmon.views.trace import TRACE_S, Trace
from gaitmon.views.updates import reference_of, screen_of, tally_of

__all__ = ["TRACE_S", "Trace", "reference_of", "screen_of", "tally_of"]
