"""What a column's name says about it."""

import re

from gaitmon.samples import FEET

_WORDS = {
    "left": "left l lt lf lft links linker gauche izquierdo izquierda sinistro",
    "right": "right r rt rf rgt rechts rechter droit droite derecho derecha destro",
    "time": "time timestamp datetime t ts s sec secs seconds ms msec millis milliseconds us µs μs "
    "usec micros microseconds ns elapsed clock zeit temps tiempo",
    "count": "count counter seq sequence sample samples index idx frame packet row unnamed",
    "total": "total sum",
    # What an insole logs beside force, often with a side in its name.
    "other": "acc accel acceleration ax ay az gyr gyro gx gy gz mag angle emg cop temp temperature "
    "bat batt battery rssi contact event stride swing stance",
    "site": "heel toe toes hallux ball meta metatarsal forefoot midfoot rearfoot arch",
}
VOCABULARY = {role: frozenset(words.split()) for role, words in _WORDS.items()}


def words_of(name: str) -> list[str]:
    """`leftHeel2 (N)` gives left, heel, 2, n."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def role_of(name: str) -> str | None:
    """The role that a column's name gives it, if any."""
    words = set(words_of(name))
    if words & VOCABULARY["other"]:
        return "skip"
    sides = [
        foot
        for foot in FEET
        if words & VOCABULARY[foot]
        or any(word.startswith(foot) or word.endswith(foot) for word in words)
        or {f"fsr{foot[0]}", f"{foot[0]}fsr", f"{foot[0]}foot"} & words
    ]
    if len(sides) == 1:
        return sides[0]
    return next((role for role in ("time", "count") if words & VOCABULARY[role]), None)
