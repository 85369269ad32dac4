import json

import numpy as np
import pytest

from gaitmon_sim.walker import Walker
from gaitmon_trainer.freezes.labels import Interval, read_labels
from gaitmon_trainer.freezes.scoring import Detection, score
from gaitmon_trainer.main import main


@pytest.fixture
def table(tmp_path):
    walker = Walker(rate_hz=100)
    parts = walker.walk(20), walker.tremble(8), walker.walk(20)
    for name, values in (("a", np.vstack([p.values for p in parts])), ("b", parts[0].values)):
        np.savetxt(tmp_path / f"{name}.csv", values, "%d", ",", header="left,right", comments="")
    return tmp_path / "freezes.csv"


def test_episodes_and_time_are_scored_apart():
    labelled = [Interval(10, 20), Interval(50, 60)]
    found = [(12, 15, 13), (16, 22, 17), (80, 82, 81)]
    detections = [Detection(Interval(start_s, end_s), at_s) for start_s, end_s, at_s in found]
    assert score(labelled, detections, 100).figures() == {
        "recorded_s": 100,
        "episodes": 2,
        "episodes_found": 1,
        "false_episodes": 1,
        "false_per_hour": 36,
        "median_delay_s": 3,
        "time_sensitivity_pct": 35,
        "time_specificity_pct": 95,
        "time_precision_pct": 63.6,
    }


def test_a_spreadsheets_table_reads_like_a_plain_one(table):
    table.write_text("File;Onset (s);End (s)\r\na.csv;0:21,5;25\r\na.csv;24;28,0\r\nb.csv;;\r\n")
    assert list(read_labels(table).values()) == [[Interval(21.5, 28)], []]


def test_the_command_scores_each_recording_and_all_together(table, capsys):
    table.write_text("recording,start,end\na.csv,21,28\na.csv,40,42\nb.csv,,\n")
    assert main(["freezes", str(table), "--rate", "100", "--jsonl"]) == 0
    rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    counts = [
        (r["recording"], r["episodes"], r["episodes_found"], r["false_episodes"]) for r in rows
    ]
    assert counts == [("a.csv", 2, 1, 0), ("b.csv", 0, 0, 0), (None, 2, 1, 0)]
    assert rows[-1]["recorded_s"] == 68
    assert rows[-1]["time_sensitivity_pct"] > 60
    assert main(["freezes", str(table), "--rate", "100"]) == 0
    assert "1 of 2 found" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("c.csv,1,2", "line 2: there is no file"),
        ("a.csv,5,", "line 2: '' is not a time"),
        ("a.csv,-5,2", "'-5' is not a time"),
        ("a.csv,5,2", "is not after the start"),
        ("a.csv,21000,28000", "which lasts 48 s"),
        ("", "names no recording"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(table, capsys, line, cause):
    table.write_text(f"recording,start,end\n{line}\n")
    assert main(["freezes", str(table), "--rate", "100"]) == 2
    assert cause in capsys.readouterr().err
