import json
import socket
from contextlib import ExitStack
from dataclasses import replace
from urllib.parse import urlsplit

import pytest

from gaitmon.errors import GaitmonError
from gaitmon.records import Summary
from gaitmon.samples import Block
from gaitmon.views.web import routes, server
from gaitmon.views.web.access import TOKEN_VARIABLE, Access
from gaitmon_sim.walker import Walker
from live_parts import TIMEOUT_S, Collector, idle_until, run_loop, wait_until
from served_page import ServedPage
from stored_walks import store_synthetic
from view_scenes import walking

TOKEN = "a-token-of-the-tests"
PATHS = ("/", "/static/page.js", "/events", "/walks", "/walks/1/report")


@pytest.fixture(autouse=True)
def _no_token(monkeypatch):
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)


@pytest.fixture
def served(tmp_path):
    with ServedPage(tmp_path / "walks.db") as served:
        served.update = walking()
        yield served


def test_a_bare_port_is_loopback_and_needs_no_token(served):
    assert served.sink.url == served.url
    assert served.status("/") == 200


@pytest.mark.parametrize("address", ["0.0.0.0:80", "[::]:80", "192.0.2.7:80", "pi.example:80"])
def test_any_other_address_gets_a_new_token(address):
    first, second = Access.parse(address), Access.parse(address)
    assert len(first.token) >= 22 and first.token != second.token
    assert first.url(80).endswith(f"/?token={first.token}")
    assert not first.accepts("") and not first.accepts("é") and first.accepts(first.token)


def test_beyond_loopback_the_host_is_a_number_or_this_machines_name():
    access = Access.parse("0.0.0.0:80")
    assert access.knows_host("192.0.2.7:80") and access.knows_host(urlsplit(access.url(80)).netloc)
    assert not access.knows_host("rebound.example:80")


def test_with_a_token_nothing_is_served_or_obeyed_without_it(tmp_path, monkeypatch):
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    with ServedPage(tmp_path / "walks.db") as served:
        for path in PATHS:
            assert served.status(path) == served.status(f"{path}?token={TOKEN}x") == 401
        assert served.status("/walk/end", "{}") == 401
        assert not list(served.controls.take_requests())
        with served.open(f"/?token={TOKEN}") as response:
            assert (response.status, response.headers["Location"]) == (303, "/")
            cookie, *attributes = response.headers["Set-Cookie"].split("; ")
        assert "HttpOnly" in attributes
        assert served.status("/walks", Cookie=cookie) == 200
        assert served.status("/walks", Authorization=f"Bearer {TOKEN}") == 200


def test_a_weak_token_is_refused(monkeypatch):
    monkeypatch.setenv(TOKEN_VARIABLE, "1234")
    with pytest.raises(GaitmonError, match="use 16 to 200"):
        Access.parse("0.0.0.0:80")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1.rebound.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(served, headers):
    assert {served.status(path, **headers) for path in PATHS} == {403}
    assert served.status("/walk/end", "{}", **headers) == 403
    assert not list(served.controls.take_requests())


def test_another_site_may_link_to_the_page_but_embed_none_of_it(served):
    assert [served.status(path, Sec_Fetch_Site="cross-site") for path in PATHS] == [200] + [403] * 4


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        ("wearer=x", {"Content_Type": "application/x-www-form-urlencoded"}, 415),
        (json.dumps({"wearer": "x" * 3000}), {}, 413),
        (json.dumps({"wearer": "x" * 101}), {}, 400),
        ('{"wearer": "a\\nb"}', {}, 400),
        ('{"wearer": 7}', {}, 400),
        ("[" * 2000, {}, 400),
        (b"\xff", {}, 400),
    ],
    ids=["form", "large", "long name", "two lines", "number", "nested", "not text"],
)
def test_a_bad_request_starts_no_walk(served, body, headers, status):
    assert served.status("/walk/start", body, **headers) == status
    assert not list(served.controls.take_requests())


@pytest.mark.parametrize("path", ["/static/../routes.py", "/walks/1/report", "/walk/end"])
def test_what_is_not_there_is_not_found(served, path):
    assert served.status(path) == 404


@pytest.mark.parametrize("address", ["", "http://x", "70000", "1:2:3"])
def test_a_malformed_address_is_refused_with_an_example(address):
    with pytest.raises(GaitmonError, match="try --web 8000"):
        Access.parse(address)


def test_a_port_in_use_is_refused_with_a_remedy(served, tmp_path):
    with pytest.raises(GaitmonError, match="give --web another port"):
        ServedPage(tmp_path / "walks.db", str(served.port))


def test_streams_are_bounded_and_a_closed_one_makes_room(served):
    with ExitStack() as stack:
        streams = [stack.enter_context(served.open("/events")) for _ in range(routes.MAX_STREAMS)]
        assert {stream.status for stream in streams} == {200}
        assert (served.status("/events"), served.status("/")) == (503, 200)
        streams[0].close()
        wait_until(lambda: served.status("/events") == 200)


def test_connections_are_bounded_and_silent_ones_are_dropped(served, monkeypatch):
    def connect():
        return socket.create_connection(("127.0.0.1", served.port), TIMEOUT_S)

    monkeypatch.setattr(server, "PATIENCE_S", TIMEOUT_S)
    with ExitStack() as stack:
        idle = [stack.enter_context(connect()) for _ in range(server.MAX_CONNECTIONS + 1)]
        assert idle[-1].recv(99).startswith(b"HTTP/1.0 503")
    monkeypatch.setattr(server, "PATIENCE_S", 0.2)

    def is_dropped():
        with connect() as silent:
            return silent.recv(99) == b""

    wait_until(is_dropped)


def test_past_walks_come_newest_first_by_wearer_and_a_page_at_a_time(served, tmp_path, monkeypatch):
    monkeypatch.setattr(routes, "WALKS_A_PAGE", 2)
    for wearer in ("Zoë", None, "Zoë", "%"):
        store_synthetic(tmp_path / "walks.db", duration_s=5, wearer=wearer)

    def listed(query):
        with served.open(f"/walks?{query}") as response:
            answer = json.load(response)
        return [walk["id"] for walk in answer["walks"]], answer["more"]

    assert listed("") == ([4, 3], True)
    assert listed("before=3") == ([2, 1], False)
    assert listed("wearer=ZO%C3%8B") == ([3, 1], False)
    assert listed("wearer=%25") == ([4], False)


def test_a_new_browser_gets_the_last_seconds_and_then_only_what_is_new(served):
    with served.open("/events") as stream:
        messages = (json.loads(line[6:]) for line in stream if line.strip())
        first = next(message for message in messages if "samples" in message)
        assert 7.9 < first["samples"][-1][0] - first["samples"][0][0] < 8
        assert next(messages) == {}
        served.update = replace(walking(), walk=replace(walking().walk, number=2), records=())
        news = next(filter(None, messages))
        assert news["afresh"] and news["strides"] == []


def test_stalled_browsers_cost_no_samples_and_are_reported_once(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(server, "PATIENCE_S", 1.0)
    caplog.set_level("WARNING", "gaitmon")
    served, walker, collector = ServedPage(tmp_path / "walks.db"), Walker("vgrf"), Collector()
    stalled, sent = [socket.socket(), socket.socket()], [0]

    def events():
        yield walker.insole
        for browser in stalled:
            browser.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
            browser.connect(("127.0.0.1", served.port))
            browser.sendall(b"GET /events HTTP/1.0\r\nHost: localhost\r\n\r\n")
        for _ in idle_until(lambda: caplog.messages):
            yield Block(sent[0], walker.walk(0.5).values)
            sent[0] += 50

    with served, stalled[0], stalled[1]:
        run_loop(events(), [collector, served.sink])
    (summary,) = collector.records(Summary)
    assert (summary.samples, summary.samples_lost) == (sent[0], 0)
    assert len(caplog.messages) == 1 and "stopped reading" in caplog.messages[0]
