"""The words that every live view takes from an update."""

from gaitmon.classify.manifest import Reference
from gaitmon.live.sink import Update
from gaitmon.views import words


def screen_of(update: Update, *, patient: bool = False) -> words.Screen:
    synthetic = update.walk is not None and update.walk.insole.synthetic
    return words.live_screen(update.snapshot, synthetic=synthetic, patient=patient)


def reference_of(update: Update) -> Reference | None:
    manifest = update.walk.manifest if update.walk else None
    return manifest.training.reference if manifest else None


def tally_of(update: Update) -> str:
    snapshot = update.snapshot
    if update.walk is None:
        return ""
    lost = f" · {snapshot.samples_lost:,} samples lost" if snapshot.samples_lost else ""
    return f"{words.clock(snapshot.t)} · {snapshot.steps:,} steps{lost}"
