"""One line as a sketch prints it: `512,498`, `L:512 R:498`, `{"left": 1.2, "right": 0.4}`."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from gaitmon.sources.text.names import says, side_of

Shape = tuple[str, ...]
"""The text around a line's numbers: one gap before each, and one after the last."""
Rewrite = Callable[[str], str]

MAX_LINE_CHARS = 4096

# Serial monitors and loggers start each line with the time of day, and some with the date.
STAMP = (
    r"(?:\d{4}[-/]\d\d[-/]\d\d[ T]|\d\d?[./]\d\d?[./]\d{4} )?"
    r"\d\d?:\d\d:\d\d(?:[.:]\d+|,\d{3}(?=[] ]))?"
)
# A digit in a label (`A0`, `FSR 1:`) is no value. Arduino prints a float that is none as a word.
_VALUE = re.compile(
    rf"(?<![\w.])({STAMP}|[-+]?(?>\d+\.?\d*|\.\d+)(?>[eE][-+]?\d+)?+(?! *[:=])"
    r"|-?(?:nan|NaN|inf|ovf)\b)",
    re.ASCII,
)
_ON = (
    r"(?:on (?:the )?)?ground|on|true|yes|high|down|stance|pressed|pushed|closed|loaded|active"
    r"|(?:in )?contact(?! +(?:on|off)\b)|touch(?:ed|ing)?"
    r"|(?:very )?(?:light|soft|medium|hard|heavy|big)(?: touch| squeeze| press(?:ure)?)?"
)
_OFF = (
    r"(?:no|not)[ _]?(?:pressure|pressed|contact|touch|load)|(?:in (?:the )?)?air|off|false|no"
    r"|none|low|up|swing|released|open|unloaded|lifted|free|inactive"
)
# A word that a colon follows is a label.
_SWITCH = re.compile(rf"\b(?:({_OFF})|{_ON})\b(?!\"? *[:=])", re.IGNORECASE)
_STATE = re.compile(
    r"\b(?:on|off|true|false|yes|no|high|low|up|down|stance|swing|pressed|released)\b(?!\"? *[:=])",
    re.IGNORECASE,
)
_LABEL = re.compile(r"(\w+(?: \d+)?)\W{0,2}[:=][\s\"'\[(]*$")
_GARBLED = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\ufffd]")
_PARTING = " \t,;|:=()[]{}<>\"'"
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_NMEA_CHECKSUM = re.compile(r"\*[0-9A-Fa-f]{1,4}\s*$")
_HEX_CHECKSUM = re.compile(r"[,;|\t :=](?:0x)?([0-9A-Fa-f]{1,4})\W*$")
_HEX_VALUE = re.compile(r"\b0[xX]([0-9A-Fa-f]{1,8})\b")
_MAC_ADDRESS = re.compile(r"\b[0-9A-Fa-f]{2}(?::[0-9A-Fa-f]{2}){5}\b")
# Marks that could also be part of a date, a time, a sign or a name. Two values with a colon between
# them are a label or a time, and its value.
_MARKED_ROW = re.compile(
    rf"^(\W?{STAMP}\W*? +)?([\d.]+(?:([-/_])[\d.]+(?:\3[\d.]+)*|(?::[\d.]+){{2,}}))[-/_:]?\s*$"
)
_NUMBER_BEFORE_COLON = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?) *:")
_JOINED_LABEL = re.compile(r"(?<=[A-Za-z])(?=-?\d)")


def split_line(line: str) -> tuple[Shape, list[str]]:
    parts = _VALUE.split(line)
    return tuple(parts[::2]), parts[1::2]


def pattern_of(line: str) -> re.Pattern[str]:
    """Finds, in one pass over many lines, those that differ from this one only in plain numbers."""
    around = map(re.escape, split_line(line)[0])
    return re.compile("^" + r"(-?\d{1,20}(?:\.\d+)?)".join(around) + "$", re.ASCII | re.MULTILINE)


@lru_cache(maxsize=1024)
def without_states(gap: str) -> str:
    """What a sketch makes of its values, as in `L=512 ON`, is no part of a name."""
    # Python shows the ending of bytes that it has read from a port as \r\n.
    return _STATE.sub("?", re.sub(r"\\[rn]", "", gap)).strip()


@lru_cache(maxsize=1024)
def skeleton_of(shape: Shape) -> tuple[str, ...]:
    """What stays of a shape when words come and go: labels, and whatever touches a number."""
    bones = []
    for at, gap in enumerate(shape):
        label = _LABEL.search(gap[-60:]) if at < len(shape) - 1 else None
        after = gap[:1].strip(_PARTING) if at else ""
        before = gap[-1:].strip(_PARTING) if at < len(shape) - 1 else ""
        bones.append(f"{after} {label[1] if label else ''} {before} {len(_GARBLED.findall(gap))}")
    return tuple(bones)


@lru_cache(maxsize=1024)
def words_in(shape: Shape) -> frozenset[tuple[int, str]]:
    """Each word, with the gap that it stands in."""
    gaps = enumerate(map(without_states, shape))
    return frozenset((at, word) for at, gap in gaps for word in re.findall(r"\w+", gap))


def find_rewrites(lines: Sequence[str]) -> list[Rewrite]:
    """What must be done to lines like these before their values stand out as numbers."""
    rewrites: list[Rewrite] = []
    for rewrite, needed in _REWRITES:
        if needed(lines):
            rewrites.append(rewrite)
            lines = [rewrite(line) for line in lines]
    return rewrites


def _ends_in_nmea_checksum(lines: Sequence[str]) -> bool:
    return sum(bool(_NMEA_CHECKSUM.search(line)) for line in lines) > len(lines) / 2


def _ends_in_hex_checksum(lines: Sequence[str]) -> bool:
    ends = [found[1] for line in lines if (found := _HEX_CHECKSUM.search(line))]
    mixed = {end for end in ends if not end.isdigit() and not end.isalpha()}
    return len(ends) > 0.9 * len(lines) and len(mixed) > 3 and any(map(str.isdigit, ends))


def _address_to_tag(line: str) -> str:
    """A radio's receiver names the sender by its address. As one word, that holds no values."""
    return _MAC_ADDRESS.sub(lambda found: f"mac{int(found[0].replace(':', ''), 16)}", line)


def _has_hex_values(lines: Sequence[str]) -> bool:
    """One alone, at the end of a line with other values, is a checksum."""
    found = [line for line in lines if _HEX_VALUE.search(line)]
    several = sum(len(_HEX_VALUE.findall(line)) > 1 for line in found) > len(lines) / 2
    return len(found) > len(lines) / 2 and (several or _holds_only_clocks(found))


def _has_marks_between_values(lines: Sequence[str]) -> bool:
    """As in `512/498` and `1200:512:498`, but not a time of day on a line of its own."""
    marked = [line for line in lines if _MARKED_ROW.match(line)]
    return 2 * sum(not re.fullmatch(STAMP, line.strip()) for line in marked) > len(lines)


def _marks_to_commas(line: str) -> str:
    return _MARKED_ROW.sub(lambda row: (row[1] or "") + re.sub("[-/_:]", ",", row[2]), line)


def _has_time_before_colon(lines: Sequence[str]) -> bool:
    """As in `1200: 512` and Teleplot's `>left:1200:512`. A label's number would repeat."""
    found = (_NUMBER_BEFORE_COLON.search(re.sub(STAMP, "", line)) for line in lines)
    return len({number[1] for number in found if number}) > max(16, len(lines) / 5)


def _colon_to_comma(line: str) -> str:
    stamp = re.match(rf"\W*{STAMP}", line)
    at = stamp.end() if stamp else 0
    return line[:at] + _NUMBER_BEFORE_COLON.sub(r"\1,", line[at:], count=1)


def _has_switch_words(lines: Sequence[str]) -> bool:
    """Whether words stand in place of values, and not beside them."""
    worded = [line for line in lines if _SWITCH.search(line)]
    if len(worded) < 0.3 * len(lines) or not worded:
        return False
    shape, _ = split_line(worded[-1])
    label = re.search(r"([\w ]+)\W{0,2}[:=][\s,\"]*$", _SWITCH.split("0".join(shape))[0][-60:])
    if label and (side_of(label[1]) or says(label[1], "site")) and len(shape) <= 3:
        return not any(_LABEL.search(gap) and side_of(gap) for gap in shape[:-1])
    return _holds_only_clocks(worded)


def _has_joined_labels(lines: Sequence[str]) -> bool:
    """As in `L512R498`."""
    joined = [line for line in lines if re.search(r"(?<![A-Za-z])[A-Za-z]-?\d", line)]
    clean = not any(map(_GARBLED.search, joined[len(joined) // 2 :]))
    return len(joined) > len(lines) / 2 and clean and _holds_only_clocks(joined)


def _holds_only_clocks(lines: Sequence[str]) -> bool:
    """Whether every number on these lines mostly differs from the line before, and never falls."""
    rows = [[cell for cell in split_line(line)[1] if ":" not in cell] for line in lines]
    usual = sorted(map(len, rows))[len(rows) // 2]
    for cells in zip(*(row for row in rows if len(row) == usual), strict=True):
        values = [float(cell.replace("ovf", "nan")) for cell in cells]
        if len({*values}) < len(values) / 8 or sum(map(float.__gt__, values, values[1:])) > 1:
            return False
    return True


_REWRITES: tuple[tuple[Rewrite, Callable[[Sequence[str]], bool]], ...] = (
    (partial(_COLOUR.sub, ""), lambda lines: any(map(_COLOUR.search, lines))),
    (_address_to_tag, lambda lines: any(map(_MAC_ADDRESS.search, lines))),
    (partial(_HEX_VALUE.sub, lambda value: str(int(value[1], 16))), _has_hex_values),
    (partial(_NMEA_CHECKSUM.sub, ""), _ends_in_nmea_checksum),
    (partial(_HEX_CHECKSUM.sub, ""), _ends_in_hex_checksum),
    (_marks_to_commas, _has_marks_between_values),
    (_colon_to_comma, _has_time_before_colon),
    (partial(_SWITCH.sub, lambda word: "0" if word[1] else "1"), _has_switch_words),
    (partial(_JOINED_LABEL.sub, ":"), _has_joined_labels),
)
