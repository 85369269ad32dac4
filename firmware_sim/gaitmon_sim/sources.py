"""What the simulator plays: a recording, or the synthetic walker."""

import itertools
import math
from collections.abc import Iterator

from gaitmon.samples import Block, Floats, Insole, Kind
from gaitmon.sources.files.recording import Recording, open_recording
from gaitmon.sources.options import InputOptions

SYNTHETIC = "synthetic"
_WALK_S = 10.0


def open_source(
    name: str,
    options: InputOptions,
    *,
    kind: Kind = "fsr",
    loop: bool = False,
    duration_s: float = math.inf,
) -> tuple[Insole, Iterator[Block]]:
    """`kind` is the synthetic walker's insole. It walks until `duration_s`, or for ever."""
    if name == SYNTHETIC:
        from gaitmon_sim.walker import Walker

        walker = Walker(kind=kind, rate_hz=options.rate_hz)
        first = walker.walk(_WALK_S)
        walks = itertools.chain([first], map(walker.walk, itertools.repeat(_WALK_S)))
        insole, blocks = first.insole, _numbered(walk.values for walk in walks)
    else:
        recording = open_recording(name, options)
        insole, blocks = recording.insole, _looped(recording) if loop else recording.blocks()
    return insole, _cut(blocks, max(1.0, duration_s * insole.rate_hz))


def _numbered(arrays: Iterator[Floats]) -> Iterator[Block]:
    start = 0
    for values in arrays:
        yield Block(start, values)
        start += len(values)


def _looped(recording: Recording) -> Iterator[Block]:
    stop = 0
    while True:
        origin = stop
        for block in recording.blocks():
            yield Block(origin + block.start, block.values)
            stop = origin + block.stop


def _cut(blocks: Iterator[Block], samples: float) -> Iterator[Block]:
    for block in blocks:
        if block.stop >= samples:
            if (rows := round(samples) - block.start) > 0:
                yield Block(block.start, block.values[:rows])
            return
        yield block
