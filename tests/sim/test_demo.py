import re
import signal
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

from gaitmon.store.history import History
from gaitmon_sim.walker import Walker
from running import SIMULATOR, Running


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


def demo(*arguments):
    return Running(SIMULATOR, "demo", "--jsonl", *arguments)


def test_without_data_the_synthetic_walker_walks_until_ctrl_c(tmp_path, scratch, monkeypatch):
    monkeypatch.setenv("GAITMON_DATA", str(tmp_path))
    with demo("--speed", 30) as running:
        running.wait_for("verdict")
        address = re.search(r"http://127\.0\.0\.1:\d+/", "\n".join(running.messages))[0]
        with build_opener(ProxyHandler({})).open(address) as page:
            assert b"<html" in page.read()
        assert running.finish(signal.SIGINT) == 0
    summary = running.records()[-1]
    assert (summary["type"], summary["synthetic"], summary["samples_lost"]) == ("summary", True, 0)
    assert "synthetic" in summary["verdicts"]["disease"]["reason"]
    assert not History().path.exists()
    assert not list(scratch.glob("gaitmon*"))


def test_with_data_it_plays_a_real_recording_without_torch(data_dir, tmp_path, monkeypatch):
    monkeypatch.setenv("GAITMON_DATA", str(data_dir))
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    with demo("--speed", "inf", "--store", tmp_path / "kept.db") as running:
        assert running.finish() == 0
    imported = {line.rpartition("|")[2].strip() for line in running.messages}
    assert "serial" in imported
    assert not imported & {"torch", "scipy", "gaitmon_trainer"}
    (walk,) = History(tmp_path / "kept.db").walks()
    assert (walk.source, walk.duration_s, walk.insole.synthetic) == ("park1.hea", 300, False)
    assert running.records()[-1] == walk.summary.as_dict()


def test_a_table_is_played_as_its_flags_describe_it(tmp_path):
    np.savetxt(tmp_path / "walk.csv", Walker(rate_hz=100).walk(30).values[:, [0, 0, 1]], "%d", ",")
    flags = ("--speed", "inf", "--rate", 100, "--columns", "skip,left,right")
    with demo(tmp_path / "walk.csv", *flags) as running:
        assert running.finish() == 0
    assert running.records()[-1]["measures"]["stride_s"] == pytest.approx(1.1, abs=0.03)


def test_the_shortest_duration_plays_one_sample():
    with demo("synthetic", "--duration", 0.001) as running:
        assert running.finish() == 0
    assert running.records()[-1]["samples"] == 1


def test_a_missing_file_gives_one_line(tmp_path):
    with demo(tmp_path / "absent.hea") as running:
        assert running.finish() == 2
    (message,) = running.messages
    assert "absent.hea" in message


@pytest.mark.once
def test_a_freeze_and_its_cue_can_be_shown():
    flags = ("--activities", "walk:30,freeze:8", "--duration", 55, "--speed", "inf")
    with demo(*flags, "--cue", "page", "--cue-tempo", 110, "--condition", "daily") as running:
        assert running.finish() == 0
    (freeze,) = running.records("freeze")
    assert 29 < freeze["start_t"] < 33
    assert [cue["on"] for cue in running.records("cue")] == [True, False]
