"""`gaitmon-train fit` and `export`, from a user's table to verdicts on the device."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gaitmon.classify.bundle import find_bundle
from gaitmon.commands.main import main as gaitmon
from gaitmon_trainer.main import main
from gaitmon_trainer.papers import fitted_network
from gaitmon_trainer.papers.experiments import EXPERIMENTS
from gaitmon_trainer.papers.shipped import SHIPPED
from labelled_walks import GAITS, write_study, write_walk


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shrink(monkeypatch, network):
    for name in SHIPPED[network].rows.values():
        row = EXPERIMENTS[name]
        tiny = replace(row.recipe, model=replace(row.recipe.model, units=16, layers=1))
        monkeypatch.setitem(EXPERIMENTS, name, replace(row, recipe=tiny))


def last_verdict(capsys, walk, model, runtime="onnx"):
    capsys.readouterr()
    assert gaitmon(["analyze", str(walk), "--jsonl", "--model", model, "--runtime", runtime]) == 0
    (verdict,) = json.loads(capsys.readouterr().out.splitlines()[-1])["verdicts"].values()
    return verdict


def assert_tells_new_people_apart(capsys, model, kind):
    for label in GAITS:
        walk = write_walk(Path("new.csv"), label, 12, kind)
        onnx, tflite = (last_verdict(capsys, walk, model, r) for r in ("onnx", "tflite"))
        assert onnx["label"] == tflite["label"] == label
        assert onnx["probabilities"] == pytest.approx(tflite["probabilities"], abs=0.03)


@pytest.mark.parametrize("network", SHIPPED)
def test_a_tiny_version_of_each_architecture_trains_exports_and_runs(
    network, tmp_path, monkeypatch, capsys
):
    shrink(monkeypatch, network)
    kind = SHIPPED[network].insoles[0]
    table = write_study(tmp_path, kind)
    assert main(["fit", str(table), "--network", network, "--budget", "3000", "--jobs", "1"]) == 0
    assert "for 6 new people" in capsys.readouterr().out
    assert_tells_new_people_apart(capsys, "models/study", kind)


@pytest.mark.parametrize("kind", ["fsr", "vgrf"])
def test_the_default_learner_turns_the_smallest_table_into_a_bundle(
    kind, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr("gaitmon_trainer.defaults.student._STEPS", 100)
    monkeypatch.setattr("gaitmon_trainer.defaults.student._LESSONS", 2000)
    monkeypatch.setattr("gaitmon_trainer.defaults.entry._TABLE_REPEATS", 1)
    table = write_study(tmp_path, kind)
    flags = ["--name", "pace", "--task", "speed", "--out", "mine", "--jobs", "1"]
    assert main(["fit", str(table), *flags]) == 0
    progress = capsys.readouterr().err
    for stage in ("recordings read: 6 of 6", "folds fitted: 5 of 5", "on everyone", "exporting"):
        assert stage in progress
    manifest = find_bundle("mine").manifest
    (task,) = manifest.tasks
    assert (manifest.name, task.name, task.accuracy.people) == ("pace", "speed", 6)
    assert task.accuracy.balanced_accuracy > 0.8
    assert_tells_new_people_apart(capsys, "mine", kind)


def test_a_shipped_network_is_fitted_and_then_exported_without_the_data(
    few_people, monkeypatch, capsys
):
    shrink(monkeypatch, "stride-conv")
    assert main(["fit", "stride-conv", "--data", str(few_people), "--jobs", "1"]) == 0
    assert not Path("models").exists()
    monkeypatch.setenv("GAITMON_DATA", "nowhere")
    assert main(["export", "stride-conv"]) == 0
    verdict = last_verdict(capsys, few_people / "gaitndd/als1.hea", "./models/stride-conv")
    assert list(verdict["probabilities"]) == ["control", "parkinsons", "huntingtons", "als"]
    assert verdict["trained_on"]


def test_a_walk_too_short_for_a_window_is_named_and_may_leave_too_few(tmp_path, capsys):
    table = write_study(tmp_path)
    write_walk(tmp_path / "walk2.csv", "brisk", 2, duration_s=10)
    assert main(["fit", str(table)]) == 2
    messages = capsys.readouterr().err
    assert "walk2.csv is left out" in messages
    assert "'brisk' has 2" in messages
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fit absent.csv", "neither a file nor a model"),
        ("fit stride-gru/four/paper", "not a network that the device can feed"),
        ("fit stride-gru --data nowhere", "gaitmon-train fetch"),
        ("fit stride-gru --task mine", "--task is for a table only"),
        ("fit fsr-default --budget 5", "leave out --budget"),
        ("fit study.csv --network cnn-lstm", "cannot read fsr insoles"),
        ("fit study.csv --name stride-gru", "name of a shipped model"),
        ("fit study.csv --name ../up", "will not do as a name"),
        ("fit study.csv --out study.csv/bundle", "cannot write study.csv/bundle"),
        ("fit study.csv --jobs 0", "from 1 up"),
        ("export stride-gru", "run `gaitmon-train fit`"),
    ],
)
def test_bad_input_is_refused_in_one_line_before_any_training(arguments, cause, tmp_path, capsys):
    write_study(tmp_path, duration_s=3)
    assert main(arguments.split()) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert not Path("runs").exists()


def test_a_damaged_or_newer_fit_is_refused_by_name(capsys):
    Path("runs/mine").mkdir(parents=True)
    path = Path("runs/mine/paper-network.npz")
    path.write_bytes(b"PK\x03\x04 cut off")
    assert main(["export", "mine"]) == 2
    assert "is damaged" in capsys.readouterr().err
    about = json.dumps({"format_version": fitted_network.FORMAT_VERSION + 1})
    np.savez(path, about=np.frombuffer(about.encode(), np.uint8))
    assert main(["export", "mine"]) == 2
    assert "upgrade gaitmon" in capsys.readouterr().err
