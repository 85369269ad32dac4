"""The words that every live view takes from an update."""

from dataclasses import replace

from gaitmon.classify.manifest import Reference
from gaitmon.live.sink import Update
from gaitmon.snapshot import Snapshot
from gaitmon.views import words
from gaitmon.views.words import Screen

_DETAILS = {
    "waiting": "Walk when ready",
    "running": "Only steps are counted",
    "freezing": "The steps have stalled",
    "standing": "Walk when ready",
    "unloaded": "Sitting, or shoes off",
    "sensor_fault": "Check the insoles",
    "link_lost": "Check the cable",
}
_WITH_THE_BEAT = "Step with the beat"


def screen_of(update: Update, *, patient: bool = False) -> Screen:
    """The present moment. For a `patient`, steadiness stands in for the verdict."""
    snapshot = update.snapshot
    verdicts = {} if patient else snapshot.verdicts
    state = words.state_key(snapshot.state, snapshot.activity)
    screen: Screen | None
    if state != "walking":
        screen = _state_screen(state, snapshot, patient)
    elif patient:
        screen = _patient_screen(snapshot)
    else:
        screen = _no_verdict_yet(snapshot)
    if screen is None:
        screen = words.verdicts_screen(verdicts, snapshot.measures, reference_of(update))
    elif earlier := words.earlier_words(verdicts):
        screen = replace(screen, earlier=earlier, caveat=words.CAVEAT)
    synthetic = update.walk is not None and update.walk.insole.synthetic
    timing = "" if state in words.FAULTS else words.timing_words(snapshot.poor_timing)
    return replace(screen, marks=words.marks(verdicts, synthetic), timing=timing)


def _state_screen(state: str, snapshot: Snapshot, patient: bool) -> Screen:
    name = words.STATE_WORDS[state]
    detail = words.sentence(snapshot.detail or _DETAILS[state])
    if state in words.FAULTS:
        return Screen("fault", name, detail)
    if state == "freezing" and patient:
        advice = _WITH_THE_BEAT if snapshot.cue_tempo_spm else "Go on when ready"
        return Screen("quiet", "Take your time", advice, lead=name)
    return Screen("quiet", name, _WITH_THE_BEAT if snapshot.cue_tempo_spm else detail)


def _patient_screen(snapshot: Snapshot) -> Screen:
    if snapshot.cue_tempo_spm:
        return Screen("quiet", "Walking", _WITH_THE_BEAT)
    steadiness = words.steadiness_screen(snapshot.measures, "Your rhythm so far")
    return steadiness or Screen("quiet", "Walking", "At your own pace")


def _no_verdict_yet(snapshot: Snapshot) -> Screen | None:
    collected, needed = snapshot.strides_collected, snapshot.strides_needed
    if snapshot.poor_timing:
        return Screen("open", "No verdict", words.POOR_TIMING)
    if collected < needed or (needed and not snapshot.verdicts):
        count = f"{min(collected, needed)} of {needed} strides"
        return Screen("quiet", "Collecting", count, progress=min(collected / needed, 1))
    return None if snapshot.verdicts else Screen("quiet", "Walking", words.ONE_FOOT)


def reference_of(update: Update) -> Reference | None:
    manifest = update.walk.manifest if update.walk else None
    return manifest.training.reference if manifest else None


def tally_of(update: Update) -> str:
    snapshot = update.snapshot
    if update.walk is None:
        return ""
    parts = [words.clock(snapshot.t), words.counted(snapshot.steps, "step")]
    if snapshot.freezes:
        parts.append(words.counted(snapshot.freezes, "possible freeze"))
    if snapshot.samples_lost:
        parts.append(f"{words.counted(snapshot.samples_lost, 'sample')} lost")
    return " · ".join(parts)
