"""Why a walk stands out: its measures against the controls' range, in plain words."""

from gaitmon.classify.manifest import Reference
from gaitmon.gait.glossary import DISTINCT_TIMING, LOWER_IS_STEADIER, TERMS
from gaitmon.records import Measures

# So that three findings are three different things.
_CANDIDATES = (*DISTINCT_TIMING, "left_load_share_pct", "cop_length_pct")
_MOST_FINDINGS = 3
_FEWEST_FINDINGS = 2


def findings(measures: Measures, reference: Reference | None) -> tuple[str, ...]:
    """Up to three measures outside the range, furthest first; else the two nearest its ends."""
    if reference is None:
        return ()
    ranked = []
    for key in _CANDIDATES:
        value = measures.get(key)
        if value is not None and key in reference.ranges:
            low, middle, high = reference.ranges[key]
            reach = high - middle if value > middle else middle - low
            steadier = value < middle and key in LOWER_IS_STEADIER
            distance = 0.0 if steadier else abs(value - middle) / (reach or 1e-9)
            ranked.append((distance, key, value, low, high))
    ranked.sort(reverse=True)
    outside = sum(distance > 1 for distance, *_ in ranked)
    count = min(max(outside, _FEWEST_FINDINGS), _MOST_FINDINGS)
    return tuple(_words(*entry[1:]) for entry in ranked[:count])


def _words(key: str, value: float, low: float, high: float) -> str:
    term = TERMS[key]
    # Judged as printed, so that 79 is never above 79.
    value, low, high = (round(number, term.decimals) for number in (value, low, high))
    place = "above" if value > high else "below" if value < low else "within"
    return (
        f"{term.name} {term.format(value)}, {place} the controls' "
        f"{low:.{term.decimals}f} to {term.format(high)}"
    )
