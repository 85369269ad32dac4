import gzip
import hashlib
import random
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from gaitmon_trainer.main import main

WALK = random.Random(0).randbytes(200_000)
FILES = {
    "gaitndd": {"park1.hea": b"header", "park1.let": b"left", "picture.png": b"not needed"},
    "gaitpdb": {"GaPt03_01.txt": WALK, "../escape.txt": b"outside"},
}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        _, collection, _, name = self.path.split("/", 3)
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if server.ranges else 0
        server.requests.append((name, start))
        listing = "".join(
            f"{hashlib.sha256(content).hexdigest()} {listed}\n"
            for listed, content in FILES[collection].items()
        )
        content = (FILES[collection] | {"SHA256SUMS.txt": listing.encode()} | server.swapped)[name]
        if content is None or start >= len(content):
            self.send_error(404 if content is None else 416)
            return
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(content) - start))
        self.end_headers()
        self.wfile.write(content[start:][: server.cut_after])

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.requests, server.swapped, server.cut_after, server.ranges = [], {}, None, True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(mirror, tmp_path):
    url = f"http://127.0.0.1:{mirror.server_port}"
    return lambda: main(["fetch", "--data", str(tmp_path), "--url", url])


def test_both_collections_arrive_without_pictures_or_files_outside(fetch, tmp_path, capsys):
    assert fetch() == 0
    held = {path.name for path in tmp_path.rglob("*.*")}
    assert held == {"SHA256SUMS.txt", "park1.hea", "park1.let", "GaPt03_01.txt"}
    assert (tmp_path / "gaitpdb/GaPt03_01.txt").read_bytes() == WALK
    messages = capsys.readouterr().err
    assert "fetching 2 of 2 files" in messages
    assert "Hausdorff" in messages


def test_a_second_run_fetches_only_what_is_damaged(fetch, mirror, tmp_path):
    fetch()
    (tmp_path / "gaitndd/park1.let").write_bytes(b"damaged")
    (tmp_path / "gaitpdb/GaPt03_01.txt").unlink()
    (tmp_path / "gaitpdb/GaPt03_01.txt.gz").write_bytes(gzip.compress(WALK))
    mirror.requests.clear()
    assert fetch() == 0
    assert {name for name, _ in mirror.requests} == {"SHA256SUMS.txt", "park1.let"}
    assert (tmp_path / "gaitndd/park1.let").read_bytes() == b"left"


def test_a_download_that_keeps_breaking_resumes_across_runs(fetch, mirror, tmp_path, capsys):
    mirror.cut_after = 30_000
    assert fetch() == 2
    assert "run fetch again to resume" in capsys.readouterr().err
    assert not (tmp_path / "gaitpdb/GaPt03_01.txt").exists()
    assert fetch() == 0
    starts = [start for name, start in mirror.requests if name == "GaPt03_01.txt"]
    assert starts == list(range(0, len(WALK), 30_000))
    assert (tmp_path / "gaitpdb/GaPt03_01.txt").read_bytes() == WALK


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("left_over", [WALK[:500], WALK, b"wrong"], ids=["part", "whole", "wrong"])
def test_any_left_over_part_ends_as_the_right_file(fetch, mirror, tmp_path, left_over, ranges):
    mirror.ranges = ranges
    (tmp_path / "gaitpdb").mkdir()
    (tmp_path / "gaitpdb/GaPt03_01.txt.part").write_bytes(left_over)
    assert fetch() == 0
    assert (tmp_path / "gaitpdb/GaPt03_01.txt").read_bytes() == WALK


@pytest.mark.parametrize(("content", "cause"), [(b"other", "checksum is wrong"), (None, "404")])
def test_a_wrong_or_absent_file_is_named_and_not_kept(
    fetch, mirror, tmp_path, capsys, content, cause
):
    mirror.swapped = {"park1.let": content}
    assert fetch() == 2
    message = capsys.readouterr().err.splitlines()[-1]
    assert "park1.let" in message
    assert cause in message
    assert not (tmp_path / "gaitndd/park1.let").exists()


def test_a_url_that_is_no_web_address_is_refused(tmp_path, capsys):
    assert main(["fetch", "--data", str(tmp_path), "--url", str(tmp_path)]) == 2
    assert "not a web address" in capsys.readouterr().err
