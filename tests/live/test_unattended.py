import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from gaitmon.records import Verdict
from gaitmon.store.history import History
from live.kill_monitors import PROMISED_S, kill_many

HERE = Path(__file__).parent

pytestmark = pytest.mark.once


def test_a_kill_costs_at_most_two_seconds():
    results = kill_many(6, longest_s=6)
    assert sum(sent_s > PROMISED_S for sent_s, _ in results) >= 3
    assert max(sent_s - stored_s for sent_s, stored_s in results) <= PROMISED_S


def test_a_kill_amid_constant_writing_leaves_a_sound_history():
    assert any(stored_s for _, stored_s in kill_many(6, longest_s=3, speed=100))


def test_a_day_runs_in_flat_memory_and_keeps_time(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(HERE.parent), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, HERE / "replay_day.py", tmp_path / "day.db"]
    found = json.loads(subprocess.check_output(command, env=environment, timeout=900))
    resident_mib = found["resident_mib"]
    assert max(resident_mib[-4:]) - max(resident_mib[:4]) < 4
    (walk,) = History(tmp_path / "day.db").walks()
    assert (walk.state, walk.duration_s, walk.samples_lost) == ("complete", 86400, 0)
    assert found["drift_s"] <= 0.001
    days = History(tmp_path / "day.db").days()
    assert sum(day.bouts for day in days) == walk.summary.bouts == 24
    assert sum(day.steps for day in days) == walk.summary.steps
    verdict_hours = {event.t // 3600 for event in walk.events() if isinstance(event, Verdict)}
    assert verdict_hours == set(range(24))
