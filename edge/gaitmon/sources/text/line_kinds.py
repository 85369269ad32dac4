"""Sorts printed lines into kinds, and reads their numbers. Ports and logs both go through here.

A word on a line is a label (`L:`), a tag that takes turns with others (`L,` and `R,`), or a remark
that comes and goes (`512 hard`). Labels and tags make a line's kind. Remarks do not.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from gaitmon.sources.text.line_names import columns_of
from gaitmon.sources.text.line_shapes import (
    Shape,
    find_rewrites,
    pattern_of,
    skeleton_of,
    split_line,
    without_states,
    words_in,
)
from gaitmon.sources.text.names import side_of
from gaitmon.sources.text.notation import Notation
from gaitmon.sources.text.rows import DAMAGED, MAX_VALUE, Kind, Lines, Rows

Word = tuple[int, str]

# Six samples of the most sensors allowed, at a line a sensor.
STUDIED_LINES = 400
_REWRITE_LINES = 120
_MIN_REPEATS = 3
_MAX_SHAPES = 4096
_MESSAGE = -2
_EMPTY_CELL = re.compile(r"(?<=[,;])(?=[,;]|$)|^(?=[,;])")


@dataclass(frozen=True, slots=True)
class _Template:
    skeleton: tuple[str, ...]
    tags: frozenset[Word]
    leads: frozenset[str]
    """The texts seen before the first value. Another means a message, unless these vary too."""
    shape: Shape
    """The usual shape, with only the words that are always there."""
    stamped: bool
    example: str
    count: int

    @property
    def width(self) -> int:
        return len(self.shape) - 1


class LineSorter:
    """Learns from the last of some lines, and then reads any number of them."""

    def __init__(self, lines: Sequence[str]) -> None:
        lines = lines[-STUDIED_LINES:]
        self._rewrites = find_rewrites([line for line in lines[-_REWRITE_LINES:] if line.strip()])
        lines = self._rewritten(lines)
        self._templates = sorted(_templates(lines), key=lambda found: -found.count)
        valued = [found for found in self._templates if found.width > found.stamped]
        self.sample_lines = sum(found.count for found in valued)
        """How many of the lines studied carry values in a form that repeats."""
        self._width = max((found.width for found in self._templates), default=0)
        self._length = sum(map(len, filter(None, lines))) / max(1, sum(map(bool, lines)))
        self._marks = {mark for found in valued for mark in "".join(split_line(found.example)[0])}
        self._pattern = pattern_of(valued[0].example) if valued else None
        self._usual = self._templates.index(valued[0]) if valued else 0
        self._known: dict[Shape, int] = {}
        self.strange: list[int] = []
        """The places, among the lines last read, of those with numbers but of no known kind."""

    @property
    def rewrites(self) -> bool:
        """Whether words or other notations stand for the values, which a table cannot read."""
        return bool(self._rewrites)

    def kinds(self, above: Sequence[str]) -> list[Kind]:
        """`above` are the lines before the first sample, where a header may be."""
        most = self._templates[self._usual].count if self._templates else 0
        return [
            Kind(
                columns_of(found.shape, found.stamped, above if 2 * found.count > most else ())
                if found.width > found.stamped
                else (),
                " ".join(re.findall(r"\w+", " ".join(found.shape))),
            )
            for found in self._templates
        ]

    def first_sample(self, lines: Sequence[str]) -> int:
        """The place of the first line that is no boot message, title or header."""
        for at, line in enumerate(lines):
            kind = self._kind_of(split_line(self._rewritten([line])[0])[0])
            if kind >= 0 and self._templates[kind].width > self._templates[kind].stamped:
                return at
        return len(lines)

    def read(
        self, lines: Sequence[str], arrived_s: Rows | float, sent: Rows | Sequence[int]
    ) -> Lines:
        """Messages are left out. The last two columns are ARRIVED and SENT."""
        lines, self.strange = self._rewritten(lines), []
        plain = self._pattern.findall("\n".join(lines)) if self._pattern else []
        if plain and len(plain) == len(lines):
            numbers = np.array(plain, np.float64).reshape(len(lines), -1)
            values = np.empty((len(lines), self._width + 2))
            values[:, : numbers.shape[1]] = numbers
            if numbers.shape[1] < self._width:
                values[:, numbers.shape[1] :] = np.nan
            values[:, -2], values[:, -1] = arrived_s, sent
            return Lines(np.array([self._usual] * len(lines), np.intp), values)
        places, kinds, cells = [], [], []
        for at, line in enumerate(lines):
            for kind, found in self._sorted(at, line):
                places.append(at)
                kinds.append(kind)
                cells.append(found + ["nan"] * (self._width - len(found)))
        values = np.empty((len(places), self._width + 2))
        values[:, :-2] = _numbers(cells).reshape(len(places), self._width)
        values[:, -2] = np.broadcast_to(arrived_s, len(lines))[places]
        values[:, -1] = np.asarray(sent)[places]
        return Lines(np.array(kinds, np.intp), values)

    def _rewritten(self, lines: Sequence[str]) -> Sequence[str]:
        for rewrite in self._rewrites:
            lines = [rewrite(line) for line in lines]
        return lines

    def _sorted(self, at: int, line: str) -> list[tuple[int, list[str]]]:
        shape, values = split_line(line)
        kind = self._kind_of(shape)
        if kind == _MESSAGE and values:
            shape, values = split_line(_EMPTY_CELL.sub("nan", line))
            kind = self._kind_of(shape)
        if kind != _MESSAGE:
            return [(kind, values)]
        if values:
            self.strange.append(at)
        # A damaged line stands for as many as its length holds. A message has foreign letters.
        foreign = set(re.sub(r"[-+.\d\s]|nan|inf|ovf", "", line)) - self._marks
        spoiled = round(len(line) / self._length) if len(foreign) <= 2 and self._length else 0
        return [(DAMAGED, [])] * spoiled

    def _kind_of(self, shape: Shape) -> int:
        if shape not in self._known:
            if len(self._known) > _MAX_SHAPES:
                self._known.clear()
            skeleton, words = skeleton_of(shape), words_in(shape)
            fitting = [
                (len(found.tags), -kind)
                for kind, found in enumerate(self._templates)
                if found.skeleton == skeleton
                and found.tags <= words
                and (_lead(shape, found.stamped) in found.leads or len(found.leads) > 1)
            ]
            self._known[shape] = -max(fitting)[1] if fitting else _MESSAGE
        return self._known[shape]


def _numbers(cells: Sequence[Sequence[str]]) -> Rows:
    try:
        rows = np.array(cells, np.float64)
    except ValueError:  # A time of day, which only a relay or a log adds.
        rows = np.array([[_number(cell) for cell in row] for row in cells], np.float64)
    return np.where(np.abs(rows) < MAX_VALUE**2, rows, np.nan)


_number = lru_cache(maxsize=4096)(Notation().value)


def _lead(shape: Shape, stamped: bool) -> str:
    return without_states("".join(shape[: 1 + stamped]))


_Line = tuple[Shape, bool, str]


def _templates(lines: Sequence[str]) -> Iterator[_Template]:
    groups: defaultdict[tuple[object, ...], list[_Line]] = defaultdict(list)
    for line in lines:
        shape, values = split_line(line)
        stamped = bool(values) and ":" in values[0]
        # A line without values is known by all its text.
        text = shape if len(values) == stamped else None
        groups[skeleton_of(shape), stamped, text].append((shape, stamped, line))
    for group in groups.values():
        for tags, members in _by_tags(group, frozenset()):
            if len(members) >= _MIN_REPEATS:
                yield _template(tags, members)


def _template(tags: frozenset[Word], members: list[_Line]) -> _Template:
    stamped = members[0][1]
    leads = [_lead(shape, stamped) for shape, _, _ in members]
    counts, runs = Counter(leads), Counter(lead for lead, _ in groupby(leads))
    # A state lasts for some lines, where a message that happens to fit stands alone.
    kept = {lead for lead in counts if counts[lead] >= 3 * runs[lead]} or {*counts}
    members = [member for member, lead in zip(members, leads, strict=True) if lead in kept]
    shapes = Counter(shape for shape, _, _ in members)
    ((usual, _),) = shapes.most_common(1)
    always = frozenset.intersection(*map(words_in, shapes))
    bare = tuple(_keep_words(gap, at, always) for at, gap in enumerate(usual))
    example = next(line for shape, _, line in members if shape == usual)
    if len(usual) == 1 + stamped:
        tags = always
    tags |= {(at, word) for at, word in always if at < len(usual) - 1 and side_of(word)}
    return _Template(
        skeleton_of(usual), tags, frozenset(kept), bare, stamped, example, len(members)
    )


def _keep_words(gap: str, at: int, kept: frozenset[Word]) -> str:
    return re.sub(r"\w+", lambda word: word[0] * ((at, word[0]) in kept), without_states(gap))


def _by_tags(
    group: list[_Line], tags: frozenset[Word]
) -> Iterator[tuple[frozenset[Word], list[_Line]]]:
    """Parts lines of one skeleton by the words that take turns on them."""
    places: defaultdict[Word, list[int]] = defaultdict(list)
    for at, (shape, _, _) in enumerate(group):
        for word in words_in(shape):
            places[word].append(at)
    changing = {w: at for w, at in places.items() if _MIN_REPEATS <= len(at) <= len(group) - 3}
    scores = {word: _regularity(at, len(group)) for word, at in changing.items()}
    # After the values, a word on few lines is a remark such as `step!`, however regular.
    last = len(group[0][0]) - 1 if group else 0
    scores = {w: s for w, s in scores.items() if w[0] < last or 5 * len(places[w]) > len(group)}
    scores |= dict.fromkeys(_side_tags(changing, group), 2.0)
    tag = max(sorted(scores), key=scores.__getitem__, default=None)
    if tag is None or scores[tag] < 0.8:
        yield tags, group
        return
    tagged = set(places[tag])
    yield from _by_tags([line for at, line in enumerate(group) if at in tagged], tags | {tag})
    yield from _by_tags([line for at, line in enumerate(group) if at not in tagged], tags)


def _regularity(places: list[int], count: int) -> float:
    """The share of the lines over which a word comes back at even intervals, and not in runs."""
    intervals = np.diff(places)
    usual = np.median(intervals)
    if np.mean(intervals == 1) > 0.3:
        return 0.0
    return float(intervals[intervals <= 2 * usual].sum() + usual) / count


def _side_tags(places: dict[Word, list[int]], group: list[_Line]) -> list[Word]:
    """Two boards send in bursts, so a side is a tag however it alternates. Not so after the
    values, where a sketch may print which foot is loaded."""
    sided = [word for word in places if side_of(word[1]) and word[0] < len(group[0][0]) - 1]
    lines = sorted(at for word in sided for at in places[word])
    whole = len({*lines}) > 0.95 * len(group)
    return sided if whole and len({side_of(word) for _, word in sided}) == 2 else []
