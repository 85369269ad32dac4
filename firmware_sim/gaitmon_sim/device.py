"""What an insole's firmware would send for some samples, and when. No I/O and no clock."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitmon.samples import FEET, Block, Floats, Insole, Stamps
from gaitmon.sources.ports.protocol import (
    MAX_PAYLOAD_BYTES,
    UINT32,
    Announcement,
    encode_announcement,
    encode_samples,
    encode_timing,
)
from gaitmon_sim.faults import Fault
from gaitmon_sim.sensor_faults import spoil_sensors

# Short, for latency, and so that one damaged frame is too short to hide a contact.
FRAME_S = 0.02
ANNOUNCE_S = 0.5
_OUTAGES = ("stall", "unplug", "reset")
# Bytes sent at another baud rate, then a boot loader's chatter, with numbers to mislead a parser.
_BOOT_TEXT = (
    b"\x00\xfe\x8c\xe0l\x9c\x02\xa5\xd9\x1c\xf2n\x80\r\n"
    b"boot: cause 2, mode (3,6)\r\nload 0x4010f000, len 3460, room 16\r\ninsole 1.0 ready\r\n"
)


class Packet(NamedTuple):
    due_s: float
    data: bytes | None
    """None while the device is unplugged."""


def transmit(
    insole: Insole, blocks: Iterable[Block], *, text: bool = False, faults: Sequence[Fault] = ()
) -> Iterator[Packet]:
    """One packet a frame or a line, due when its last sample has been taken. Faults are seeded."""
    rng = np.random.default_rng(0)
    announcement = b"" if text else encode_announcement(Announcement(insole))
    pace_hz = insole.rate_hz * math.prod(1 + f.size for f in faults if f.kind == "clock")
    # The sample at which the device's count is 0.
    origin = next((round(f.at_s * insole.rate_hz) for f in faults if f.kind == "wrap"), 0)
    boots_s = sorted(fault.at_s for fault in faults if fault.kind == "boot")
    announce_s, restarting = 0.0, False
    for start, values, stamps in _frames(insole, spoil_sensors(insole, blocks, faults, rng)):
        t, due_s = start / insole.rate_hz, (start + len(values)) / pace_hz
        acting = [fault for fault in faults if fault.acts_at(t)]
        if outages := {fault.kind for fault in acting}.intersection(_OUTAGES):
            restarting |= "reset" in outages
            yield Packet(due_s, None if "unplug" in outages else b"")
            continue
        data = b""
        if restarting or (boots_s and t >= boots_s[0]):
            data, boots_s = _BOOT_TEXT, [at_s for at_s in boots_s if at_s > t]
        if restarting:
            origin, announce_s, restarting = start, t, False
        if t >= announce_s:
            data += _damage(announcement, acting, rng)
            announce_s = t + ANNOUNCE_S
        if stamps and not text:
            data += encode_timing(stamps)
        pieces = _lines(insole, values) if text else [encode_samples(start - origin, values)]
        for rows_early, piece in zip(reversed(range(len(pieces))), pieces, strict=True):
            yield Packet(due_s - rows_early / pace_hz, data + _damage(piece, acting, rng))
            data = b""


def _frames(
    insole: Insole, blocks: Iterable[Block]
) -> Iterator[tuple[int, Floats | NDArray[np.int16], tuple[Stamps, Stamps] | None]]:
    """Whole numbers go as int16, as an ADC's would. Anything else goes unchanged, as float32."""
    fitting = (MAX_PAYLOAD_BYTES - UINT32.size) // (4 * len(insole.feet))
    rows = min(math.ceil(FRAME_S * insole.rate_hz), fitting)
    for block in blocks:
        counts = np.nan_to_num(block.values).clip(-(1 << 15), (1 << 15) - 1).astype(np.int16)
        values = counts if np.array_equal(counts, block.values) else block.values
        for at in range(0, len(values), rows):
            yield block.start + at, values[at : at + rows], None if at else block.stamps


def _lines(insole: Insole, values: Floats | NDArray[np.int16]) -> list[bytes]:
    """`left,right` lines of each foot's total. A lone foot is labelled."""
    feet = [foot for foot in FEET if foot in insole.feet]
    form = b"%.7g,%.7g\r\n" if len(feet) == 2 else feet[0].encode() + b":%.7g\r\n"
    totals = [values[:, np.isin(insole.feet, foot)].sum(axis=1, dtype=float) for foot in feet]
    return [form % row for row in zip(*(total.tolist() for total in totals), strict=True)]


def _damage(frame: bytes, faults: Sequence[Fault], rng: np.random.Generator) -> bytes:
    for fault in faults:
        if fault.kind in ("flip", "drop") and frame and rng.random() < fault.size:
            at = int(rng.integers(len(frame)))
            flipped = bytes([frame[at] ^ 1 << int(rng.integers(8))])
            frame = frame[:at] + (flipped if fault.kind == "flip" else b"") + frame[at + 1 :]
    return frame
