import json

import pytest

from gaitmon.commands.main import main
from gaitmon.store.history import History
from stored_walks import store_steps


@pytest.fixture(autouse=True)
def walk():
    return store_steps(History().path, None, 30, [(5, 20)])


def listed(capsys):
    capsys.readouterr()
    assert main(["walks", "--jsonl"]) == 0
    return json.loads(capsys.readouterr().out)


def test_only_the_fields_given_change_and_an_empty_value_clears_one(capsys):
    flags = ["--condition=dual-task", "--medication=off", "--note=<b>cane</b>", "--distance=24.6"]
    assert main(["edit", "1", *flags]) == 0
    assert "speed is 1.20 m/s" in capsys.readouterr().err
    assert main(["edit", "1", "--medication=", "--started=2026-03-01T09:30Z"]) == 0
    walk = listed(capsys)
    names = ("wearer", "condition", "medication", "note", "distance_m", "started")
    expected = ["Ann", "dual-task", None, "<b>cane</b>", 24.6, "2026-03-01T09:30:00+00:00"]
    assert [walk[name] for name in names] == expected
    assert walk["measures"]["stride_length_m"] == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["1"], "nothing to change"),
        (["2", "--note=x"], "has no walk 2"),
        (["1", "--note=x", "--distance=-4"], "1 to 50000 metres"),
        (["1", "--wearer=Bo", "--condition=slow"], "use usual or"),
        (["1", "--started=yesterday"], "is no date"),
    ],
)
def test_one_bad_value_changes_nothing(walk, capsys, flags, cause):
    assert main(["edit", *flags]) == 2
    assert cause in capsys.readouterr().err
    assert History().walks() == [walk]
