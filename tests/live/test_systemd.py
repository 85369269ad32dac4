import argparse
import configparser
import socket
import subprocess
import time
from pathlib import Path

import pytest

from gaitmon.commands import run
from gaitmon.commands.port_options import ports_name, required_ports
from live_parts import Collector, run_loop
from running import GAITMON, tool

UNIT = Path(__file__).parents[2] / "deploy" / "gaitmon.service"


@pytest.fixture(params=["path", "abstract"])
def heard(request, tmp_path, monkeypatch):
    """Stands in for systemd. Returns the messages since it was last asked."""
    monkeypatch.chdir(tmp_path)  # A socket's path must be short.
    name = "notify" if request.param == "path" else f"@gaitmon-test-{time.monotonic_ns()}"
    monkeypatch.setenv("NOTIFY_SOCKET", name)
    monkeypatch.setenv("WATCHDOG_USEC", "40000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(name.replace("@", "\0"))
        listener.setblocking(False)

        def messages():
            try:
                while True:
                    yield listener.recv(100).decode()
            except BlockingIOError:
                return

        yield lambda: list(messages())


def test_the_watchdog_is_fed_by_the_loop_and_starves_when_it_hangs(heard):
    def events():
        assert heard() == ["READY=1"]
        yield None
        assert heard() == ["WATCHDOG=1"]
        time.sleep(0.2)
        assert heard() == []
        yield None
        assert heard() == ["WATCHDOG=1"]

    run_loop(events(), [Collector()])
    assert heard()[-1] == "STOPPING=1"


def test_the_unit_passes_systemds_own_check(tmp_path):
    # The check wants the program to exist.
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("/opt/gaitmon/bin", str(GAITMON.parent)))
    result = subprocess.run(
        [tool("systemd-analyze"), "verify", unit], capture_output=True, text=True
    )
    assert result.returncode == 0
    assert UNIT.name not in result.stderr


def test_the_units_command_takes_two_boards_when_the_port_is_left_empty():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(UNIT)
    settings = {
        "${GAITMON_PORT}": [""],
        "$GAITMON_OPTIONS": ["--left", "/dev/ttyUSB0", "--right", "/dev/ttyUSB1"],
    }
    _, _, *words = unit["Service"]["ExecStart"].split()
    parser = argparse.ArgumentParser()
    run.add_arguments(parser)
    args = parser.parse_args([part for word in words for part in settings.get(word, [word])])
    name = ports_name(required_ports(args))
    assert "ttyUSB0" in name and "ttyUSB1" in name


def test_the_unit_is_watched_restarted_and_unprivileged():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(UNIT)
    service = unit["Service"]
    assert (service["Type"], service["Restart"], service["User"]) == ("notify", "always", "gaitmon")
    assert service.getint("WatchdogSec") > 0
