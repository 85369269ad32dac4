"""Goes through a walk once, and keeps what its report shows."""

import math
from array import array
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from gaitmon.classify.bundle import find_bundle
from gaitmon.classify.manifest import Manifest, Reference
from gaitmon.classify.model import DEFAULT_MODELS, Model
from gaitmon.errors import GaitmonError
from gaitmon.monitor import Monitor
from gaitmon.records import Status, Stride, Summary
from gaitmon.samples import Insole
from gaitmon.sources.files.recording import Recording
from gaitmon.store.history import History, StoredWalk
from gaitmon.views.report.steady_walking import SteadyWalking

SERIES = ("t", "left_stride_s", "right_stride_s", "left_swing_pct", "right_swing_pct")


@dataclass(frozen=True)
class Study:
    name: str
    insole: Insole
    summary: Summary
    statuses: list[Status]
    strides: NDArray[np.float64]
    """Every stride, with the columns of `SERIES`. NaN where one is unknown."""
    steady: SteadyWalking
    manifest: Manifest | None
    """Of the model that gave the verdict, if that is still installed."""
    reference: Reference | None
    wearer: str | None = None
    stored: StoredWalk | None = None
    analysed_again: bool = False
    earlier: tuple[StoredWalk, ...] = ()
    """The wearer's earlier walks, oldest first."""


def study_file(
    recording: Recording, model: Model | None, wearer: str | None, history: History
) -> Study:
    study = _study(recording, model)
    # The file itself may have been stored, and is no earlier walk.
    itself = (recording.name, study.summary.samples)
    walks = history.walks(wearer) if wearer else []
    earlier = tuple(walk for walk in walks if (walk.source, walk.samples) != itself)
    return replace(study, wearer=wearer, earlier=earlier)


def study_stored_walk(walk: StoredWalk, history: History, model: Model | None = None) -> Study:
    """With the verdict that was given at the time, unless a `model` is to give another."""
    study = _study(walk, model)
    summary = study.summary
    # Only the recording knows when the link was lost.
    statuses = [event for event in walk.events() if isinstance(event, Status)]
    if model is None:
        summary = walk.summary or replace(summary, verdicts=walk.verdicts)
        manifest = _manifest_of(walk)
        controls = manifest or find_bundle(DEFAULT_MODELS[walk.insole.kind]).manifest
        study = replace(study, manifest=manifest, reference=controls.training.reference)
    walks = history.walks(walk.wearer) if walk.wearer else []
    return replace(
        study,
        summary=summary,
        statuses=statuses,
        wearer=walk.wearer,
        stored=walk,
        analysed_again=model is not None,
        earlier=tuple(other for other in walks if other.id < walk.id),
    )


def _study(source: Recording | StoredWalk, model: Model | None) -> Study:
    steady = SteadyWalking(source.insole.kind)
    monitor = Monitor(source.insole, model, on_steady=steady.add)
    statuses, strides, columns = [], array("d"), attrgetter(*SERIES)
    for block in source.blocks():
        for record in monitor.feed(block):
            if isinstance(record, Stride):
                strides.extend(math.nan if value is None else value for value in columns(record))
            elif isinstance(record, Status):
                statuses.append(record)
    monitor.finish()
    manifest = model.manifest if model else None
    return Study(
        source.name,
        source.insole,
        monitor.summary(),
        statuses,
        np.array(strides).reshape(-1, len(SERIES)),
        steady,
        manifest,
        manifest.training.reference if manifest else None,
    )


def _manifest_of(walk: StoredWalk) -> Manifest | None:
    """A later release may ship other weights under the same name, with another accuracy."""
    try:
        manifest = find_bundle(walk.model).manifest if walk.model else None
    except GaitmonError:
        return None
    same = manifest and walk.model_sha256 in [file.sha256 for file in manifest.files.values()]
    return manifest if same else None
