"""Lines as a sketch prints them: `512,498`, `L:512 R:498`, `{"left": 1.2, "right": 0.4}`."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from gaitmon.errors import GaitmonError
from gaitmon.samples import FEET
from gaitmon.sources.text.columns import COLUMNS_HINT
from gaitmon.sources.text.names import quantity_of, role_of

Shape = tuple[str, ...]
"""The text around a line's numbers, which is the same on every line of samples."""

MAX_LINE_CHARS = 4096
# A header may stand this many lines above the samples, with a sketch's messages in between.
HEADER_LINES = 40
# Only this close to the samples is a header that does not fit them sure to be theirs.
_NEAR_LINES = 4
_SECOND_WORDS = frozenset(("foot", "force", "load", "pressure", "sensor", "fsr"))
_GAPS = (r"\s*[,;|\t]\s*", r"\s{2,}", r"\s+")

# Serial monitors and loggers start each line with the time of day, and some with the date.
STAMP = (
    r"(?:\d{4}[-/]\d\d[-/]\d\d[ T]|\d\d?[./]\d\d?[./]\d{4} )?"
    r"\d\d?:\d\d:\d\d(?:[.:]\d+|,\d{3}(?=[] ]))?"
)
# A digit in a label (`A0`, `FSR 1:`) is no value.
_VALUE = re.compile(
    rf"(?<![\w.])({STAMP}|[-+]?(?>\d+\.?\d*|\.\d+)(?>[eE][-+]?\d+)?+(?! *[:=]))", re.ASCII
)
# What a sketch makes of its values, as in `L=512 ON`. It changes, so it is no part of the shape.
_STATE = re.compile(
    r"\b(?:on|off|true|false|yes|no|high|low|up|down|stance|swing|pressed|released)\b(?!\"? *[:=])",
    re.IGNORECASE,
)


def split_printed(line: str) -> tuple[Shape, list[str]]:
    parts = _VALUE.split(line)
    return tuple(map(_constant_part, parts[::2])), parts[1::2]


@lru_cache(maxsize=256)
def _constant_part(text: str) -> str:
    return _STATE.sub("?", text).strip()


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


def names_of(shape: Shape, values: Sequence[str], above: Sequence[str]) -> list[str]:
    """Each value's label, else its name in a header among the lines `above`, else ""."""
    # What precedes a separator is the unit of the value before.
    labels = (re.split(r"[,;|\t]", text)[-1] for text in shape[:-1])
    # Python shows bytes that it has read from a port as b'...'.
    names = [" ".join(re.findall(r"\w+", label.removeprefix("b'"))) for label in labels]
    stamps = ["time"] if ":" in values[0] else []
    names = names[len(stamps) :]
    if stamps:
        above = [re.sub(rf"^\W*{STAMP}[]\s>-]*", "", line) for line in above]
    return stamps + (names if any(names) else names_above(above, len(names)) or names)


def names_above(lines: Sequence[str], width: int) -> list[str] | None:
    """Column names from the last of these lines that is a header, and not a boot message."""
    for distance, line in enumerate(reversed(lines[-HEADER_LINES:])):
        line = re.sub(r"\s+(?=[(\[])", "", line.strip().lstrip("#%/ ").rstrip(",;"))
        parted, aligned, words = (re.split(gap, line) for gap in _GAPS)
        for names in (parted, aligned, words, _phrases(words)):
            if len(names) == width and is_header(names):
                return names
        names = words if len(parted) == 1 and all(map(role_of, words)) else parted
        if distance < _NEAR_LINES and len(names) > 1 and is_header(names):
            raise GaitmonError(
                f"the header {line!r:.80} does not fit rows of {width} values; "
                f"write one plain number under each name, or {COLUMNS_HINT}"
            )
    return None


def is_header(names: list[str]) -> bool:
    """Whether these are columns' names with the feet among them, and not a sentence."""
    if not all(re.fullmatch(r"[^\x00-\x1f\ufffd]*", n) and n.count(" ") < 2 for n in names):
        return False
    roles = [role_of(name) for name in names]
    return sum(role in FEET for role in roles) >= (1 if all(roles) else 2)


def _phrases(words: list[str]) -> list[str]:
    """Names of two words with only blanks between them, as in `time Left foot Right foot`."""
    phrases: list[str] = []
    for word in words:
        if phrases and not role_of(word) and not quantity_of(word) - _SECOND_WORDS:
            phrases[-1] += f" {word}"
        else:
            phrases.append(word)
    return phrases
