import http.client
import json
import select
import socket
import ssl
import stat
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from gaitmon.errors import GaitmonError
from gaitmon.records import Summary
from gaitmon.samples import Block
from gaitmon.views.web import history_routes, server, site
from gaitmon.views.web.access import TOKEN_VARIABLE, Access
from gaitmon_sim.walker import Walker
from live_parts import TIMEOUT_S, Collector, idle_until, run_loop, wait_until
from running import tool
from served_page import ServedPage
from stored_walks import store_synthetic
from view_scenes import walking

# Python 3.13 prints these, where a user would see them.
pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")

TOKEN = "a-token-of-the-tests"
PATHS = ("/", "/static/page.js", "/events", "/walks", "/walks/1/report", "/wearers", "/week")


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
        assert served.status("/walks", Cookie=f'odd={{"a b}}; {cookie}') == 200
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
    assert [served.status(path, Sec_Fetch_Site="cross-site") for path in PATHS] == [200] + [403] * 6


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
        streams = [stack.enter_context(served.open("/events")) for _ in range(site.MAX_STREAMS)]
        assert {stream.status for stream in streams} == {200}
        assert (served.status("/events"), served.status("/")) == (503, 200)
        streams[0].close()
        wait_until(lambda: served.status("/events") == 200)


def connect(served):
    return socket.create_connection(("127.0.0.1", served.port), TIMEOUT_S)


def test_connections_are_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "MAX_CONNECTIONS", 3)
    monkeypatch.setattr(server, "PATIENCE_S", 2 * TIMEOUT_S)
    with ServedPage(tmp_path / "walks.db") as served, ExitStack() as stack:
        # As many again may wait their turn.
        idle = [stack.enter_context(connect(served)) for _ in range(7)]
        assert select.select(idle, [], [], TIMEOUT_S)[0][0].recv(99) == b""


def test_a_request_that_trickles_in_is_dropped(served, monkeypatch):
    monkeypatch.setattr(server, "PATIENCE_S", 0.3)
    with connect(served) as slow:
        slow.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\nX: ")

        def is_dropped():
            with suppress(OSError):
                slow.sendall(b"x")
            return select.select([slow], [], [], 0)[0]

        wait_until(is_dropped)


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    files = server.Certificate(*(tmp_path_factory.mktemp("tls") / n for n in ("c.pem", "k.pem")))
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    request += " -addext subjectAltName=IP:127.0.0.1"
    command = [tool("openssl"), *request.split(), "-out", files.chain, "-keyout", files.key]
    subprocess.run(command, check=True, capture_output=True)
    return files


def test_over_tls_the_feed_outlasts_its_request_and_a_silent_client_holds_nobody_up(
    tmp_path, monkeypatch, certificate, caplog
):
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    monkeypatch.setattr(server, "PATIENCE_S", 2 * TIMEOUT_S)
    trust = ssl.create_default_context(cafile=certificate.chain)
    trust.verify_flags &= ~ssl.VERIFY_X509_STRICT

    def get(path):
        client = http.client.HTTPSConnection("127.0.0.1", port, timeout=TIMEOUT_S, context=trust)
        client.request("GET", f"{path}?token={TOKEN}")
        return client.getresponse()

    with ServedPage(tmp_path / "walks.db", certificate=certificate) as served, connect(served):
        served.update, port = walking(), served.port
        assert served.sink.url.startswith("https://")
        with get("/") as response:
            assert "Secure" in response.headers["Set-Cookie"].split("; ")
        with pytest.raises((OSError, http.client.HTTPException)):
            served.status("/")
        monkeypatch.setattr(server, "PATIENCE_S", 1.0)
        with get("/events") as stream:
            until_s = time.monotonic() + 1.3
            while time.monotonic() < until_s:
                assert stream.readline().startswith((b"data: ", b"\n"))
    assert "could not answer" not in caplog.text


def test_a_certificate_that_is_missing_or_has_no_key_is_named(tmp_path, certificate):
    for key, cause in (
        (tmp_path / "no.pem", "cannot read .*no.pem"),
        (certificate.chain, "its key"),
    ):
        with pytest.raises(GaitmonError, match=cause):
            ServedPage(tmp_path / "walks.db", certificate=certificate._replace(key=key))


@pytest.mark.parametrize(
    ("name", "resolves_to", "listens_on"),
    [
        ("clinic-pi", ["127.0.1.1"], "0.0.0.0"),
        ("Clinic-Pi.local", ["192.0.2.7"], "0.0.0.0"),
        ("clinic-pi.example", ["127.0.1.1"], "0.0.0.0"),
        ("ward.example", ["127.0.1.1", "2001:db8::7", "192.0.2.7"], "192.0.2.7"),
        ("localhost", ["127.0.0.1"], "localhost"),
        ("127.0.1.1", [], "127.0.1.1"),
    ],
)
def test_the_machines_own_name_listens_where_a_phone_can_reach_it(
    monkeypatch, name, resolves_to, listens_on
):
    monkeypatch.setattr(socket, "gethostname", lambda: "clinic-pi")
    found = [(0, 0, 0, "", (address, 0)) for address in resolves_to]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)
    access = Access.parse(f"{name}:8000")
    assert access.listening_host() == listens_on
    assert access.knows_host(f"{name}:8000")
    assert (access.token is None) == (listens_on in ("localhost", "127.0.1.1"))


@pytest.mark.parametrize("is_terminal", [False, True])
def test_only_a_terminal_is_told_the_token(tmp_path, monkeypatch, caplog, is_terminal):
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    caplog.set_level("INFO", "gaitmon")
    with ServedPage(tmp_path / "walks.db") as served:
        assert served.status(f"/walks/x?token={TOKEN}") == 404
    assert served.url in caplog.text and (TOKEN in caplog.text) == is_terminal


def test_without_a_terminal_a_new_token_waits_in_a_private_file(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(Access, "listening_host", lambda _: "127.0.0.1")
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    caplog.set_level("INFO", "gaitmon")
    with ServedPage(tmp_path / "walks.db", "clinic-pi:0") as served:
        file = Path(caplog.messages[0].rpartition(" ")[2].rstrip(")"))
        assert (file.read_text().strip(), stat.S_IMODE(file.stat().st_mode)) == (
            served.sink.url,
            0o600,
        )
        assert served.sink.url.partition("token=")[2] not in caplog.text
    assert file.parent == tmp_path and not file.exists()


def test_past_walks_come_newest_first_by_wearer_and_a_page_at_a_time(served, tmp_path, monkeypatch):
    monkeypatch.setattr(history_routes, "WALKS_A_PAGE", 2)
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
    with served.messages() as messages:
        first = next(message for message in messages if "samples" in message)
        assert 7.9 < first["samples"][-1][0] - first["samples"][0][0] < 8
        assert next(messages) == {}
        served.update = replace(walking(), timeline=2, records=())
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
