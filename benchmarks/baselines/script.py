"""WFDB records to verdicts with wfdb, scipy and PyTorch: `script WINDOWS HEADER...`.

It prints the processor seconds that the work took, without the imports.
"""

import sys
import time

import numpy as np
import torch
import wfdb
from numpy.typing import NDArray
from scipy import signal

from benchmarks.baselines.dual_channel import DualChannel


def intervals(load: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
    low, high = np.percentile(load, [5, 95])
    edges = np.diff((load > low + 0.3 * (high - low)).astype(int))
    strikes, lifts = np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)
    stride_s = np.diff(strikes) / rate_hz
    stance_s = (lifts[np.searchsorted(lifts, strikes[:-1])] - strikes[:-1]) / rate_hz
    swing_s = stride_s - stance_s
    columns = stride_s, swing_s, swing_s / stride_s, stance_s, stance_s / stride_s, strikes[1:]
    return np.column_stack(columns)


def verdict(header: str, network: DualChannel, windows: int) -> int:
    record = wfdb.rdrecord(header.removesuffix(".hea"))
    smoothing = signal.butter(2, 25, fs=record.fs, output="sos")
    loads = signal.sosfiltfilt(smoothing, np.nan_to_num(record.p_signal), axis=0)
    left, right = (intervals(load, record.fs) for load in loads.T)
    strides = np.hstack([left, np.resize(right, left.shape)])
    ends = np.linspace(20, len(strides) - 1, windows).astype(int)
    samples = strides[ends, 5].astype(int)[:, None] + 3 * np.arange(-100, 0)
    inputs = strides[ends[:, None] + np.arange(-20, 0)], loads[samples]
    with torch.inference_mode():
        return int(
            network(*(torch.tensor(x, dtype=torch.float32) for x in inputs)).mean(0).argmax()
        )


if __name__ == "__main__":
    torch.set_num_threads(1)
    total, *headers = sys.argv[1:]
    model = DualChannel().eval()
    began_s = time.process_time()
    for path, share in zip(headers, np.array_split(range(int(total)), len(headers)), strict=True):
        verdict(path, model, len(share))
    print(time.process_time() - began_s)
