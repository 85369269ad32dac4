"""A walk's samples as EDF+, with its contacts as annotations."""

import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from gaitmon.errors import GaitmonError
from gaitmon.records import Status
from gaitmon.samples import Insole
from gaitmon.store.history import StoredWalk

_LOWEST, _HIGHEST = -32768, 32767
# Powers of two, because edfio needs the length to divide by the duration exactly in floating point.
_RECORD_DURATIONS_S = (1, 2, 4, 8, 16, 32)
_RATE_TOLERANCE = 1e-4  # That of an ordinary crystal.
_YEARS = range(1985, 2085)  # All that the header's two digits can mean.
_LARGEST_IN_HEADER = 9_999_999  # Eight characters, with the sign.
_MAX_NAME_CHARACTERS = 60


def write_edf(walk: StoredWalk, path: Path) -> None:
    """EDF+C has no gaps, so lost samples, and the end of the last record, repeat the one before."""
    record_s, record_samples = _record_shape(walk.insole.rate_hz)
    rate_hz = record_samples / record_s
    length = math.ceil((walk.samples + walk.samples_lost) / record_samples) * record_samples
    low, high = _physical_range(walk)
    digital, gaps = _digitise(walk, low, high, length)
    signals = [
        edfio.EdfSignal.from_digital(
            channel,
            rate_hz,
            label=label,
            physical_dimension="N" if walk.insole.kind == "vgrf" else "",
            physical_range=(low, high),
        )
        for channel, label in zip(digital, _labels(walk.insole), strict=True)
    ]
    annotations = [
        *(_annotation(start / rate_hz, "no samples", count / rate_hz) for start, count in gaps),
        # Scaled, so that each stays on its sample where the file's rate is not quite the walk's.
        *(_annotation(t * walk.insole.rate_hz / rate_hz, text) for t, text in _moments(walk)),
    ]
    started = walk.started.astimezone()
    edfio.Edf(
        signals,
        patient=edfio.Patient(name=_header_name(walk.wearer)),
        recording=edfio.Recording(
            startdate=started.date() if started.year in _YEARS else None,
            equipment_code="gaitmon",
            additional=["synthetic"] if walk.insole.synthetic else [],
        ),
        starttime=started.time().replace(microsecond=0),
        data_record_duration=record_s,
        annotations=annotations,
    ).write(path)


def _record_shape(rate_hz: float) -> tuple[int, int]:
    """The duration and the samples of the shortest data record that holds the rate."""
    for duration_s in _RECORD_DURATIONS_S:
        samples = round(rate_hz * duration_s)
        if math.isclose(samples / duration_s, rate_hz, rel_tol=_RATE_TOLERANCE):
            break
    return duration_s, samples


def _physical_range(walk: StoredWalk) -> tuple[int, int]:
    """Where the values are counts that fit 16 bits, a range that keeps them exactly."""
    low, high, are_whole = math.inf, -math.inf, True
    for block in walk.blocks():
        low, high = min(low, float(block.values.min())), max(high, float(block.values.max()))
        are_whole = are_whole and not (block.values % 1).any()
    if are_whole and high - low <= _HIGHEST - _LOWEST:
        low = _LOWEST if low >= _LOWEST and high <= _HIGHEST else low
        high = low + _HIGHEST - _LOWEST
    if not -_LARGEST_IN_HEADER <= low <= high <= _LARGEST_IN_HEADER:
        raise GaitmonError(f"the values of {walk.name} do not fit EDF's header; export it as csv")
    return math.floor(low), math.ceil(high)


def _digitise(
    walk: StoredWalk, low: int, high: int, length: int
) -> tuple[NDArray[np.int16], list[tuple[int, int]]]:
    """One row a channel, and each gap's start and length."""
    digital = np.full((len(walk.insole.feet), length), _LOWEST, np.int16)
    steps_a_unit = (_HIGHEST - _LOWEST) / (high - low)
    gaps, stop = [], 0
    for block in walk.blocks():
        steps = np.rint((block.values.T.astype(np.float64) - low) * steps_a_unit)
        digital[:, block.start : block.stop] = steps + _LOWEST
        if block.start > stop:
            gaps.append((stop, block.start - stop))
        stop = block.stop
    if length > stop:
        gaps.append((stop, length - stop))
    for start, count in gaps:
        digital[:, start : start + count] = digital[:, [max(start - 1, 0)]]
    return digital, gaps


def _labels(insole: Insole) -> Iterator[str]:
    for channel, foot in enumerate(insole.feet, 1):
        number = insole.feet[:channel].count(foot)
        if insole.kind == "vgrf":
            yield f"{foot[0].upper()}{number}"  # gaitpdb's names, which fix the positions.
        else:
            yield foot if insole.feet.count(foot) == 1 else f"{foot} {number}"


def _moments(walk: StoredWalk) -> Iterator[tuple[float, str]]:
    for contact in walk.contacts():
        yield contact.t, f"{contact.foot} {contact.kind.replace('_', ' ')}"
    for event in walk.events():
        if isinstance(event, Status) and event.state == "sensor_fault":
            yield event.t, f"sensor fault: {event.detail}"


def _annotation(onset_s: float, text: str, duration_s: float | None = None) -> edfio.EdfAnnotation:
    return edfio.EdfAnnotation(round(onset_s, 4), duration_s and round(duration_s, 4), text)


def _header_name(wearer: str | None) -> str:
    """The header takes printable ASCII without spaces, and X for what is unknown."""
    plain = unicodedata.normalize("NFKD", wearer or "").encode("ascii", "ignore").decode()
    return re.sub(r"[^!-~]+", "_", plain).strip("_")[:_MAX_NAME_CHARACTERS] or "X"
