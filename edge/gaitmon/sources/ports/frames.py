"""Binary frames to runs of samples. No I/O: bytes go in, cut anywhere."""

import zlib
from collections import deque
from collections.abc import Iterable

import numpy as np

from gaitmon.samples import Insole
from gaitmon.sources.options import InputOptions
from gaitmon.sources.ports.protocol import (
    ANNOUNCEMENT,
    COUNT_MODULUS,
    HEADER,
    INT16_SAMPLES,
    MAX_PAYLOAD_BYTES,
    SAMPLE_TYPES,
    SYNC,
    UINT32,
    decode_announcement,
    header_check,
)
from gaitmon.sources.text.timeline import MAX_VALUE, Run

Frame = tuple[int, bytes]
"""A frame's type and payload."""

# Five seconds of frames may wait for the announcement that says how to read them.
_HELD_FRAMES = 256


class FrameSplitter:
    """Finds the frames whose CRC is right, and keeps at most one frame's worth of bytes."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes, *, final: bool = False) -> list[Frame]:
        """With `final`, no more bytes will follow these."""
        data = self._rest + data
        frames = []
        at = 0
        while (found := data.find(SYNC, at)) >= 0:
            body = found + HEADER.size
            if body > len(data):
                break
            _, frame_type, length, check = HEADER.unpack_from(data, found)
            end = body + length
            if length <= MAX_PAYLOAD_BYTES and check == header_check(frame_type, length):
                if end + UINT32.size > len(data):
                    if not final:
                        break
                elif zlib.crc32(data[found:end]) == UINT32.unpack_from(data, end)[0]:
                    frames.append((frame_type, data[body:end]))
                    at = end + UINT32.size
                    continue
            # The next good frame may begin inside this one, if this one lost bytes.
            at = found + 1
        self._rest = b"" if final else data[found if found >= 0 else max(at, len(data) - 1) :]
        return frames


class FrameDecoder:
    def __init__(self, options: InputOptions) -> None:
        self._options = options
        self._announced: bytes | None = None
        self._scale = np.float32(1)
        self._channels = 0
        self._held: deque[Frame] = deque(maxlen=_HELD_FRAMES)
        self._next_count: int | None = None

    def forget_device(self) -> None:
        """Another device may be plugged in next, so wait for it to describe itself."""
        self._announced = None
        self._held.clear()

    def feed(self, frames: Iterable[Frame]) -> list[Insole | Run]:
        events: list[Insole | Run] = []
        for frame in frames:
            frame_type, payload = frame
            if frame_type in SAMPLE_TYPES:
                self._held.append(frame)
                if self._announced is not None and len(self._held) == _HELD_FRAMES:
                    events += self._release()
            elif frame_type == ANNOUNCEMENT and payload != self._announced:
                if self._announced is not None:
                    events += self._release()
                events.append(self._announce(payload))
        return events if self._announced is None else [*events, *self._release()]

    def _announce(self, payload: bytes) -> Insole:
        announcement = decode_announcement(payload)
        insole = announcement.insole
        self._announced = payload
        self._scale = np.float32(announcement.scale)
        self._channels = len(insole.feet)
        return self._options.applied_to(insole)

    def _release(self) -> list[Run]:
        # Frames that follow one another become one array: numpy's cost is per call.
        groups: list[tuple[int | None, int, list[bytes]]] = []
        for frame_type, payload in self._held:
            row_bytes = self._channels * SAMPLE_TYPES[frame_type].itemsize
            rows, spare = divmod(len(payload) - UINT32.size, row_bytes)
            if rows < 1 or spare:
                continue
            data = payload[UINT32.size :]
            if frame_type != INT16_SAMPLES and not _usable(data):
                continue
            (count,) = UINT32.unpack_from(payload)
            lost = None if self._next_count is None else (count - self._next_count) % COUNT_MODULUS
            self._next_count = count + rows
            if groups and lost == 0 and groups[-1][1] == frame_type:
                groups[-1][2].append(data)
            else:
                groups.append((lost, frame_type, [data]))
        self._held.clear()
        return [self._run(*group) for group in groups]

    def _run(self, lost: int | None, frame_type: int, parts: list[bytes]) -> Run:
        values = np.frombuffer(b"".join(parts), SAMPLE_TYPES[frame_type]).astype(np.float32)
        if frame_type == INT16_SAMPLES and self._scale != 1:
            values *= self._scale
        return Run(lost, values.reshape(-1, self._channels))


def _usable(data: bytes) -> bool:
    """Whether float32 samples are all finite and within the limit."""
    # The top byte holds most of the exponent: below 0x53 a value is under 2^39. Most frames pass
    # on that alone, at a tenth of numpy's cost.
    if max(data[3::4]) < 0x53:
        return True
    with np.errstate(invalid="ignore"):
        return bool((np.abs(np.frombuffer(data, "<f4")) < MAX_VALUE).all())
