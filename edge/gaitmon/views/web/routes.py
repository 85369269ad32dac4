"""Answers one request: checks who asks, and then serves the page, its feed or the history."""

import json
import logging
import re
import socket
import threading
from dataclasses import dataclass, field
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qs

from gaitmon.errors import GaitmonError
from gaitmon.live.controls import Controls
from gaitmon.store.details import WalkDetails
from gaitmon.store.history import History, StoredWalk
from gaitmon.views import words
from gaitmon.views.web.access import Access
from gaitmon.views.web.feed import Feed, Json, screen_json
from gaitmon.views.web.server import Server

MAX_STREAMS = 8
MAX_BODY_BYTES = 2048
WALKS_A_PAGE = 50
# A few seconds of the feed. The kernel's own megabytes would show a slow browser the past.
_BACKLOG_BYTES = 16384
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_STATIC = {f"/static/{file.name}": file for file in (files(__package__) / "static").iterdir()}
_STATIC["/static/theme.css"] = files("gaitmon.views") / "theme.css"
_STATIC["/"] = _STATIC.pop("/static/index.html")
_HEADERS = {
    # Inline style is for the report, which has to be one file. No inline script ever runs.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

log = logging.getLogger("gaitmon")


@dataclass
class Site:
    """What all requests share."""

    access: Access
    feed: Feed
    controls: Controls
    history: History
    streams: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(MAX_STREAMS))
    reporting: threading.Lock = field(default_factory=threading.Lock)
    """A report analyses a whole walk, so one at a time is all that the live loop can spare."""
    stall_reported: bool = False


class _RefusedError(Exception):
    def __init__(self, status: HTTPStatus, why: str) -> None:
        super().__init__(why)
        self.status = status


class Handler(BaseHTTPRequestHandler):
    server: Server
    disable_nagle_algorithm = True

    def __init__(self, site: Site, *connection: Any) -> None:
        self._site = site
        super().__init__(*connection)

    def log_message(self, format: str, *args: Any) -> None:
        """Requests hold tokens and names, so they are not logged."""

    def version_string(self) -> str:
        return "gaitmon"

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        fields = {key: values[-1] for key, values in parse_qs(query).items()}
        try:
            self._admit(path, fields.get("token"))
            if self.command == "POST":
                self._steer(path)
            else:
                self.server.heard(self.request)
                self._show(path, fields)
        except _RefusedError as refusal:
            self._send(refusal.status, "text/plain", words.sentence(f"{refusal}."))
        except GaitmonError as error:
            self._send(HTTPStatus.BAD_REQUEST, "text/plain", words.sentence(f"{error}."))

    do_POST = do_GET

    @property
    def _cookie_name(self) -> str:
        """A browser shares its cookies among a machine's ports."""
        return f"gaitmon{self.server.server_address[1]}"

    def _admit(self, path: str, token: str | None) -> None:
        access, host = self._site.access, self.headers.get("Host", "")
        if not access.knows_host(host):
            raise _RefusedError(HTTPStatus.FORBIDDEN, "unknown host; use the address gaitmon gave")
        foreign = self.headers.get("Origin") not in (None, f"http://{host}", f"https://{host}")
        # Another site's image or script sends no Origin. A link to the front page is harmless.
        embedded = path != "/" and self.headers.get("Sec-Fetch-Site", "").endswith("-site")
        if foreign or embedded:
            raise _RefusedError(HTTPStatus.FORBIDDEN, "another site may not use this page")
        cookie = re.search(rf"(?:^|; *){self._cookie_name}=([^;]*)", self.headers.get("Cookie", ""))
        bearer = self.headers.get("Authorization", "").removeprefix("Bearer ")
        if not any(map(access.accepts, (token or "", cookie[1] if cookie else "", bearer))):
            raise _RefusedError(
                HTTPStatus.UNAUTHORIZED, "this page needs its token; use the address gaitmon gave"
            )

    def _show(self, path: str, fields: dict[str, str]) -> None:
        token = self._site.access.token
        if path == "/" and token and "token" in fields:
            # Trade the token for a cookie, so that it leaves the address bar.
            cookie = f"{self._cookie_name}={token}; Path=/; HttpOnly; SameSite=Lax"
            self._begin(HTTPStatus.SEE_OTHER, "text/plain", {"Location": "/", "Set-Cookie": cookie})
        elif file := _STATIC.get(path):
            self._send(HTTPStatus.OK, _TYPES[file.name.rpartition(".")[2]], file.read_text("utf-8"))
        elif path == "/events":
            self._stream()
        elif path == "/walks":
            self._send(HTTPStatus.OK, "application/json", json.dumps(self._walks(fields)))
        elif found := re.fullmatch(r"/walks/([0-9]{1,18})/report", path):
            self._report(found[1])
        else:
            raise _RefusedError(HTTPStatus.NOT_FOUND, "there is no such page")

    def _stream(self) -> None:
        site = self._site
        if not site.streams.acquire(blocking=False):
            raise _RefusedError(
                HTTPStatus.SERVICE_UNAVAILABLE, f"{MAX_STREAMS} pages are open; close one"
            )
        try:
            self.request.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BACKLOG_BYTES)
            self._begin(HTTPStatus.OK, "text/event-stream")
            for message in site.feed.messages():
                self.wfile.write(f"data: {json.dumps(message, separators=(',', ':'))}\n\n".encode())
        except TimeoutError:
            if not site.stall_reported:
                site.stall_reported = True
                log.warning("a browser stopped reading the live page and was let go; reload it")
        finally:
            site.streams.release()

    def _walks(self, fields: dict[str, str]) -> Json:
        walks = self._site.history.walks()[::-1]
        wanted, before = fields.get("wearer", "").strip().casefold(), fields.get("before", "")
        chosen = [walk for walk in walks if wanted in (walk.wearer or "").casefold()]
        if re.fullmatch("[0-9]{1,18}", before):
            chosen = [walk for walk in chosen if walk.id < int(before)]
        return {
            "walks": [_walk_json(walk) for walk in chosen[:WALKS_A_PAGE]],
            "more": len(chosen) > WALKS_A_PAGE,
            "wearers": sorted({walk.wearer for walk in walks if walk.wearer}),
        }

    def _report(self, walk_id: str) -> None:
        # Most runs never ask for one.
        from gaitmon.views.report.document import render_report
        from gaitmon.views.report.study import study_stored_walk

        site = self._site
        try:
            walk = site.history.walk(walk_id)
        except GaitmonError:
            raise _RefusedError(HTTPStatus.NOT_FOUND, f"there is no walk {walk_id}") from None
        with site.reporting:
            report = render_report(study_stored_walk(walk, site.history), "/#walks")
        self._send(HTTPStatus.OK, "text/html", report)

    def _steer(self, path: str) -> None:
        controls, wearer = self._site.controls, self._wearer_in_body()
        if path == "/walk/start":
            controls.start_walk(WalkDetails(wearer=wearer))
        elif path == "/walk/name":
            controls.name_wearer(wearer)
        elif path == "/walk/end":
            controls.end_walk()
        else:
            raise _RefusedError(HTTPStatus.NOT_FOUND, "there is no such action")
        self._send(HTTPStatus.ACCEPTED, "application/json", "{}")

    def _wearer_in_body(self) -> str | None:
        # No other site can make a browser send JSON here without asking first.
        if self.headers.get_content_type() != "application/json":
            raise _RefusedError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send application/json")
        length = self.headers.get("Content-Length", "0")
        if not re.fullmatch("[0-9]{1,9}", length) or int(length) > MAX_BODY_BYTES:
            raise _RefusedError(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"send at most {MAX_BODY_BYTES} bytes"
            )
        try:
            body = json.loads(self.rfile.read(int(length)) or "{}")
        except (ValueError, RecursionError):
            body = None
        if not isinstance(body, dict) or not isinstance(wearer := body.get("wearer"), str | None):
            raise GaitmonError('the request is not understood; send {"wearer": "NAME"} or {}')
        return wearer

    def _begin(self, status: HTTPStatus, kind: str, headers: dict[str, str] | None = None) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        for name, value in (_HEADERS | (headers or {})).items():
            self.send_header(name, value)
        self.end_headers()

    def _send(self, status: HTTPStatus, kind: str, text: str) -> None:
        body = text.encode(errors="replace")
        self._begin(status, kind, {"Content-Length": str(len(body))})
        self.wfile.write(body)


def _walk_json(walk: StoredWalk) -> Json:
    return {
        "id": walk.id,
        "wearer": walk.wearer,
        "started": walk.started.isoformat(timespec="seconds"),
        "state": walk.state,
        "length": words.clock(walk.duration_s),
        "strides": walk.stride_count,
        "screen": screen_json(words.stored_screen(walk)),
    }
