import json

import pytest

from gaitmon.commands.main import main
from gaitmon.store.history import History
from stored_walks import store_steps


@pytest.fixture(autouse=True)
def _two_days():
    store_steps(History().path, "2026-01-05 09:00", 600, [(5, 20), (100, 45)])
    store_steps(History().path, "2026-01-06 09:00", 600, [(5, 8)], "Bo")


def test_the_table_has_a_row_a_day_and_says_when_the_insoles_were_hardly_worn(capsys):
    assert main(["days"]) == 0
    _, ann, bo = capsys.readouterr().out.splitlines()[:3]
    assert {"2026-01-05", "Ann", "132", "0/1/1/0", "120"} <= set(ann.split())
    assert bo.endswith("little wear")


def test_records_can_be_asked_for_by_wearer(capsys):
    assert main(["days", "--wearer=Bo", "--jsonl"]) == 0
    day = json.loads(capsys.readouterr().out)
    names = ("type", "date", "wearer", "steps", "bouts", "walking_s", "freezes", "frozen_s")
    assert [day[name] for name in names] == ["day", "2026-01-06", "Bo", 17, 1, 8, 0, 0]


def test_a_misspelt_name_finds_nothing_and_gets_a_hint(capsys):
    assert main(["days", "--wearer=ann"]) == 0
    out, messages = capsys.readouterr()
    assert not out and "did you mean Ann?" in messages
