"""What the stages of reading text hand to each other."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitmon.samples import Foot

Rows = NDArray[np.float64]
Indices = NDArray[np.intp]

# Beyond any sensor's reading, and small enough that sums of squares stay finite in float32.
MAX_VALUE = 1e12
# Printed lines get two more columns after their own: when each arrived, in seconds, and how many
# bytes had been sent by its end.
ARRIVED, SENT = -2, -1
DAMAGED = -1


class Column(NamedTuple):
    name: str = ""
    foot: Foot | None = None
    """The foot that the whole line is tagged with."""
    from_logger: bool = False
    """The time of day that a serial monitor puts before a line. The port itself has none."""
    words_before: int = 0
    """Cells before it that hold a word, such as `DATA`, which a table would count as columns."""


class Kind(NamedTuple):
    """Lines that carry the same quantities. A heading or a rule between samples carries none."""

    columns: tuple[Column, ...]
    tag: str = ""
    """The words that set these lines apart from the other kinds."""


class Lines(NamedTuple):
    """Lines as numbers, one row a line. NaN is a value that is missing or cannot be read."""

    kinds: Indices
    """Each line's place in a list of `Kind`, or DAMAGED."""
    values: Rows


def steps_of(column: Rows) -> Rows:
    return np.diff(column[np.isfinite(column)])


def stretches(breaks: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Half-open row ranges, where `breaks[i]` parts row i from the next."""
    return list(pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(breaks) + 1]))
