"""Samples as compact bytes, without loss.

The first byte is the number of decimals at which the values are whole numbers, or 255 where there
is none and their float32 bits are taken as whole numbers. The rest is a zlib stream of each
channel's sample-to-sample differences, zigzag-coded in 32 bits, with all the lowest bytes first.
Among whole numbers, 2**25 stands for NaN.
"""

import zlib

import numpy as np
from numpy.typing import NDArray

from gaitmon.samples import Floats

# Counts, then newtons and volts as a sketch prints them. Fewer decimals are a case of more.
_DECIMALS = (0, 2, 3, 4)
_FLOAT_BITS = 255
# Beyond this, float32 no longer holds every whole number.
_LARGEST_SCALED = 2**24
_MISSING = 2**25


def pack_samples(values: Floats) -> bytes:
    decimals, whole = _as_whole_numbers(np.ascontiguousarray(values.T, dtype=np.float32))
    steps = whole.copy()
    steps[:, 1:] -= whole[:, :-1]
    zigzag = ((steps << 1) ^ (steps >> 31)).astype("<i4", copy=False)
    return bytes([decimals]) + zlib.compress(zigzag.view(np.uint8).reshape(-1, 4).T.tobytes())


def unpack_samples(packed: bytes, channels: int) -> Floats:
    """Raises zlib.error or ValueError for damaged bytes."""
    planes = np.frombuffer(zlib.decompress(packed[1:]), np.uint8).reshape(4, -1)
    zigzag = np.ascontiguousarray(planes.T).view("<u4").reshape(channels, -1)
    steps = (zigzag >> 1).astype(np.int32) ^ -(zigzag & 1).astype(np.int32)
    whole = np.ascontiguousarray(np.cumsum(steps, axis=1, dtype=np.int32).T)
    return whole.view(np.float32) if packed[0] == _FLOAT_BITS else _unscale(whole, packed[0])


def _as_whole_numbers(values: Floats) -> tuple[int, NDArray[np.int32]]:
    missing = np.isnan(values)
    known = np.where(missing, np.float32(0), values)
    largest = float(np.abs(known).max())
    for decimals in _DECIMALS:
        if largest * 10**decimals <= _LARGEST_SCALED:
            whole = np.rint(known.astype(np.float64) * 10**decimals).astype(np.int32)
            if (_unscale(whole, decimals) == known).all():
                whole[missing] = _MISSING
                return decimals, whole
    return _FLOAT_BITS, values.view(np.int32)


def _unscale(whole: NDArray[np.int32], decimals: int) -> Floats:
    values = (whole / 10.0**decimals).astype(np.float32)
    values[whole == _MISSING] = np.nan
    return values
