"""The state and the verdict in words. Every view shows these, so that no two can disagree."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from gaitmon.gait.glossary import label_words
from gaitmon.records import Measures, Summary, Verdict
from gaitmon.snapshot import Snapshot
from gaitmon.store.history import StoredWalk

# `quiet`: no verdict, and nothing wrong. `open`: the model will not say.
Tone = Literal["quiet", "typical", "atypical", "open", "fault"]
Phase = Literal["stance", "swing", "no signal", ""]

DISCLAIMER = "A research tool, not a medical device. A resemblance is not a diagnosis."
SYNTHETIC = "Synthetic"
TRAINED_ON = "Training data"
MARK_MEANINGS = {
    SYNTHETIC: "this walk was generated, not recorded from a person",
    TRAINED_ON: "the model was trained on this recording, so the verdict is no test of it",
}
STATE_WORDS = {
    "waiting": "Waiting",
    "walking": "Walking",
    "standing": "Standing",
    "sensor_fault": "Sensor fault",
    "link_lost": "Link lost",
}
_STATE_DETAILS = {
    "waiting": "Walk when ready",
    "standing": "Walk on to continue",
    "sensor_fault": "Check the insoles",
    "link_lost": "Check the cable",
}
_PHASES: dict[bool | None, Phase] = {True: "stance", False: "swing", None: "no signal"}
_ONE_FOOT = "Verdicts need both feet"
_ABSTENTIONS = {
    "unsure": ("Unsure", "No group clearly fits"),
    "unfamiliar": ("Unfamiliar walking", "The model cannot say"),
    "withheld": ("No verdict", "Withheld"),
}


@dataclass(frozen=True, slots=True)
class Screen:
    """What a view says at one moment, the most important first."""

    tone: Tone
    headline: str
    detail: str
    lead: str = ""
    """Read before the headline, in smaller type: `Resembles`."""
    progress: float | None = None
    """The share of strides collected, or how sure a verdict is."""
    right_for_new_people: float | None = None
    findings: tuple[str, ...] = ()
    further: tuple[str, ...] = ()
    """What the model's later tasks add, such as the stage."""
    chances: tuple[tuple[str, float], ...] = ()
    """Each group with its probability. Empty where the model's numbers mean nothing."""
    earlier: str = ""
    """A verdict that is no longer current. It never appears in any other field."""
    marks: tuple[str, ...] = ()
    """Keys of `MARK_MEANINGS`."""

    @property
    def title(self) -> str:
        return f"{self.lead} {self.headline}".strip()

    @property
    def reasons(self) -> list[str]:
        return [sentence(reason) for reason in (*self.further, *self.findings)]

    @property
    def brief_detail(self) -> str:
        """With the track record, where that has no line of its own."""
        right = self.right_for_new_people
        return self.detail if right is None else f"{self.detail}, right for {right:.0%}"

    @property
    def track_record(self) -> str:
        right = self.right_for_new_people
        return "" if right is None else f"Right for {right:.0%} of new people told this"


STOPPED = Screen("quiet", "Stopped", "The monitor is off")
STALLED = Screen("fault", "Not updating", "No word from the monitor")


def live_screen(snapshot: Snapshot, *, synthetic: bool = False, patient: bool = False) -> Screen:
    """The present moment. For a `patient`, steadiness stands in for the verdict."""
    verdicts = {} if patient else snapshot.verdicts
    collected, needed = snapshot.strides_collected, snapshot.strides_needed
    if snapshot.state != "walking":
        screen = state_screen(snapshot.state, snapshot.detail)
    elif patient:
        screen = _steadiness(snapshot.measures)
    elif collected < needed or (needed and not verdicts):
        count = f"{min(collected, needed)} of {needed} strides"
        screen = Screen("quiet", "Collecting", count, progress=min(collected / needed, 1))
    elif verdicts:
        return _verdicts_screen(verdicts, synthetic)
    else:
        screen = Screen("quiet", "Walking", _ONE_FOOT)
    return replace(screen, earlier=_earlier(verdicts), marks=_marks(verdicts, synthetic))


def state_screen(state: str, detail: str | None) -> Screen:
    broken = state in ("sensor_fault", "link_lost")
    said = sentence(detail) if detail else _STATE_DETAILS[state]
    return Screen("fault" if broken else "quiet", STATE_WORDS[state], said)


def summary_screen(summary: Summary) -> Screen:
    """How a walk ended."""
    if summary.verdicts:
        return _verdicts_screen(summary.verdicts, summary.synthetic)
    if summary.faults:
        why = f"Sensor fault: {summary.faults[0]}"
    elif not summary.strides:
        why = "No walking was found"
    elif summary.measures.get("stride_s") and None in _stride_times(summary.measures):
        why = _ONE_FOOT
    else:
        why = "Too few steady strides"
    return Screen("open", "No verdict", why, marks=_marks({}, summary.synthetic))


def stored_screen(walk: StoredWalk) -> Screen:
    """A walk that was never closed has no summary of its own, but most of what goes into one."""
    parts = (walk.duration_s, walk.samples, walk.samples_lost, walk.stride_count, walk.measures)
    so_far = Summary(*parts, walk.verdicts, synthetic=walk.insole.synthetic)
    return summary_screen(walk.summary or so_far)


def verdict_screen(verdict: Verdict) -> Screen:
    if verdict.outcome in _ABSTENTIONS:
        headline, detail = _ABSTENTIONS[verdict.outcome]
        # The reason's later sentences are the findings and the marks.
        cause = verdict.reason.partition(". ")[0].rstrip(".")
        further = () if verdict.outcome == "unsure" else (cause,)
        return Screen("open", headline, detail, findings=verdict.findings, further=further)
    sure = "" if verdict.confidence is None else f"{chance(verdict.confidence)} sure"
    screen = Screen(
        "atypical",
        "Not typical",
        sure,
        progress=verdict.confidence,
        right_for_new_people=verdict.right_for_new_people,
        findings=verdict.findings,
    )
    if verdict.label is None:
        return replace(screen, further=("No one disease is a clear match",))
    tone: Tone = "typical" if verdict.label == "control" else "atypical"
    return replace(screen, tone=tone, lead="Resembles", headline=label_words(verdict.label))


def _verdicts_screen(verdicts: Mapping[str, Verdict], synthetic: bool) -> Screen:
    main, *later = verdicts.values()
    screen = verdict_screen(main)
    further = list(screen.further)
    for verdict in later:
        if verdict.outcome != "withheld":
            said = verdict_screen(verdict)
            sure = f", {said.brief_detail}" if verdict.confidence is not None else ""
            further.append(f"{sentence(verdict.task)}: {_lower_first(said.title)}{sure}")
    marks = _marks(verdicts, synthetic)
    return replace(screen, further=tuple(further), chances=_chances(main), marks=marks)


# Stride-time CV. Healthy adults stay near 2%; the steps are round figures, not clinical limits.
_STEADINESS: tuple[tuple[float, str, Tone], ...] = (
    (3.0, "Steady", "typical"),
    (5.0, "Fairly steady", "quiet"),
    (float("inf"), "Uneven", "quiet"),
)


def _steadiness(measures: Measures) -> Screen:
    cv_pct = measures.get("stride_cv_pct")
    if cv_pct is None:
        return Screen("quiet", "Walking", "Keep going")
    word, tone = next((word, tone) for limit, word, tone in _STEADINESS if cv_pct <= limit)
    return Screen(tone, word, "Your rhythm so far")


def _earlier(verdicts: Mapping[str, Verdict]) -> str:
    main = next(iter(verdicts.values()), None)
    if main is None or main.outcome == "withheld":
        return ""
    said = _lower_first(verdict_screen(main).title).replace("resembles", "resembled", 1)
    return f"Earlier, at {clock(main.t)}: {said}"


def _marks(verdicts: Mapping[str, Verdict], synthetic: bool) -> tuple[str, ...]:
    applies = {
        SYNTHETIC: synthetic or any(verdict.synthetic for verdict in verdicts.values()),
        TRAINED_ON: any(verdict.trained_on for verdict in verdicts.values()),
    }
    return tuple(mark for mark, holds in applies.items() if holds)


def _stride_times(measures: Measures) -> tuple[float | None, float | None]:
    return measures.get("left_stride_s"), measures.get("right_stride_s")


def _chances(verdict: Verdict) -> tuple[tuple[str, float], ...]:
    if verdict.outcome in ("unfamiliar", "withheld"):
        return ()
    return tuple((sentence(label_words(label)), p) for label, p in verdict.probabilities.items())


def chance(probability: float) -> str:
    """A model tested on a few dozen people cannot claim 0% or 100%."""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def phases(snapshot: Snapshot) -> tuple[Phase, Phase]:
    """Of the left and the right foot. Before the first steps, nothing tells stance from swing."""
    if snapshot.state == "waiting":
        return "", ""
    if snapshot.state == "link_lost":
        return "no signal", "no signal"
    return _PHASES[snapshot.loaded.get("left")], _PHASES[snapshot.loaded.get("right")]


def clock(t: float) -> str:
    minutes, seconds = divmod(int(t), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def printable(text: str) -> str:
    """Names and labels come from users, and a terminal would obey control characters in them."""
    return "".join(c if c.isprintable() else "?" for c in text)
