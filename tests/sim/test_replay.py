"""From a file through the simulator, a real port and pyserial into the monitor."""

import json
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from gaitmon.commands.main import main as gaitmon
from gaitmon.samples import Block, Stamps
from gaitmon.sources.files.recording import open_recording
from gaitmon.sources.options import InputOptions
from gaitmon.sources.ports.port import PortReader
from gaitmon_sim import player
from gaitmon_sim.activities import ACTIVITIES
from gaitmon_sim.device import transmit
from gaitmon_sim.main import main as gaitmon_sim
from gaitmon_sim.sources import open_source
from gaitmon_sim.walker import Walker
from insole_parts import (
    PATIENCE_S,
    blocks_of,
    decode,
    events_of,
    in_pieces,
    indices_of,
    poll_until,
    records_of,
    replaying,
    values_of,
)

FSR, VGRF = "gaitndd/park1.hea", "gaitpdb/GaPt03_01.txt"


def recording_path(data_dir, name):
    return next(data_dir.glob(f"{name}*"))


def printed_records(*arguments):
    command = [Path(sys.executable).with_name("gaitmon"), *arguments, "--jsonl"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=2 * PATIENCE_S)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize(
    ("name", "way", "runtime"),
    [(FSR, "pty", "onnx"), (VGRF, "pty", "tflite"), (VGRF, "tcp", "onnx"), (FSR, "text", "tflite")],
)
def test_the_port_gives_the_records_of_the_file(data_dir, tmp_path, name, way, runtime):
    path = recording_path(data_dir, name)
    outlet = ["--tcp", 0] if way == "tcp" else ["--link", tmp_path / "insole"]
    text, rate = (["--text"], ["--rate", "300"]) if way == "text" else ([], [])
    with replaying(path, *outlet, *text, "--speed", "inf", "--wait") as port:
        live = printed_records("run", "--port", port, "--once", "--runtime", runtime, *rate)
    assert live == printed_records("analyze", path, "--runtime", runtime)
    assert {"contact", "stride", "verdict", "summary"} <= {record["type"] for record in live}


@pytest.mark.parametrize("name", [FSR, VGRF])
@pytest.mark.parametrize("read_bytes", [37, 461, 65536])
def test_records_do_not_depend_on_the_size_of_the_reads(data_dir, name, read_bytes):
    events = events_of(open_recording(recording_path(data_dir, name)))
    insole = events[0]
    minute = [Block(0, values_of(events)[: round(60 * insole.rate_hz)])]
    sent = b"".join(packet.data for packet in transmit(insole, minute))
    assert records_of(decode(in_pieces(sent, read_bytes, 60))) == records_of([insole, *minute])


@pytest.mark.parametrize("kind", ["fsr", "vgrf"])
def test_both_kinds_fit_115200_baud_even_as_floats(kind):
    walk = Walker(kind).walk(10)
    packets = transmit(walk.insole, [Block(0, walk.values + 0.5)])
    assert 10 * sum(len(packet.data) for packet in packets) / 10 < 0.7 * 115200


def test_text_goes_a_line_at_a_time_as_a_sketch_prints_it():
    block = Block(0, np.array([[512, 498], [1.5, -3]], np.float32))
    packets = list(transmit(Walker().insole, [block], text=True))
    assert [packet.data for packet in packets] == [b"512,498\r\n", b"1.5,-3\r\n"]
    assert [packet.due_s for packet in packets] == pytest.approx([1 / 300, 2 / 300])


def test_a_missing_foot_and_the_quality_of_timing_cross_the_wire():
    walk, stamps = Walker().walk(1), (Stamps(0.012, 0.3), Stamps())
    walk.values[100:200, 1] = np.nan
    blocks = [Block(0, walk.values[:150]), Block(150, walk.values[150:], stamps)]
    events = decode([(0, b"".join(packet.data for packet in transmit(walk.insole, blocks)))])
    assert np.array_equal(values_of(events), walk.values, equal_nan=True)
    assert [(b.start, b.stamps) for b in blocks_of(events) if b.stamps] == [(150, stamps)]


def test_one_foot_of_a_virtual_insole_is_played():
    insole, blocks = open_source(
        "synthetic", InputOptions(), duration_s=5, virtual_insole="switches", foot="right"
    )
    assert (insole.feet, insole.synthetic) == (("right", "right"), True)
    assert set(values_of(blocks).ravel()) == {0, 1}


def test_activities_take_turns_and_repeat():
    script = "walk:12,off:8," + ",".join(f"{name}:1" for name in ACTIVITIES)
    round_s = 20 + len(ACTIVITIES)
    _, blocks = open_source("synthetic", InputOptions(50), duration_s=60, activities=script)
    swings = np.ptp(values_of(blocks)[:, 0].reshape(60, 50), axis=1)
    assert min(swings[8:12].min(), swings[round_s + 8 : round_s + 12].min()) > 500
    assert max(swings[18:20].max(), swings[round_s + 18 : round_s + 20].max()) < 50


class SlowMachine:
    """A clock and an outlet in one, on which every sleep and write takes 3 ms too long."""

    def __init__(self):
        self.now_s, self.writes_s = 0.0, []

    def monotonic(self):
        return self.now_s

    def sleep(self, duration_s):
        self.now_s += duration_s + 0.003

    def write(self, _):
        self.writes_s.append(self.now_s)
        self.sleep(0)

    plug_in = drain = unplug = monotonic


@pytest.mark.parametrize("speed", [1, 2])
def test_delays_do_not_add_up(monkeypatch, speed):
    machine = SlowMachine()
    monkeypatch.setattr(player, "time", machine)
    walk = Walker().walk(120)
    player.play(transmit(walk.insole, [Block(0, walk.values)]), machine, speed)
    late_s = np.array(machine.writes_s) - np.arange(6000) * 0.02 / speed
    assert np.abs(late_s).max() < 0.005


def test_a_loop_goes_on_counting_and_ending_removes_the_link(tmp_path):
    path, link = tmp_path / "walk.csv", tmp_path / "insole"
    values = Walker().walk(2).values
    np.savetxt(path, values, "%d", ",")
    with (
        replaying(path, "--rate", 300, "--link", link, "--loop", "--speed", 50, "--wait") as port,
        closing(PortReader(port, InputOptions(), once=True)) as reader,
    ):
        events = poll_until(reader, lambda seen: sum(len(b.values) for b in blocks_of(seen)) > 1800)
    assert np.array_equal(values_of(events)[:1800], np.tile(values, (3, 1)))
    assert np.array_equal(indices_of(events)[:1800], np.arange(1800))
    assert not link.is_symlink()


@pytest.mark.parametrize("outlet", ["--link", "--tcp"])
def test_unplugging_closes_the_port_and_the_walk_goes_on_after_it(tmp_path, outlet):
    where = tmp_path / "insole" if outlet == "--link" else 0
    flags = ["--fault", "unplug:at=10,for=3", "--speed", 20, "--wait"]
    with (
        replaying("synthetic", outlet, where, *flags) as port,
        closing(PortReader(port, InputOptions())) as reader,
    ):
        events = poll_until(reader, lambda seen: any(b.stop > 6000 for b in blocks_of(seen)))
    records = records_of(events)
    assert events[0].synthetic
    assert records[-1].samples_lost == 900
    states = [record.state for record in records if record.type == "status"]
    assert "walking" in states[states.index("link_lost") :]


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        (gaitmon, "run --once --port {0}/none", "does not exist; plug the insole in"),
        (gaitmon, "analyze {0}/walk.hea", "'walk.let' is missing; put it beside the header"),
        (gaitmon_sim, "replay {0}/walk.hea --link {0}/x", "'walk.let' is missing; put it"),
        (gaitmon_sim, "replay synthetic --link {0}/walk.hea", "not a symlink; give --link"),
        (gaitmon_sim, "replay synthetic --link {0}/no/x", "; give --link a path"),
        (gaitmon_sim, "replay synthetic --tcp 70000", "no address; give a port"),
        (gaitmon_sim, "replay synthetic --tcp 0 --speed 0", "--speed"),
        (gaitmon_sim, "replay synthetic --tcp 0 --insole clog", "no virtual insole 'clog'; use"),
        (
            gaitmon_sim,
            "replay synthetic --tcp 0 --activities walk,fly",
            "no activity 'fly'; choose",
        ),
        (gaitmon_sim, "replay synthetic --tcp 0 --activities sit:nan", "give 0.5 to 86400 seconds"),
        (gaitmon_sim, "replay {0}/walk.hea --tcp 0 --activities sit", "for the synthetic walker"),
        (gaitmon_sim, "replay synthetic --tcp 0 --fault rain", "no fault 'rain'; choose from"),
        (gaitmon_sim, "replay synthetic --tcp 0 --fault flip:size=2", "from 0 to 1"),
        (gaitmon_sim, "replay synthetic --tcp 0 --fault wrap:foot=left", "it takes at"),
    ],
)
def test_bad_input_gives_one_line_with_cause_and_remedy(
    tmp_path, capsys, command, arguments, message
):
    (tmp_path / "walk.hea").write_text("walk 2 300 9\nwalk.let 212\nwalk.rit 212\n")
    assert command(arguments.format(tmp_path).split()) == 2
    output = capsys.readouterr()
    assert output.out == ""
    (line,) = output.err.splitlines()
    assert message in line
