"""The words that every live view takes from an update."""

import math
from dataclasses import replace

from gaitmon.classify.manifest import Reference
from gaitmon.live.sink import LiveWalk, Update
from gaitmon.records import Measures
from gaitmon.snapshot import Snapshot
from gaitmon.views import formatting, words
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
# The cause names ports and commands, which are for whoever set the monitor up and reads its log.
_PATIENTS_REMEDIES = {
    # A port whose feet have no names waits for steps.
    "waiting": "Check the insole, then walk a few steps",
    "link_lost": "Check that the insole is on and connected",
}
_READY = Screen("quiet", "Ready", "Nothing is being recorded")


def screen_of(update: Update) -> Screen:
    """The present moment. For a patient, steadiness stands in for the verdict."""
    walk = walk_in_sight(update)
    return _screen(update).of_model(walk.manifest if walk else None)


def _screen(update: Update) -> Screen:
    snapshot, patient = update.snapshot, update.patient
    if is_between_walks(update) and snapshot.state not in words.FAULTS:
        if update.ended:
            return words.summary_screen(update.ended.summary, reference_of(update), patient=patient)
        return replace(_READY, timing=words.timing_words(snapshot.poor_timing))
    verdicts = {} if patient else snapshot.verdicts
    state = words.state_key(snapshot.state, snapshot.activity)
    screen: Screen | None
    if state != "walking":
        screen = _state_screen(state, update)
    elif patient:
        screen = _patient_screen(update)
    else:
        screen = _no_verdict_yet(snapshot)
    if screen is None:
        screen = words.verdicts_screen(verdicts, snapshot.measures, reference_of(update))
    elif earlier := words.earlier_words(verdicts):
        screen = replace(screen, earlier=earlier, caveat=words.CAVEAT)
    synthetic = update.walk is not None and update.walk.insole.synthetic
    timing = "" if state in words.FAULTS else words.timing_words(snapshot.poor_timing)
    return replace(screen, marks=words.marks(verdicts, synthetic), timing=timing)


def _state_screen(state: str, update: Update) -> Screen:
    name = words.STATE_WORDS[state]
    detail = formatting.sentence(update.snapshot.detail or _DETAILS[state])
    if update.patient and update.snapshot.detail:
        detail = _PATIENTS_REMEDIES.get(state, detail)
    if state in words.FAULTS:
        return Screen("fault", name, detail)
    if state == "freezing" and update.patient:
        advice = _WITH_THE_BEAT if update.beat_spm else "Go on when ready"
        return Screen("quiet", "Take your time", advice, lead=name)
    return Screen("quiet", name, _WITH_THE_BEAT if update.beat_spm else detail)


def _patient_screen(update: Update) -> Screen:
    if update.beat_spm:
        return Screen("quiet", "Walking", _WITH_THE_BEAT)
    steadiness = words.steadiness_screen(update.snapshot.measures, "Your rhythm so far")
    return steadiness or Screen("quiet", "Walking", "At your own pace")


def _no_verdict_yet(snapshot: Snapshot) -> Screen | None:
    collected, needed = snapshot.strides_collected, snapshot.strides_needed
    if snapshot.poor_timing:
        return Screen("open", "No verdict", words.POOR_TIMING)
    if not snapshot.verdicts and (missing := words.missing_sensor(snapshot.measures)):
        return Screen("quiet", "Walking", missing)
    if collected < needed or (needed and not snapshot.verdicts):
        count = f"{min(collected, needed)} of {needed} strides"
        return Screen("quiet", "Collecting", count, progress=min(collected / needed, 1))
    return None if snapshot.verdicts else Screen("quiet", "Walking", words.ONE_FOOT)


def is_between_walks(update: Update) -> bool:
    return update.walk is None and (update.checking is not None or update.ended is not None)


def walk_in_sight(update: Update) -> LiveWalk | None:
    """The walk being recorded, or else the one whose result is shown."""
    return update.walk or (update.ended.walk if update.ended else None)


def measures_of(update: Update) -> Measures:
    """Of the walk in sight. Steps taken to check the fit belong to no walk."""
    if update.walk:
        return update.snapshot.measures
    return update.ended.summary.measures if update.ended else {}


def reference_of(update: Update) -> Reference | None:
    """The controls. A patient is not measured against them."""
    walk = walk_in_sight(update)
    manifest = walk.manifest if walk and not update.patient else None
    return manifest.training.reference if manifest else None


def time_words(update: Update) -> str:
    """What is left of a timed walk, or how long any other has lasted."""
    if update.remaining_s is not None:
        return f"{formatting.clock(math.ceil(update.remaining_s))} left"
    if update.ended and update.walk is None:
        return formatting.clock(update.ended.summary.t)
    return "" if is_between_walks(update) else formatting.clock(update.snapshot.t)


def tally_of(update: Update) -> str:
    snapshot = update.snapshot
    if update.walk is None:
        return ""
    parts = [time_words(update), formatting.counted(snapshot.steps, "step")]
    if snapshot.freezes:
        parts.append(formatting.counted(snapshot.freezes, "possible freeze"))
    if snapshot.samples_lost:
        parts.append(f"{formatting.counted(snapshot.samples_lost, 'sample')} lost")
    return " · ".join(parts)
