import numpy as np
import pytest

from gaitmon.classify import sequences
from gaitmon.records import STRIDE_COLUMNS


def test_a_turn_becomes_the_median_and_ordinary_strides_stay():
    strides = np.array([[1.0], [1.02], [0.98], [1.01], [1.6]], np.float32)
    assert sequences.without_outliers(strides).ravel() == pytest.approx([1, 1.02, 0.98, 1.01, 1.01])


def test_a_steady_walkers_one_sample_of_jitter_is_no_outlier():
    strides = np.array([[1.0]] * 9 + [[1.01]], np.float32)
    assert np.array_equal(sequences.without_outliers(strides), strides)


def test_symmetry_indices_are_the_difference_over_the_mean():
    stride = dict.fromkeys(STRIDE_COLUMNS, 1.0) | {"left_swing_s": 0.3, "right_swing_s": 0.5}
    columns = sequences.with_symmetry(np.array(list(stride.values())))
    assert columns == pytest.approx([*stride.values(), 0, 50, 0])


def test_each_foots_total_follows_the_sensors():
    assert sequences.with_totals(np.arange(16.0)[None]).tolist() == [[*range(16), 28, 92]]


def test_each_window_gets_unit_length_and_an_empty_one_stays_zero():
    windows = np.array([[[3.0], [4.0]], [[0.0], [0.0]]])
    assert sequences.unit_length(windows).ravel() == pytest.approx([0.6, 0.8, 0, 0])
