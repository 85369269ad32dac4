"""What a column's name says about it."""

import re

from gaitmon.samples import FEET, Foot

_WORDS = {
    "left": "left l lt lf lft links linker gauche izquierdo izquierda sinistro sinistra esquerdo "
    "esquerda",
    "right": "right r rt rf rgt rechts rechter droit droite derecho derecha destro destra direito "
    "direita",
    "time": "time timestamp datetime t ts s sec secs seconds ms msec millis milliseconds us µs μs "
    "usec micros microseconds ns elapsed clock zeit temps tiempo tempo",
    "count": "count counter seq sequence sample samples index idx frame packet row unnamed",
    # Two insoles may each bring their own, as in `left_time`.
    "stamp": "time timestamp datetime millis micros zeit counter seq sequence frame packet",
    "total": "total sum",
    # What an insole logs beside force, often with a side in its name.
    "other": "acc accel acceleration ax ay az gyr gyro gx gy gz mag angle pitch roll yaw emg cop "
    "temp temperature bat batt battery rssi contact event step steps stride swing stance",
    "site": "heel toe toes hallux ball meta metatarsal forefoot midfoot rearfoot arch medial "
    "lateral",
}
VOCABULARY = {role: frozenset(words.split()) for role, words in _WORDS.items()}
# Found within a word too, as in `leftfoot`. Chinese and Japanese do not part their words at all.
_SPELLED_OUT = {"left": re.compile("^left|left$|左"), "right": re.compile("^right|right$|右")}


def words_of(name: str) -> list[str]:
    """`leftHeel2 (N)` gives left, heel, 2, n."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def role_of(name: str) -> str | None:
    """The role that a column's name gives it, if any."""
    words = set(words_of(name))
    if words & VOCABULARY["other"]:
        return "skip"
    sides = _sides(words)
    if len(sides) == 1 and not words & VOCABULARY["stamp"]:
        return sides[0]
    return next((role for role in ("time", "count") if words & VOCABULARY[role]), None)


def names_a_foot(names: list[str]) -> bool:
    return any(role_of(name) in FEET for name in names)


def quantity_of(name: str) -> frozenset[str]:
    """What is left of a name without its foot, site and number: `force`, or nothing."""
    words = (word for word in words_of(name) if len(word) > 1 and not word.isdigit())
    return frozenset(word for word in words if not _sides({word})) - VOCABULARY["site"]


def _sides(words: set[str]) -> list[Foot]:
    # A side in full outweighs a letter, which in `R_left` is a resistance.
    return [foot for foot in FEET if any(map(_SPELLED_OUT[foot].search, words))] or [
        foot
        for foot in FEET
        if words & (VOCABULARY[foot] | {f"fsr{foot[0]}", f"{foot[0]}fsr", f"{foot[0]}foot"})
    ]
