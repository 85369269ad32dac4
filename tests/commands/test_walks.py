import json

import pytest

from gaitmon.commands.main import main
from gaitmon.store.history import History
from stored_walks import store_synthetic


@pytest.fixture
def history():
    history = History()
    store_synthetic(history.path, wearer="Ann")
    store_synthetic(history.path, duration_s=10, wearer="Bo", close=False)
    return history


def test_the_table_shows_each_walk_in_the_users_data_folder(history, capsys):
    assert main(["walks"]) == 0
    _, ann, bo = capsys.readouterr().out.splitlines()
    assert {"1", "Ann", "0:40", "complete"} <= set(ann.split())
    assert {"2", "Bo", "0:10", "interrupted"} <= set(bo.split())
    assert "synthetic" in ann.lower()


def test_records_can_be_asked_for_by_wearer(history, capsys):
    assert main(["walks", "--store", str(history.path), "--wearer", "Bo", "--jsonl"]) == 0
    walk = json.loads(capsys.readouterr().out)
    assert (walk["id"], walk["samples"], walk["interrupted"]) == (2, 3000, True)


def test_no_walks_yet_is_no_error_and_makes_no_file(capsys):
    assert main(["walks", "--jsonl"]) == 0
    assert capsys.readouterr().out == ""
    assert not History().path.exists()


def test_delete_takes_only_the_walks_named(history):
    assert main(["delete", "1", "1"]) == 0
    assert [walk.wearer for walk in history.walks()] == ["Bo"]


@pytest.mark.parametrize("wrong", ["3", "one", "1 OR 1", "9" * 30])
def test_one_wrong_id_deletes_nothing(history, capsys, wrong):
    assert main(["delete", "1", wrong]) == 2
    assert f"has no walk {wrong}" in capsys.readouterr().err
    assert len(history.walks()) == 2


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent.db", "no history at"), ("notes.txt", "not a gaitmon"), (".", "not a gaitmon")],
)
def test_a_wrong_store_gives_one_line(tmp_path, capsys, name, cause):
    (tmp_path / "notes.txt").write_text("These are notes, and no database.\n" * 20)
    assert main(["walks", "--store", str(tmp_path / name)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_tilde_that_the_shell_left_is_the_home_folder(history, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(history.path.parent))
    assert main(["walks", "--store=~/walks.db"]) == 0
    assert "Ann" in capsys.readouterr().out
    assert main(["export", "1", "--store=~/walks.db", "--format=csv", "--out=~/walk.csv"]) == 0
    assert history.path.with_name("walk.csv").read_text().startswith("t,left_stride_s")
