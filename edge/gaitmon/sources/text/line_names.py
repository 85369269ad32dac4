"""The names of a printed line's values: their labels, or a header printed above them."""

import re
from collections.abc import Sequence

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET
from gaitmon.sources.text.line_shapes import STAMP, Shape
from gaitmon.sources.text.names import VOCABULARY, quantity_of, role_of, roles_of, says, side_of
from gaitmon.sources.text.notation import is_value
from gaitmon.sources.text.rows import Column

COLUMNS_HINT = "say which column is which, as in --columns time,left,right,skip"
# A header may stand this many lines above the samples, with a sketch's messages in between.
HEADER_LINES = 40
# Only this close to the samples is a header that does not fit them sure to be theirs.
_NEAR_LINES = 4
_SECOND_WORDS = frozenset(("foot", "force", "load", "pressure", "sensor", "fsr"))
_GAPS = (r"\s*[,;|\t]\s*", r"\s{2,}", r"\s+")


def columns_of(shape: Shape, stamped: bool, above: Sequence[str]) -> tuple[Column, ...]:
    """`shape` has only the words that are on every such line. `stamped` ones begin with a time."""
    gaps = [re.split(r"[,;|\t]", gap.removeprefix("b'")) for gap in shape]
    names = [_label(cells) for cells in gaps[stamped:-1]]
    # What precedes a separator is the unit of the value before, unless it begins the line.
    words = [_count_words(cells[at > stamped : -1]) for at, cells in enumerate(gaps)][stamped:-1]
    if stamped:
        above = [re.sub(rf"^\W*{STAMP}[]\s>-]*", "", line) for line in above]
    if not any(_label(cells[-1:]) for cells in gaps[stamped:-1]):
        names = _header_names(above, words, _count_words(gaps[-1][1:]), stamped) or names
    sides = {side_of(word) for gap in shape for word in re.findall(r"\w+", gap)} - {None}
    foot = sides.pop() if len(sides) == 1 else None
    columns = (Column(name, foot, False, count) for name, count in zip(names, words, strict=True))
    return (Column("time", from_logger=True),) * stamped + tuple(columns)


def _label(cells: list[str]) -> str:
    name = " ".join(re.findall(r"\w+", cells[-1]))
    if name or len(cells) < 2:
        return name
    # A label may have a cell of its own, as in `Left:,512` or `heel,512`.
    name = " ".join(re.findall(r"\w+", cells[-2]))
    own_cell = cells[-2].rstrip().endswith((":", "=")) or side_of(name) or says(name, "site")
    return name if own_cell else ""


def _count_words(cells: list[str]) -> int:
    return sum(bool(re.search(r"\w", cell)) for cell in cells)


def _header_names(
    above: Sequence[str], words: list[int], words_after: int, stamped: bool
) -> list[str] | None:
    """A header may name the cells that hold words too, as `time,foot,force` does."""
    places = [at + sum(words[: at + 1]) for at in range(len(words))]
    width = len(words) + sum(words) + words_after
    for extra, count in ((0, width), (1, width + 1))[: 1 + stamped]:
        if count != len(words) and (names := names_above(above, count, strict=False)):
            return [names[at + extra] for at in places]
    return names_above(above, len(words))


def names_above(lines: Sequence[str], width: int, *, strict: bool = True) -> list[str] | None:
    """Column names from the last of these lines that is a header, and not a boot message.

    If `strict`, a header just above the samples that does not fit them is refused.
    """
    for distance, line in enumerate(reversed(lines[-HEADER_LINES:])):
        line = re.sub(r"\s+(?=[(\[])", "", line.strip().lstrip("#%/ ").rstrip(",;"))
        parted, aligned, words = (re.split(gap, line) for gap in _GAPS)
        for names in (parted, aligned, words, _phrases(words)):
            if len(names) == width and is_header(names):
                return names
        if len(parted) == width > 1 and _is_plain_header(parted):
            return parted
        names = words if len(parted) == 1 and all(map(role_of, words)) else parted
        if strict and distance < _NEAR_LINES and len(names) > 1 and is_header(names):
            raise GaitmonError(
                f"the header {line!r:.80} does not fit rows of {width} values; "
                f"write one plain number under each name, or {COLUMNS_HINT}"
            )
    return None


def is_header(names: list[str]) -> bool:
    """Whether these are columns' names with the feet among them, and not a sentence."""
    if not all(re.fullmatch(r"[^\x00-\x1f\ufffd]*", n) and n.count(" ") < 2 for n in names):
        return False
    roles = roles_of(names)
    return sum(role in FEET for role in roles) >= (1 if all(roles) else 2)


def _is_plain_header(names: list[str]) -> bool:
    """As `time,S1,S2`: no foot is named, but most names are numbered or are known words."""
    if any(is_value(n) or not re.fullmatch(r"[\w\"'()\[\]/%.-]+(?: \w+)?", n) for n in names):
        return False
    return sum(n[-1].isdigit() or says(n, *VOCABULARY) for n in names) > len(names) / 2


def _phrases(words: list[str]) -> list[str]:
    """Names of two words with only blanks between them, as in `time Left foot Right foot`."""
    phrases: list[str] = []
    for word in words:
        if phrases and not role_of(word) and not quantity_of(word) - _SECOND_WORDS:
            phrases[-1] += f" {word}"
        else:
            phrases.append(word)
    return phrases
