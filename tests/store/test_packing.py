import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from gaitmon.sources.files.recording import open_recording
from gaitmon.store.packing import pack_samples, unpack_samples

SHAPES = st.tuples(st.integers(1, 40), st.integers(1, 5))
ANY_FLOAT = st.floats(width=32, allow_nan=False, allow_infinity=False)
COUNTS = st.integers(-(2**24), 2**24).map(float)
VOLTS = st.integers(-5000, 5000).map(lambda millivolts: float(np.float32(millivolts / 1000)))


@pytest.mark.parametrize("values", [ANY_FLOAT, COUNTS, VOLTS], ids=["floats", "counts", "volts"])
@given(data=st.data())
def test_any_samples_come_back_exactly(values, data):
    samples = data.draw(arrays(np.float32, SHAPES, elements=values))
    unpacked = unpack_samples(pack_samples(samples), samples.shape[1])
    assert unpacked.dtype == np.float32
    assert np.array_equal(unpacked, samples)


@pytest.mark.parametrize("name", ["gaitndd/park1.hea", "gaitpdb/GaCo01_01.txt.gz"])
def test_a_second_of_real_walking_takes_fewer_bytes_than_16_bit_integers(data_dir, name):
    path = data_dir / name
    recording = open_recording(path if path.exists() else path.with_suffix(""))
    values = np.concatenate([block.values for block in recording.blocks()])
    seconds = np.array_split(values, len(values) // recording.insole.rate_hz)
    assert sum(len(pack_samples(second)) for second in seconds) < 1.5 * values.size
