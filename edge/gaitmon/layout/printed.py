"""Lines as a sketch prints them: `512,498`, `L:512 R:498`, `{"left": 1.2, "right": 0.4}`."""

import re
from collections import Counter
from collections.abc import Sequence

from gaitmon.errors import GaitmonError
from gaitmon.layout.columns import COLUMNS_HINT
from gaitmon.layout.names import role_of
from gaitmon.samples import FEET

Shape = tuple[str, ...]
"""The text around a line's numbers, which is the same on every line of samples."""

MAX_LINE_CHARS = 4096

# A digit in a label (`A0`, `FSR 1:`) is no value. The Arduino IDE starts lines with a clock time.
_VALUE = re.compile(
    r"(?<![\w.])(\d\d:\d\d:\d\d\.\d+|[-+]?(?>\d+\.?\d*|\.\d+)(?>[eE][-+]?\d+)?+(?! *[:=]))",
    re.ASCII,
)


def split_printed(line: str) -> tuple[Shape, list[str]]:
    parts = _VALUE.split(line)
    return tuple(map(str.strip, parts[::2])), parts[1::2]


def pattern_of(line: str) -> re.Pattern[str]:
    """Finds, in one pass over many lines, those that differ from this one only in plain numbers."""
    around = map(re.escape, _VALUE.split(line)[::2])
    return re.compile("^" + r"(-?\d+(?:\.\d+)?)".join(around) + "$", re.ASCII | re.MULTILINE)


def usual_shape(shapes: Sequence[Shape]) -> Shape:
    """The shape of the lines that carry samples, among lines with at least one number."""
    (usual, count), *others = Counter(shapes).most_common(2)
    if others and others[0][1] > count / 2:
        raise GaitmonError(
            "lines of different forms take turns; print all values of a sample on one line"
        )
    return usual


def labels_of(shape: Shape) -> list[str]:
    """Each value's label, or "" where it has none."""
    # What precedes a separator is the unit of the value before.
    labels = (re.split(r"[,;|\t]", text)[-1] for text in shape[:-1])
    return [" ".join(re.findall(r"\w+", label)) for label in labels]


def names_above(lines: Sequence[str], width: int) -> list[str] | None:
    """Column names from the last of these lines that is a header, and not a boot message."""
    for line in reversed(lines):
        line = re.sub(r"\s+(?=[(\[])", "", line.strip().lstrip("#%/ "))
        splits = [re.split(gap, line) for gap in (r"\s*[,;|\t]\s*", r"\s{2,}", r"\s+")]
        for names in splits:
            if len(names) == width and _is_header(names):
                return names
        if len(splits[0]) > 1 and _is_header(splits[0]):
            raise GaitmonError(
                f"the header {line!r:.80} does not fit rows of {width} values; "
                f"write one plain number under each name, or {COLUMNS_HINT}"
            )
    return None


def _is_header(names: list[str]) -> bool:
    if not all(re.fullmatch(r"[^\x00-\x1f\ufffd]*", n) and n.count(" ") < 2 for n in names):
        return False
    roles = [role_of(name) for name in names]
    return sum(role in FEET for role in roles) >= (1 if all(roles) else 2)
