"""Finding the speed, with the garbage that a UART makes of bits sent at another."""

import os
import subprocess
import termios
from contextlib import closing
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from gaitmon.samples import Block, LinkLost
from gaitmon.sources.options import InputOptions
from gaitmon.sources.ports import baud, port
from gaitmon.sources.ports.baud import BAUDS, DEFAULT_BAUD, BaudSearch
from gaitmon.sources.ports.port import PortReader
from gaitmon_sim.device import transmit
from gaitmon_sim.walker import Walker
from insole_parts import blocks_of, poll_until, records_of
from port_parts import troubles

WALK = Walker(rate_hz=50).walk(0.2)
SENT = {
    "frames": b"".join(p.data for p in transmit(WALK.insole, [Block(0, WALK.values)])),
    "numbers": b"".join(b"%d,%d\r\n" % tuple(row) for row in WALK.values),
    "labels": "".join(f"左:{left:.0f}\t右:{right:.0f}\n" for left, right in WALK.values).encode(),
}


@cache
def received(data, sent_baud, read_baud):
    """A UART waits for a falling edge, and then samples the middles of eight bits."""
    line = [bit for byte in data for bit in (0, *(byte >> i & 1 for i in range(8)), 1)]
    bit_length, at, read = sent_baud / read_baud, 0, bytearray()

    def level(position):
        return line[int(position)] if position < len(line) else 1

    while at < len(line):
        if line[at] or (at and not line[at - 1]):
            at += 1
            continue
        read.append(sum(level(at + (i + 1.5) * bit_length) << i for i in range(8)))
        at = int(at + 9.5 * bit_length) + 1
    return bytes(read)


def settled_on(hear, first=DEFAULT_BAUD, duration_s=25):
    search, current = BaudSearch(first, 0.0), first
    for now_s in np.arange(0.61, duration_s, 0.61):
        current = search.feed(hear(current, now_s), now_s) or current
    return current, search


@pytest.mark.parametrize("form", SENT)
def test_every_usual_speed_is_found(form):
    for sent_baud in BAUDS:
        found, search = settled_on(lambda read, _, at=sent_baud: received(SENT[form], at, read))
        assert (found, search.is_trying, search.failed) == (sent_baud, False, False)


def test_a_sketch_that_prints_only_now_and_then_is_found_too():
    assert settled_on(lambda read, _: received(b"512\r\n", 9600, read))[0] == 9600


def test_silence_and_a_boot_loaders_garbage_start_no_search():
    boot = received(b"ets Jan  8 2013,rst cause:2, boot mode:(3,6)\r\n" * 4, 74880, 115200)
    search = BaudSearch(DEFAULT_BAUD, 0.0)
    heard = {0.5: boot, 0.7: boot, 0.8: boot, 1.4: b"", 2.1: b"", 2.8: SENT["numbers"]}
    heard |= {3.5: boot, 4.2: SENT["frames"][9:], 4.9: b""}
    assert not any(search.feed(data, now_s) for now_s, data in heard.items())


def test_noise_at_every_speed_ends_where_it_began():
    noise = np.random.default_rng(0).bytes
    found, search = settled_on(lambda *_: noise(300), first=9600, duration_s=15)
    assert (found, search.failed) == (9600, True)


@pytest.fixture
def board():
    """A pty's other end, which like a wire knows what speed the reader has set."""
    master, slave = os.openpty()
    name = os.ttyname(slave)
    os.close(slave)
    yield master, name
    os.close(master)


def baud_set(master):
    code = termios.tcgetattr(master)[4]
    return next(speed for speed in BAUDS if getattr(termios, f"B{speed}", None) == code)


def test_a_port_at_another_speed_is_read_with_no_flag(board, monkeypatch, caplog):
    master, name = board
    monkeypatch.setattr(baud, "_LISTEN_S", 0.1)

    def send(events):
        os.write(master, received(SENT["frames"], 57600, baud_set(master)))
        return blocks_of(events)

    with caplog.at_level("INFO", "gaitmon"), closing(PortReader(name, InputOptions(), True)) as r:
        events = poll_until(r, send)
    assert troubles(events) == [f"{name} sends garbage; trying other baud rates"]
    assert "sends at 57600 baud" in caplog.text


@pytest.mark.once
def test_a_sketch_with_no_delay_at_9600_baud_gives_its_strides(board, data_dir, monkeypatch):
    master, name = board
    sent, bytes_a_poll = (data_dir / "inputs/port_9600_no_delay.log").read_bytes(), 48
    clock = SimpleNamespace(now_s=0.0)
    monkeypatch.setattr(port, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    events = []
    with closing(PortReader(name, InputOptions(), once=True)) as reader:
        for at in range(0, len(sent), bytes_a_poll):
            clock.now_s += 10 * bytes_a_poll / 9600
            os.write(master, received(sent[at : at + bytes_a_poll], 9600, baud_set(master)))
            events += reader.read()
    summary = records_of([event for event in events if not isinstance(event, LinkLost)])[-1]
    assert summary.t == pytest.approx(45 - 1.2, abs=0.5)  # Less the search for the speed.
    assert summary.measures["stride_s"] == pytest.approx(1.05, abs=0.01)
    assert summary.samples_lost == 0


@pytest.mark.parametrize("rival", [False, True])
def test_only_garbage_with_no_other_reader_is_blamed_on_the_speed(board, monkeypatch, rival):
    master, name = board
    monkeypatch.setattr(baud, "_LISTEN_S", 0.0)
    monkeypatch.setattr(port, "_EXPLAIN_EVERY_S", 0.0)

    def send(events):
        os.write(master, b"\x80\xf8\x00x" * 9)
        return len(troubles(events)) > 1

    with (
        os.fdopen(os.open(name, os.O_RDONLY | os.O_NOCTTY), "rb") as held,
        subprocess.Popen(["sleep", "60"], stdin=held if rival else subprocess.DEVNULL) as other,
        closing(PortReader(name, InputOptions(), once=True)) as reader,
    ):
        trouble = troubles(poll_until(reader, send))[1]
        other.kill()
    assert ("--baud" in trouble) != rival
    assert (f"another program (sleep, process {other.pid})" in trouble) == rival
