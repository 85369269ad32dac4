import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gaitmon
from gaitmon_sim.walker import Walker
from insole_parts import of_type
from walking import recorded

PAGE = Path(__file__).resolve().parent.parent / "docs/python.md"


@pytest.mark.once
def test_the_examples_of_the_page_run_and_print_what_it_shows(data_dir):
    blocks = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", PAGE.read_text(), re.S)
    assert len(blocks) == 2
    for code, shown in blocks:
        assert (
            subprocess.check_output([sys.executable, "-c", code], cwd=data_dir, text=True) == shown
        )


def test_the_page_names_the_whole_api():
    assert all(f"`{name}" in PAGE.read_text() for name in gaitmon.__all__)
    assert all(getattr(gaitmon, name) for name in dir(gaitmon))


def test_arrays_give_the_records_of_their_file(data_dir):
    path = data_dir / "gaitndd/park1.hea"
    walk = gaitmon.Walk(300)
    fed = [r for part in np.array_split(recorded(path)[1], 77) for r in walk.feed(part.tolist())]
    assert fed + walk.finish() == list(gaitmon.analyze(path))


def test_rows_with_a_nan_and_declared_losses_are_lost_samples():
    values = Walker().walk(40).values
    values[3000:3600, 1] = np.nan
    walk = gaitmon.Walk(300)
    records = walk.feed(values[:9000]) + walk.feed(values[9300:], lost=300) + walk.finish()
    assert (records[-1].samples_lost, records[-1].t) == (900, 40)
    assert max(stride.left_stride_s for stride in of_type(records, "stride")) < 1.2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gaitmon.analyze("nowhere.hea"), "nowhere.hea"),
        (lambda: gaitmon.Walk(5), "20 to 2000 Hz"),
        (lambda: gaitmon.Walk(100, kind="sock"), "'sock' is not known"),
        (lambda: gaitmon.Walk(100, kind="vgrf", model="fsr-default"), "is for fsr insoles"),
        (lambda: gaitmon.Walk(100, runtime="cuda"), "choose onnx or tflite"),
        (lambda: gaitmon.Walk(100, condition="backwards"), "'backwards' is not known"),
        (lambda: gaitmon.Walk(100, distance_m=-1), "a length over 0"),
        (lambda: gaitmon.Walk(100).feed(np.zeros((2, 50))), r"pass \(samples, 2\)"),
        (lambda: gaitmon.Walk(100).feed([["a", "b"]]), "not numbers"),
        (lambda: gaitmon.Walk(100).feed([[1, 2]], lost=-1), "0 or more"),
    ],
)
def test_bad_input_raises_an_error_that_names_the_cause(call, cause):
    with pytest.raises(gaitmon.GaitmonError, match=cause):
        call()


def test_a_walk_takes_a_distance_and_gives_cues():
    walker, walk = Walker(), gaitmon.Walk(300, distance_m=24, cue_tempo_pct=100)
    parts = walker.walk(20), walker.tremble(6), walker.stand(6)
    records = [record for part in parts for record in walk.feed(part.values)] + walk.finish()
    assert {gaitmon.Bout, gaitmon.Freeze, gaitmon.Cue} <= set(map(type, records))
    assert records[-1].measures["speed_mps"] == pytest.approx(1.2, abs=0.07)


def test_a_finished_walk_takes_no_more_samples():
    walk = gaitmon.Walk(100)
    walk.finish()
    with pytest.raises(gaitmon.GaitmonError, match="finished"):
        walk.feed([[1, 2]])
