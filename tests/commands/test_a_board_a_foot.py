"""--left and --right, from the simulator through two ptys to the history."""

import json
import signal

import numpy as np
import pytest

from gaitmon.commands.main import main
from gaitmon.store.history import History
from insole_parts import values_of
from live_parts import wait_until
from running import GAITMON, Running, replay


def analyzed(capsys, *arguments):
    assert main(["analyze", *map(str, arguments), "--jsonl"]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def run(*arguments):
    return Running(GAITMON, "run", "--jsonl", *arguments)


def test_two_vgrf_halves_give_the_records_of_the_whole_walk(data_dir, tmp_path, capsys):
    path, left, right = next(data_dir.glob("gaitpdb/GaPt03_01.*")), tmp_path / "l", tmp_path / "r"
    with (
        replay(path, left, "--foot", "left", "--speed", "inf"),
        replay(path, right, "--foot", "right", "--speed", "inf"),
        run("--left", left, "--right", right, "--once") as monitor,
    ):
        assert monitor.finish() == 0
    assert monitor.records("verdict")
    assert monitor.records() == analyzed(capsys, path)


@pytest.mark.once
def test_one_foot_drops_and_returns_and_the_stored_walk_repeats_it(tmp_path, capsys):
    left, right, store = tmp_path / "l", tmp_path / "r", tmp_path / "walks.db"
    flags = ("--speed", 20, "--duration", 80)
    with (
        replay("synthetic", left, "--foot", "left", "--rate", 100, *flags),
        replay("synthetic", right, "--foot", "right", "--fault", "unplug:at=30,for=20", *flags),
        run("--left", left, "--right", right, "--store", store) as monitor,
    ):
        wait_until(lambda: any(r["state"] == "link_lost" for r in monitor.records("status")[1:]))
        assert monitor.finish(signal.SIGINT) == 0
    assert any("right foot" in message and "has closed" in message for message in monitor.messages)
    strikes = [r for r in monitor.records("contact") if r["kind"] == "heel_strike"]
    assert {r["foot"] for r in strikes if 32 < r["t"] < 49} == {"left"}
    assert {r["foot"] for r in strikes if r["t"] > 60} == {"left", "right"}
    (walk,) = History(store).walks()
    assert np.isnan(values_of(walk.blocks())).sum(axis=0) == pytest.approx([0, 6000], abs=9)
    assert analyzed(capsys, walk.id, "--store", store) == monitor.records()


@pytest.mark.once
def test_either_foot_stands_alone_whatever_its_board_says(tmp_path):
    with (
        replay("synthetic", tmp_path / "l", "--foot", "left", "--speed", "inf", "--duration", 20),
        run("--right", tmp_path / "l", "--once") as monitor,
    ):
        assert monitor.finish() == 0
    assert {contact["foot"] for contact in monitor.records("contact")} == {"right"}


def test_a_second_port_is_warned_of(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("gaitmon.sources.ports.opening._GRACE_S", 0)
    assert main(["run", "--once", "--port", f"{tmp_path}/a", "--port", f"{tmp_path}/b"]) == 2
    warning, error = capsys.readouterr().err.splitlines()
    assert f"use --left {tmp_path}/a --right {tmp_path}/b" in warning
    assert f"{tmp_path}/b does not exist" in error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "no port is named"),
        (["run", "--port", ""], "--port is empty"),
        (["run", "--port", "a", "--left", "b"], "leave it out"),
        (["run", "--port", "", "--left", "a", "--right", "./a"], "are both a"),
        (["run", "--left", ""], "--left is empty"),
        (["analyze"], "nothing to read"),
        (["analyze", "a.csv", "--left", "b.csv"], "one or the other"),
    ],
)
def test_flags_that_name_no_one_source_are_refused(capsys, arguments, message):
    assert main(arguments) == 2
    assert message in capsys.readouterr().err
