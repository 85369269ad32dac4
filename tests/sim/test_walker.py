from itertools import pairwise

import numpy as np
import pytest

from gaitmon_sim.walker import Walker

WEIGHT_N = 800


def feet(walk):
    """Each foot's load in body weights, from 4 s on."""
    return walk.values[400:].reshape(-1, 2, 8).sum(axis=2) / WEIGHT_N


@pytest.mark.parametrize(
    "doing", ["walk", "shuffle", "shuffle_quickly", "run", "stand", "shift_weight", "tremble"]
)
def test_an_upright_body_weighs_the_same_whatever_it_does(doing):
    walk = getattr(Walker("vgrf", noise_pct=0), doing)(30)
    assert feet(walk).sum(axis=1).mean() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("rate_hz", [3, 8])
@pytest.mark.parametrize("unloading", [False, True])
def test_trembling_has_its_rate_and_is_no_step(rate_hz, unloading):
    walk = Walker("vgrf", noise_pct=0).tremble(24, rate_hz, unloading)
    left = feet(walk)[:, 0]
    assert np.abs(np.fft.rfft(left - left.mean())).argmax() / 20 == pytest.approx(rate_hz, rel=0.1)
    assert (left.min() == 0) == unloading
    assert walk.contacts == []


@pytest.mark.parametrize("stride_s", [0.6, 1.1, 4])
def test_a_foot_bears_load_from_its_true_heel_strike_to_its_true_toe_off(stride_s):
    walk = Walker(stride_s=stride_s, noise_pct=0).walk(30)
    left = [c for c in walk.contacts if c.foot == "left"]
    for contact, following in pairwise(left):
        between = walk.values[int(contact.t * 300) + 3 : int(following.t * 300) - 3, 0]
        assert (between > 60).all() if contact.kind == "heel_strike" else (between == 60).all()


def test_calls_continue_one_another_however_they_are_cut():
    plan = ["walk", "tremble", "run", "sit", "tap", "shoes_off", "shuffle", "shift_weight", "walk"]
    whole, cut = Walker(noise_pct=0), Walker(noise_pct=0)
    values = np.vstack([getattr(whole, doing)(6).values for doing in plan])
    pieces = np.vstack([getattr(cut, doing)(0.5).values for doing in plan for _ in range(12)])
    assert np.abs(values - pieces).max() <= 1
    assert np.abs(np.diff(values, axis=0)).max() < 0.15 * 750
