"""What the tests of ports, files and the simulator share."""

import time
from contextlib import contextmanager
from subprocess import PIPE, Popen
from sys import executable

import numpy as np

from gaitmon.monitor import Monitor
from gaitmon.records import Contact
from gaitmon.samples import FEET, Block, Insole, LinkLost
from gaitmon.sources.options import InputOptions
from gaitmon.sources.ports.stream import StreamDecoder

PATIENCE_S = 60


def decode(packets, **options):
    """The events of (time of arrival, bytes) packets. None for bytes is a port that is away."""
    decoder = StreamDecoder(InputOptions(**options))
    events, now_s = [], 0.0
    for now_s, data in packets:
        events += decoder.close_link(now_s) if data is None else decoder.feed(data, now_s)
    return events + decoder.close_link(now_s)


def in_pieces(data, size, seconds=1.0):
    """The bytes as packets, spread evenly over some seconds."""
    return [(seconds * at / len(data), data[at : at + size]) for at in range(0, len(data), size)]


def blocks_of(events):
    return [event for event in events if isinstance(event, Block)]


def values_of(events):
    return np.vstack([block.values for block in blocks_of(events)])


def indices_of(events):
    return np.concatenate([np.arange(block.start, block.stop) for block in blocks_of(events)])


def records_of(events):
    """Of an insole and what follows it."""
    insole, *rest = events
    assert isinstance(insole, Insole)
    monitor, records = Monitor(insole), []
    for event in rest:
        lost = isinstance(event, LinkLost)
        records += monitor.lose_link(event.detail) if lost else monitor.feed(event)
    return records + monitor.finish()


def events_of(recording):
    return [recording.insole, *recording.blocks()]


def warnings_in(caplog):
    return [record.message for record in caplog.records if record.levelname == "WARNING"]


def is_well_formed(block, insole):
    """Whether each sample has a foot, and each foot has all its channels or none."""
    feet = np.array(insole.feet)
    known = [np.isfinite(block.values[:, feet == foot]) for foot in {*insole.feet}]
    whole = all((foot.all(axis=1) == foot.any(axis=1)).all() for foot in known)
    return whole and np.hstack(known).any(axis=1).all() and not np.isinf(block.values).any()


def of_type(records, name):
    return [record for record in records if record.type == name]


def share_found(truth, records, within_s, after_s=0.0):
    """The share of the true heel strikes that have one of the same foot nearby."""

    def strikes(among):
        return [c for c in among if isinstance(c, Contact) and c.kind == "heel_strike"]

    found_s = {foot: np.array([c.t for c in strikes(records) if c.foot == foot]) for foot in FEET}
    wanted = [c for c in strikes(truth) if c.t > after_s]
    assert wanted
    return np.mean([(np.abs(found_s[c.foot] - c.t) <= within_s).any() for c in wanted])


@contextmanager
def replaying(*arguments):
    """The port of a running `gaitmon-sim replay`."""
    command = [executable, "-m", "gaitmon_sim", "replay", *map(str, arguments)]
    with Popen(command, stdout=PIPE, text=True) as simulator:
        try:
            yield simulator.stdout.readline().strip()
        finally:
            simulator.terminate()


def poll_until(reader, done):
    """A port's events, up to the poll after which `done(events)` holds."""
    events, deadline_s = [], time.monotonic() + PATIENCE_S
    while not done(events):
        assert time.monotonic() < deadline_s, events[-3:]
        events += reader.poll()
    return events
