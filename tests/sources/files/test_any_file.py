"""What holds for every reader: it streams, and no damage makes it crash."""

import contextlib
import tracemalloc

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitmon.errors import GaitmonError
from gaitmon.sources.files.recording import open_recording
from gaitmon_sim.walker import Walker
from insole_parts import is_well_formed

WALK = Walker(rate_hz=100).walk(10).values


def write(folder, suffix, rows):
    path, values = folder / f"walk.{suffix}", np.resize(WALK, (rows, 2))
    if suffix == "csv":
        lines = (f"{n}0,{left},{right}\n" for n, (left, right) in enumerate(values.tolist()))
        path.write_text("time,left,right\n" + "".join(lines))
    elif suffix == "log":
        lines = (f"L,{n}0,{x}\nR,{n}3,{y}\n" for n, (x, y) in enumerate(values.tolist()))
        path.write_text("".join(lines))
    elif suffix == "mot":
        lines = (f"{n / 100}\t{x}\t{y}\n" for n, (x, y) in enumerate(values.tolist()))
        path.write_text("endheader\ntime\tl_force_vy\tr_force_vy\n" + "".join(lines))
    elif suffix == "edf":
        feet = zip(("left", "right"), values.T.astype(float), strict=True)
        edfio.Edf([edfio.EdfSignal(load, 100, label=foot) for foot, load in feet]).write(path)
    else:
        path.write_text(f"walk 2 100 {rows}\n" + "walk.dat 16 200(0)/mV 16 0 0 0 0\n" * 2)
        values.astype("<i2").tofile(folder / "walk.dat")
    return path


def peak_bytes(path):
    tracemalloc.start()
    try:
        for _ in open_recording(path).blocks():
            pass
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.once
@pytest.mark.parametrize(
    ("suffix", "rows"),
    [("csv", 20_000), ("log", 8000), ("mot", 20_000), ("edf", 300_000), ("hea", 100_000)],
)
def test_four_times_the_length_takes_the_same_memory(tmp_path, suffix, rows):
    short, long = (peak_bytes(write(tmp_path, suffix, length)) for length in (rows, 4 * rows))
    assert long < 1.2 * short


PATCHES = st.binary(max_size=6) | st.text('0123456789.,-e; \n":', max_size=12).map(str.encode)


@pytest.mark.parametrize("suffix", ["csv", "log", "edf", "hea"])
def test_any_damage_gives_sound_blocks_that_move_forward_or_a_message(tmp_path, suffix):
    path = write(tmp_path, suffix, 100)
    whole = path.read_bytes()

    @given(st.dictionaries(st.integers(0, len(whole)), PATCHES, max_size=6), st.integers(0, 99))
    def check(patches, cut):
        content = bytearray(whole)
        for at, patch in patches.items():
            content[at : at + len(patch)] = patch
        path.write_bytes(content[: len(content) - cut])
        stop = 0
        with contextlib.suppress(GaitmonError):
            recording = open_recording(path)
            for block in recording.blocks():
                assert block.start >= stop
                assert block.values.shape[1] == len(recording.insole.feet)
                assert is_well_formed(block, recording.insole)
                stop = block.stop

    check()
