"""People keep their walks for years, so these expectations hold for every later release."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from gaitmon.records import Contact, Status
from gaitmon.samples import Insole
from gaitmon.store.database import open_for_writing
from gaitmon.store.history import History
from gaitmon.store.schema import SCHEMA_VERSION
from stored_walks import all_samples, store_synthetic


@pytest.fixture
def history(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
        connection.executescript(Path(__file__).with_name("schema_1.sql").read_text())
    return History(tmp_path / "old.db")


def test_a_complete_walk_still_reads(history):
    walk = history.walk(1)
    assert (walk.wearer, walk.state, walk.insole) == ("Ann", "complete", Insole("fsr", 50))
    assert (walk.started.isoformat(), walk.model) == ("2026-01-01T00:01:00+00:00", "m")
    assert [block.start for block in walk.blocks()] == [0, 4, 149]
    samples = np.array([[-2048, 7], [2047, 9], [1.25, 0.11], [1 / 3, 1e30]], np.float32)
    assert np.array_equal(all_samples(walk), samples)
    assert list(walk.contacts()) == [Contact(1.5, "left", "heel_strike")]
    (stride,) = walk.strides()
    assert (stride.left_stride_s, stride.right_stride_s, stride.left_stance_s) == (1.1, None, 0.7)
    status, verdict = walk.events()
    assert status == Status(0.5, "walking")
    assert (verdict.label, verdict.findings) == ("control", ("cadence is low",))
    assert (walk.summary.samples_lost, walk.summary.verdicts) == (146, {"disease": verdict})


def test_an_interrupted_walk_still_reads(history):
    walk = history.walk(2)
    assert (walk.state, walk.verdicts["disease"].label) == ("interrupted", "control")
    assert walk.insole == Insole("fsr", 300, ("left",), "inverted", synthetic=True)


def test_walks_can_still_be_added_and_deleted(history):
    store_synthetic(history.path, duration_s=5)
    history.delete(1)
    assert [walk.id for walk in history.walks()] == [2, 3]


def test_the_tables_do_not_change_unless_the_version_does(history, tmp_path):
    def tables(connection):
        with closing(connection):
            return {row[0] for row in connection.execute("SELECT sql FROM sqlite_master")}

    today, then = open_for_writing(tmp_path / "new.db"), sqlite3.connect(history.path)
    assert SCHEMA_VERSION > 1 or tables(today) == tables(then)
