import json
import shutil

import numpy as np
import pytest

from gaitmon.classify.bundle import find_bundle, shipped_folder
from gaitmon.errors import GaitmonError
from gaitmon_sim.walker import Walker
from walking import judged, recorded


def timed_speed_mps(data_dir, person):
    header, *rows = (data_dir / "gaitpdb/demographics.txt").read_text("latin-1").splitlines()
    cells = next(row for row in rows if row.startswith(person)).split("\t")
    return float(cells[header.split("\t").index("Speed_01")])


@pytest.mark.parametrize("person", ["JuCo01", "JuPt03", "GaPt04"])
def test_the_estimate_is_near_the_timed_speed_whatever_the_sensors_gain(data_dir, person):
    insole, values = recorded(data_dir / f"gaitpdb/{person}_01.txt.gz")
    plain, heavy = (judged(insole, gain * values[:4000])[-1].measures for gain in (1, 1.5))
    assert plain["speed_error_mps"] == find_bundle("vgrf-default").manifest.speed.rmse_mps
    assert plain["speed_mps"] == pytest.approx(timed_speed_mps(data_dir, person), abs=0.25)
    assert plain["stride_length_m"] == pytest.approx(plain["speed_mps"] * plain["stride_s"], 0.01)
    assert heavy["speed_mps"] == pytest.approx(plain["speed_mps"], abs=0.02)


def test_an_insole_wired_back_to_front_gets_no_estimate(data_dir):
    insole, values = recorded(data_dir / "gaitpdb/JuCo01_01.txt.gz")
    toe_first = values[:, np.arange(16).reshape(2, 8)[:, ::-1].ravel()]
    measures = judged(insole, toe_first)[-1].measures
    assert measures["cadence_spm"]
    assert measures["speed_mps"] is measures["stride_length_m"] is None


def test_an_fsr_insole_gets_no_estimate():
    walk = Walker().walk(20)
    assert judged(walk.insole, walk)[-1].measures["speed_mps"] is None


def test_a_speed_section_of_the_wrong_length_is_refused(tmp_path):
    path = shutil.copytree(shipped_folder() / "vgrf-default", tmp_path / "m") / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["speed"]["weights"].pop()
    path.write_text(json.dumps(manifest))
    with pytest.raises(GaitmonError, match="speed section"):
        find_bundle(path)
