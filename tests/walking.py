"""Synthetic and real walks through the monitor, for the tests of gait and verdicts."""

import numpy as np

from gaitmon.classify.model import load_model
from gaitmon.monitor import Monitor
from gaitmon.samples import Block
from gaitmon.sources.files.recording import open_recording


def monitored(insole, *parts, model=None, block_samples=10**9):
    """The records of arrays, or of a walker's stretches, one after the other."""
    values = np.vstack([getattr(part, "values", part) for part in parts]).astype(np.float32)
    monitor, records = Monitor(insole, model), []
    for start in range(0, len(values), block_samples):
        records += monitor.feed(Block(start, values[start : start + block_samples]))
    return records + monitor.finish()


def judged(insole, *parts, **options):
    return monitored(insole, *parts, model=load_model(None, insole), **options)


def recorded(path):
    recording = open_recording(path)
    return recording.insole, np.vstack([block.values for block in recording.blocks()])
