"""Lines to whole samples, by the order in which they come."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gaitmon.sources.text.rows import DAMAGED, Column, Indices, Lines, Rows


@dataclass(frozen=True, slots=True)
class Part:
    """What one line adds to a sample."""

    kind: int
    places: tuple[int, ...]
    """Where its values stand on the line."""
    columns: tuple[Column, ...]
    sender: tuple[int, float] | None = None
    """A place on the line, and the number there that marks this part's lines."""


class Assembler(Protocol):
    def feed(self, lines: Lines, *, final: bool = False) -> Rows:
        """The samples that these lines complete, then ARRIVED and SENT. NaN where one is lost."""


def part_of_each(parts: Sequence[Part], lines: Lines) -> Indices:
    """For each line, the first of the parts that it could be, or -1."""
    found = np.full(len(lines.kinds), -1)
    for at, part in reversed(list(enumerate(parts))):
        fits = lines.kinds == part.kind
        if part.sender:
            fits &= lines.values[:, part.sender[0]] == part.sender[1]
        found[fits] = at
    return found


class OneLine:
    def __init__(self, part: Part) -> None:
        self._kind, self._width = part.kind, len(part.places)

    def feed(self, lines: Lines, *, final: bool = False) -> Rows:
        kinds, values = lines
        if np.count_nonzero(kinds != self._kind):
            values = values[(kinds == self._kind) | (kinds == DAMAGED)]
        if values.shape[1] == self._width + 2:
            return values
        return values[:, [*range(self._width), -2, -1]]


class ByTurns:
    """Each line fills the next slot that it fits. Going past the last slot begins a new sample."""

    def __init__(self, slots: Sequence[Part]) -> None:
        self._slots = slots
        marks = [(part.kind, part.sender) for part in slots]
        self._next = {
            (after, marks.index(mark)): next(
                step
                for step in range(1, len(slots) + 1)
                if marks[(after + step) % len(slots)] == mark
            )
            for after in range(len(slots))
            for mark in marks
        }
        # Where lines look alike, a damaged one must keep its place or the rest would shift.
        self._counts_damage = len(set(marks)) < len(marks)
        self._starts = np.cumsum([0, *(len(part.places) for part in slots)])
        self._last_valued = max(at for at, part in enumerate(slots) if part.places)
        self._slot = len(slots) - 1
        self._open: Rows | None = None

    def slots(self, lines: Lines) -> Indices:
        """The slot of each line, or -1. This moves on as `feed` does."""
        turns = self._turns(lines)
        return np.where(turns < 0, -1, turns % len(self._slots))

    def feed(self, lines: Lines, *, final: bool = False) -> Rows:
        turns = self._turns(lines)
        used = turns >= 0
        numbers, slots = np.divmod(turns[used], len(self._slots))
        values = lines.values[used]
        rows = np.full((numbers.max(initial=0) + 1, self._starts[-1] + 2), np.nan)
        if self._open is not None:
            rows[0] = self._open
        for at, part in enumerate(self._slots):
            mine = slots == at
            rows[numbers[mine], self._starts[at] : self._starts[at + 1]] = values[mine][
                :, part.places
            ]
            if part.places:
                rows[numbers[mine], -2:] = values[mine, -2:]
        self._open = None
        if self._slot < self._last_valued and not final:
            rows, self._open = rows[:-1], rows[-1]
        return rows[np.isfinite(rows[:, -1])]

    def _turns(self, lines: Lines) -> Indices:
        """Each line's slot, counted on through the samples from the one that is open."""
        count, turn, turns = len(self._slots), self._slot, []
        parts = part_of_each(self._slots, lines).tolist()
        for kind, part in zip(lines.kinds.tolist(), parts, strict=True):
            if part < 0 and not (kind == DAMAGED and self._counts_damage):
                turns.append(-1)
                continue
            turn += self._next[turn % count, part] if part >= 0 else 1
            turns.append(turn)
        self._slot = turn % count
        return np.array(turns, np.intp)
