"""The page's routes, and the guards that every request passes first."""

import logging
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from importlib.resources import files
from typing import Any

from bottle import Bottle, HTTPResponse, request, response

from gaitmon.errors import GaitmonError
from gaitmon.views import formatting
from gaitmon.views.web import history_routes as past
from gaitmon.views.web import live_routes as live
from gaitmon.views.web.site import Site, asked, not_for_patients, refusal

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_STATIC = {file.name: file for file in (files(__package__) / "static").iterdir()}
_STATIC["theme.css"] = files("gaitmon.views") / "theme.css"
_STATIC["week.css"] = files("gaitmon.views.report") / "week.css"
_HEADERS = {
    # Inline style is for the report, which has to be one file. No inline script ever runs.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_WALK = "/walks/<walk_id:re:[0-9]{1,18}>"

log = logging.getLogger("gaitmon")


def _front_page(site: Site) -> str:
    if site.access.token and asked("token"):
        # Trade the token for a cookie, so that it leaves the address bar.
        onward = HTTPResponse(status=HTTPStatus.SEE_OTHER.value, Location="/")
        attributes = {"path": "/", "httponly": True, "samesite": "lax", "secure": site.access.tls}
        onward.set_cookie(_cookie_name(), site.access.token, **attributes)
        raise onward
    return _static(site, "index.html")


def _static(_site: Site, name: str) -> str:
    if name not in _STATIC:
        raise refusal(HTTPStatus.NOT_FOUND, "there is no such page")
    response.content_type = f"{_TYPES[name.rpartition('.')[2]]}; charset=utf-8"
    return _STATIC[name].read_text("utf-8")


Route = tuple[str, str, Callable[..., Any]]
# Each of these keeps to what a patient may see while the page is in that mode.
OPEN_TO_PATIENTS: tuple[Route, ...] = (
    ("GET", "/", _front_page),
    ("GET", "/static/<name>", _static),
    ("GET", "/events", live.events),
    ("POST", "/walk/start", live.start_walk),
    ("POST", "/walk/name", live.name_walk),
    ("POST", "/walk/end", live.end_walk),
    ("POST", "/beat", live.switch_beat),
    ("POST", "/patient", live.switch_patient_mode),
    ("POST", "/medication", past.mark_medication),
    ("GET", "/medication", past.medication_today),
    ("GET", "/walks", past.list_walks),
    ("GET", f"{_WALK}/report", past.walk_report),
    ("GET", f"{_WALK}/visit", past.visit_report),
    ("GET", "/week", past.week),
    ("GET", "/week/report", past.week_report),
)
CLINICIANS_ONLY: tuple[Route, ...] = (
    ("POST", "/walk/choose", live.choose_walk),
    ("POST", "/walk/discard", live.discard_walk),
    ("GET", "/wearers", past.list_wearers),
    ("GET", _WALK, past.show_walk),
    ("POST", f"{_WALK}/edit", past.edit_walk),
    ("POST", f"{_WALK}/delete", past.delete_walk),
    ("GET", f"{_WALK}/beside/<other_id:re:[0-9]{{1,18}}>", past.compare),
)


class Page(Bottle):  # type: ignore[misc]
    def __init__(self, site: Site) -> None:
        super().__init__()
        self.add_hook("before_request", partial(_admit, site))
        for routes, for_patients in ((OPEN_TO_PATIENTS, True), (CLINICIANS_ONLY, False)):
            for method, path, answer in routes:
                self.route(path, method, _guarded(site, answer, for_patients))

    def default_error_handler(self, error: Any) -> str:
        """The page shows these words as they are."""
        why = error.body
        if why.startswith(("Not found", "Method not allowed")):  # Bottle's own.
            response.status, why = HTTPStatus.NOT_FOUND.value, "there is no such page"
        response.content_type = "text/plain; charset=utf-8"
        return formatting.sentence(f"{why}.").encode(errors="replace").decode()

    def wsgi(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Any:
        def start(status: str, headers: list[tuple[str, str]], *failure: Any) -> Any:
            return start_response(status, [*headers, *_HEADERS.items()], *failure)

        return super().wsgi(environ, start)


def _guarded(site: Site, answer: Callable[..., Any], for_patients: bool) -> Callable[..., Any]:
    def respond(**parts: str) -> Any:
        if site.patient.is_on and not for_patients:
            raise not_for_patients()
        try:
            return answer(site, **parts)
        except GaitmonError as error:
            raise refusal(HTTPStatus.BAD_REQUEST, str(error)) from None
        except HTTPResponse:
            raise
        except Exception as error:  # Bottle would write to a standard error that may be blocked.
            log.warning("the live page could not answer a request: %r", error)
            raise refusal(
                HTTPStatus.INTERNAL_SERVER_ERROR, "the monitor could not answer"
            ) from None

    return respond


def _admit(site: Site) -> None:
    # As they came, since Bottle would fail on a header that is not UTF-8.
    host, origin, fetched, authorization = (
        request.headers.raw(name, "")
        for name in ("Host", "Origin", "Sec-Fetch-Site", "Authorization")
    )
    if not site.access.knows_host(host):
        raise refusal(HTTPStatus.FORBIDDEN, "unknown host; use the address gaitmon gave")
    # Another site's image or script sends no Origin. A link to the front page is harmless.
    embedded = request.path != "/" and fetched.endswith("-site")
    if embedded or origin not in ("", f"http://{host}", f"https://{host}"):
        raise refusal(HTTPStatus.FORBIDDEN, "another site may not use this page")
    offers = (asked("token"), _cookie(), authorization.removeprefix("Bearer "))
    if not any(map(site.access.accepts, offers)):
        raise refusal(
            HTTPStatus.UNAUTHORIZED, "this page needs its token; use the address gaitmon gave"
        )


def _cookie() -> str:
    """Python's parser drops all cookies if another program on this machine has set an odd one."""
    pairs = (pair.strip().partition("=") for pair in request.headers.raw("Cookie", "").split(";"))
    return next((value for name, _, value in pairs if name == _cookie_name()), "")


def _cookie_name() -> str:
    """A browser shares its cookies among a machine's ports."""
    return f"gaitmon{request.environ['SERVER_PORT']}"
