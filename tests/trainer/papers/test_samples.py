import numpy as np
import pytest
import wfdb

from gaitmon_trainer.papers.samples import Inputs, load_samples, scaled, unit_scaling


def test_the_dual_channels_windows_follow_the_papers_preparation(few_people):
    views = ("strides", "force")
    samples = load_samples(few_people, Inputs(views))
    strides, force = samples.inputs
    assert (strides.shape[1:], force.shape[1:]) == ((20, 13), (100, 2))
    assert strides[..., 0].min() >= 20
    for values in scaled(samples.inputs, unit_scaling(views, samples.inputs)):
        assert values.min(axis=(0, 1)) == pytest.approx(0)
        assert values.max(axis=(0, 1)) == pytest.approx(1)

    record = wfdb.rdrecord(samples.records[0].path.with_suffix(""), physical=False)
    end = round(float(strides[0, -1, 0]) * 300)
    assert np.array_equal(force[0], record.d_signal[end - 297 : end + 1 : 3])


@pytest.mark.parametrize(
    ("inputs", "shapes"),
    [
        (Inputs(("strides",), clock=False), [(20, 12)]),
        (Inputs(("strides", "force"), force_samples=50), [(20, 13), (50, 2)]),
        (Inputs(("stride",), demographics=True), [(23,)]),
        (Inputs(("strides", "force", "stride"), device=True), [(20, 12), (100, 2), (15,)]),
    ],
)
def test_each_ablation_and_the_device_show_their_own_columns(few_people, inputs, shapes):
    assert [values.shape[1:] for values in load_samples(few_people, inputs).inputs] == shapes


@pytest.mark.parametrize(("extras", "columns"), [(True, 19), (False, 16)])
def test_a_vgrf_file_is_cut_into_seconds_of_unit_length(data_dir, tmp_path, extras, columns):
    (tmp_path / "gaitpdb").mkdir()
    walk = next(data_dir.glob("gaitpdb/GaPt03_01.txt*")).resolve()
    for path in (walk, walk.with_name("demographics.txt")):
        (tmp_path / "gaitpdb" / path.name).symlink_to(path)
    (windows,) = load_samples(tmp_path, Inputs(("vgrf",), clock=extras, totals=extras)).inputs
    second = np.loadtxt(walk)[500:600, slice(None) if extras else slice(1, 17)]
    assert windows.shape == (121, 100, columns)
    assert windows[5] == pytest.approx(second / np.linalg.norm(second), abs=1e-5)
