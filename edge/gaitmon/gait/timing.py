"""Is the timing good enough: for variability and a verdict, for means, or only to count steps?

`gaitmon-train timing` measures where verdicts begin to change, and docs/measures.md sets the limits
below beside what it finds.
"""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gaitmon.records import Contact
from gaitmon.samples import FEET, Block, Insole, Stamps

Grade = Literal["variability", "means", "steps"]

# Samples are examined in spans of this length, on fixed indices. Each holds a few steps.
SPAN_S = 4.0
# The limits for variability, and for means.
MIN_RATE_HZ = (35.0, 7.0)
MAX_JITTER_S = (0.008, 0.06)
MAX_LOST_SHARE = (0.2, 0.7)
# No stride is measured across a longer gap, so it costs strides and does not bend them.
_LONGEST_LOSS_S = 0.25
_LOSS_SPANS = 4
# A link on the edge of a limit must not make the verdict flicker.
_SPANS_TO_CLEAR = 3
# A walk is judged by as many strides as a verdict is. It is poorly timed once this share of them
# is, and until enough well-timed ones have come for a verdict of their own.
_RECENT_STRIDES = 300
_POOR_SHARE = 0.25
_ENOUGH_STRIDES = 20


@dataclass(frozen=True, slots=True)
class Timing:
    grade: Grade = "variability"
    """The finest thing that the timing is good for."""
    cause: str | None = None
    remedy: str | None = None

    @property
    def words(self) -> str | None:
        return self.cause and f"{self.cause}; {self.remedy}"


GOOD = Timing()


class TimingCheck:
    """The timing of the samples now. Blocks must not reach across the end of a span."""

    def __init__(self, insole: Insole) -> None:
        self._rate_hz = insole.rate_hz
        self.span_samples = round(SPAN_S * insole.rate_hz)
        self._span = np.full((self.span_samples, len(insole.feet)), np.nan, np.float32)
        channels = [np.flatnonzero([f == foot for f in insole.feet]) for foot in FEET]
        self._channels = {column: found for column, found in enumerate(channels) if len(found)}
        self._stamps = (Stamps(), Stamps())
        self._lost: deque[list[float]] = deque(maxlen=_LOSS_SPANS)
        self._good_spans = 0
        self.now = self._judge()

    def feed(self, block: Block) -> None:
        first = block.start % self.span_samples
        self._span[first : first + len(block.values)] = block.values
        self._stamps = block.stamps or self._stamps

    def add(self, strike: Contact) -> None:
        pass

    def end_span(self) -> None:
        longest = _LONGEST_LOSS_S * self._rate_hz
        missing = np.isnan(self._span[:, [channels[0] for channels in self._channels.values()]])
        self._lost.append([_share_in_short_gaps(foot, longest) for foot in missing.T])
        self._span.fill(np.nan)
        found = self._judge()
        self._good_spans = self._good_spans + 1 if found is GOOD else 0
        if found is not GOOD or self._good_spans >= _SPANS_TO_CLEAR:
            # The first words stay while the grade does, or their figure would change every span.
            self.now = found if found.grade != self.now.grade else self.now

    def _judge(self) -> Timing:
        grades: tuple[tuple[Grade, int], ...] = (("steps", 1), ("means", 0))
        for grade, limit in grades:
            if problem := self._problem(limit):
                return Timing(grade, *problem)
        return GOOD

    def _problem(self, limit: int) -> tuple[str, str] | None:
        """The first cause that is past this one of its limits, and its remedy."""
        if self._rate_hz < MIN_RATE_HZ[limit]:
            return f"only {self._rate_hz:.0f} samples a second", "sample at 50 Hz or more"
        for place, column in enumerate(self._channels):
            jitter_s, filled_share = self._stamps[column]
            lost_share = sum(span[place] for span in self._lost) / _LOSS_SPANS
            lost_share += filled_share * (1 - lost_share)
            if lost_share > MAX_LOST_SHARE[limit]:
                return (
                    f"{lost_share:.0%} of the samples are lost",
                    "bring the radio closer, or use a cable",
                )
            if jitter_s > MAX_JITTER_S[limit]:
                return (
                    f"the samples' times are uneven by {1000 * jitter_s:.0f} ms",
                    "stamp each sample on the insole's own board, not where it arrives",
                )
        return None


class WalkTiming:
    """The timing of a walk, which a short bad patch does not spoil: it only loses those strides."""

    def __init__(self) -> None:
        self._poor: deque[bool] = deque(maxlen=_RECENT_STRIDES)
        self._latest = GOOD

    def add(self, stride_timing: Timing) -> None:
        self._poor.append(stride_timing is not GOOD)
        if stride_timing is not GOOD:
            self._latest = stride_timing

    def given(self, now: Timing) -> Timing:
        if not self._poor:
            return now
        if self._latest is GOOD or (poor := sum(self._poor)) <= _POOR_SHARE * len(self._poor):
            return GOOD
        recovered = not self._poor[-1] and len(self._poor) - poor >= _ENOUGH_STRIDES
        return GOOD if recovered else self._latest


def _share_in_short_gaps(missing: NDArray[np.bool_], longest_samples: float) -> float:
    if not missing.any():
        return 0.0
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    return float(lengths[lengths <= longest_samples].sum()) / len(missing)
