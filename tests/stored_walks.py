"""Walks put into a history, for the tests of whatever reads one."""

import numpy as np

from gaitmon.classify.model import load_model
from gaitmon.monitor import Monitor
from gaitmon.samples import Block
from gaitmon.store.details import WalkDetails
from gaitmon.store.history import History
from gaitmon.store.writer import WalkWriter
from gaitmon_sim.walker import Walker


def store_blocks(path, insole, blocks, wearer=None, model=None, close=True, **details):
    """Returns the stored walk, and the records that the monitor gave."""
    monitor, records = Monitor(insole, model), []
    used = (model.manifest, model.runtime) if model else ()
    with WalkWriter(path, insole, "test", WalkDetails(wearer, **details), *used) as writer:
        for block in blocks:
            records += (news := monitor.feed(block))
            writer.write([block], news, monitor.snapshot().measures)
        if close:
            records += (news := monitor.finish())
            writer.write([], news)
    return History(path).walk(writer.id), records


def store_synthetic(path, kind="fsr", duration_s=40, wearer=None, close=True, **details):
    walk = Walker(kind).walk(duration_s)
    model = load_model(None, walk.insole)
    return store_blocks(path, walk.insole, [Block(0, walk.values)], wearer, model, close, **details)


def all_samples(walk):
    return np.concatenate([block.values for block in walk.blocks()])
