"""Listens to an insole for a few seconds, and judges its link, its rate and each channel."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.samples import Block, Floats, Insole
from gaitmon.sources.options import InputOptions
from gaitmon.sources.ports.port import PortReader
from gaitmon.sources.text.pace import arrival_rate_hz

# Times are counted in samples, so they are off by as much as the rate is. An Uno's resonator
# keeps within the first of these.
_RATE_NOTE, _RATE_FAIL = 0.007, 0.03
_LOST_FAIL = 0.02
# The tops of 8-, 10-, 12- and 16-bit converters.
_TOPS = (255, 1023, 4095, 32767, 65535)
_CLIPPED_SHARE = 0.1
# In half a period of mains, noise or hum usually moves by this share of its range. Walking never.
_HALF_HUM_S, _NOISE_SHARE = 0.009, 0.08
# Far more than a minute at the highest rate: the port is a fast replay.
_MAX_SAMPLES = 200_000


class Finding(NamedTuple):
    grade: Literal["ok", "note", "FAIL"]
    subject: str
    text: str


@dataclass
class Hearing:
    insole: Insole | None = None
    blocks: list[Block] = field(default_factory=list)
    arrivals: dict[float, int] = field(default_factory=dict)
    """How far the sample count had come at each time of the monotonic clock."""
    trouble: str | None = None


def listen(port: str, options: InputOptions, duration_s: float) -> Hearing:
    """Ends `duration_s` after the first sample, or at the link's first trouble."""
    heard = Hearing()
    with closing(PortReader(port, options, once=True)) as reader:
        while not (reader.ended or heard.trouble):
            events, now_s = reader.poll(), time.monotonic()
            for event in events:
                if isinstance(event, Insole):
                    heard.insole, heard.blocks = event, []
                elif isinstance(event, Block):
                    heard.blocks.append(event)
                    heard.arrivals[now_s] = event.stop
                else:
                    heard.trouble = event.detail
            if heard.blocks and (
                now_s - next(iter(heard.arrivals)) >= duration_s
                or heard.blocks[-1].stop > _MAX_SAMPLES
            ):
                break
    if not heard.blocks:
        raise GaitmonError(heard.trouble or f"{port} closed without a sample; check its cable")
    return heard


def judge(heard: Hearing) -> Iterator[Finding]:
    insole = heard.insole
    assert insole is not None
    sides = " and ".join(f"{count} {foot}" for foot, count in Counter(insole.feet).items())
    yield Finding("ok", "insole", f"{insole.kind}, with {sides} channels")
    values = np.vstack([block.values for block in heard.blocks])
    yield _link(heard.trouble, len(values), heard.blocks[-1].stop)
    yield _rate(insole.rate_hz, arrival_rate_hz(heard.arrivals))
    numbers: Counter[str] = Counter()
    for foot, channel in zip(insole.feet, values.T, strict=True):
        numbers[foot] += 1
        yield _channel(f"{foot} {numbers[foot]}", channel, insole.rate_hz)


def _link(trouble: str | None, received: int, sent: int) -> Finding:
    if trouble:
        return Finding("FAIL", "link", trouble)
    text = f"{sent - received} of {sent} samples lost"
    if received == sent:
        return Finding("ok", "link", text)
    bad = sent - received > _LOST_FAIL * sent
    return Finding("FAIL" if bad else "note", "link", f"{text}; try a shorter or another cable")


def _rate(stated_hz: float, measured_hz: float | None) -> Finding:
    if measured_hz is None:
        return Finding("note", "rate", f"{stated_hz:g} Hz, not measured; listen for longer")
    text = f"{measured_hz:.1f} Hz measured, {stated_hz:g} Hz in use"
    error = abs(measured_hz / stated_hz - 1)
    if error <= _RATE_NOTE:
        return Finding("ok", "rate", text)
    text += f", so times are {error:.1%} off; run with --rate {measured_hz:.1f}"
    return Finding("FAIL" if error > _RATE_FAIL else "note", "rate", text)


def _channel(name: str, values: Floats, rate_hz: float) -> Finding:
    low, high = float(values.min()), float(values.max())
    if low == high == 0:
        # A healthy sensor under little load reads this too.
        return Finding("note", name, "flat at 0; press it, and if it stays there check its lead")
    if low == high:
        state = "railed" if high in _TOPS else "frozen"
        return Finding("FAIL", name, f"{state} at {high:g}; check its lead and its resistor")
    text = f"{low:g} to {high:g}"
    if high in _TOPS and np.mean(values == high) > _CLIPPED_SHARE:
        return Finding("note", name, f"{text}, often at the top; try another resistor")
    lag = max(1, round(_HALF_HUM_S * rate_hz))
    moves = np.abs(values[lag:] - values[:-lag])
    if len(moves) and np.median(moves) > _NOISE_SHARE * (high - low):
        return Finding("note", name, f"{text}, only noise; walk on it, or check its lead")
    return Finding("ok", name, text)
