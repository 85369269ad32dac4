from dataclasses import replace

import numpy as np
import pytest

from gaitmon.classify.features import CURVE, INPUTS, PRESSURE, SHAPE, TIMING
from gaitmon.monitor import Monitor
from gaitmon.samples import Block
from gaitmon_sim.walker import Walker


def mean_features(view, insole, values):
    windows = []
    Monitor(insole, on_window=windows.append).feed(Block(0, values))
    names = TIMING + {"pressure": PRESSURE, "curve": CURVE, "shape": SHAPE}[view.split("+")[1]]
    return dict(zip(names, np.mean([INPUTS[view](w) for w in windows], axis=0), strict=True))


def test_timing_features_are_what_their_names_say():
    walk = Walker(stride_s=1.3, stance_pct=60, right_stance_pct=66).walk(90)
    features = mean_features("timing+curve", walk.insole, walk.values)
    assert np.exp(features["log_stride"]) == pytest.approx(1.3, abs=0.01)
    assert features["longer_swing_share"] == pytest.approx(0.40, abs=0.01)
    assert features["shorter_swing_share"] == pytest.approx(0.34, abs=0.01)
    assert np.exp(features["swing_asymmetry"]) == pytest.approx(0.065, abs=0.005)
    assert np.exp(features["step_asymmetry"]) < 0.012


@pytest.mark.parametrize(
    ("kind", "view"),
    [("fsr", "timing+curve"), ("fsr", "timing+shape"), ("vgrf", "timing+pressure")],
)
def test_features_see_neither_the_gain_nor_which_foot_is_which(kind, view):
    walk = Walker(kind, right_stance_pct=67).walk(200)
    plain = mean_features(view, walk.insole, walk.values)
    assert mean_features(view, walk.insole, 4 * walk.values) == pytest.approx(plain, abs=0.01)
    mirrored = np.roll(walk.values, walk.values.shape[1] // 2, axis=1)
    assert mean_features(view, walk.insole, mirrored) == pytest.approx(plain, abs=0.06)


def test_timing_does_not_depend_on_the_sample_rate():
    walk = Walker(stride_cv_pct=3).walk(120)
    fast = mean_features("timing+curve", walk.insole, walk.values)
    slow = mean_features("timing+curve", replace(walk.insole, rate_hz=100), walk.values[::3])
    assert [slow[name] for name in TIMING] == pytest.approx([fast[n] for n in TIMING], abs=0.15)
