import json

import numpy as np
import pytest
import torch

from gaitmon.classify.manifest import Accuracy, Input, Manifest, Task, Training
from gaitmon.errors import GaitmonError
from gaitmon_trainer.export.bundle import write_bundle
from gaitmon_trainer.export.check import CheckWindows, compare, failures, run_float
from legacy_runtime import run_legacy

TASK = Task("task", {"a": [0], "b": [1]}, Accuracy(2, 0.5, [0, 1], "none"))
RUN_FILE = """
import sys
from gaitmon.classify.runtimes import open_network
network = open_network(sys.argv[1], "tflite")
print([network([window[None]])[0].tolist() for window in numpy.load(sys.argv[2])])
"""


def write(layers, values, folder):
    module = torch.nn.Sequential(*layers, torch.nn.Softmax(dim=1))
    expected = run_float(module, [values])
    windows = CheckWindows([values], {"task": expected.argmax(axis=1)}, np.zeros(len(values)))
    inputs = [Input("stride", list(values.shape[1:]), [0.0], [1.0])]
    manifest = Manifest("mine", "", "fsr", inputs, 2, {}, [TASK], Training("", {}, {}))
    write_bundle(module, manifest, windows, folder)
    return expected


def test_a_large_network_shrinks_to_a_quarter_and_is_right_in_tflite_runtime_2_14(tmp_path):
    torch.manual_seed(0)
    layers = [torch.nn.Linear(256, 256), torch.nn.ReLU(), torch.nn.Linear(256, 2)]
    with torch.no_grad():
        # Rows of unlike size are what that runtime gets wrong if each has its own scale.
        layers[0].weight *= torch.linspace(0.5, 6, 256)[:, None]
        layers[2].bias[0] += 2
    values = np.random.default_rng(0).normal(size=(200, 256)).astype(np.float32)
    expected = write(layers, values, tmp_path)
    for name in ("model.onnx", "model.tflite"):
        assert (tmp_path / name).stat().st_size < 0.3 * 4 * 256 * 256
    np.save(tmp_path / "values.npy", values)
    given = json.loads(run_legacy(RUN_FILE, tmp_path / "model.tflite", tmp_path / "values.npy"))
    assert np.ptp(expected[:, 0]) > 0.3
    assert np.abs(given - expected).max() < 0.03


def test_a_network_that_int8_spoils_is_refused_and_the_earlier_bundle_stays(tmp_path):
    layer = torch.nn.Linear(2, 2, bias=False)
    # The weight that decides is too small beside the other to survive rounding.
    layer.weight.data = torch.tensor([[1000.0, 1.0], [1000.0, -1.0]])
    values = np.column_stack([np.zeros(100), np.linspace(-3, 3, 100)]).astype(np.float32)
    (tmp_path / "manifest.json").write_text("earlier")
    with pytest.raises(GaitmonError, match=r"mine was not written.* 50\.0% of labels"):
        write([layer], values, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("rows", "value", "causes"),
    [
        (10, 0.45, []),
        (11, 0.45, ["agrees with the float one on 98.9%", "loses 1.1 points"]),
        (1000, 0.59, ["differ by 0.040"]),
        (1, np.nan, ["differ by nan"]),
    ],
)
def test_each_limit_holds_at_its_edge(rows, value, causes):
    in_float = np.tile([0.55, 0.45], (1000, 1))
    tflite = in_float.copy()
    tflite[:rows] = [value, 1 - value]
    windows = CheckWindows([], {"task": np.zeros(1000, int)}, np.zeros(1000))
    found = failures(compare([TASK], windows, in_float, {"onnx": in_float, "tflite": tflite}))
    assert len(found) == len(causes)
    assert all(cause in failure for cause, failure in zip(causes, found, strict=True))
