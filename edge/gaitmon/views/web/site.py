"""What all of the page's requests share, and how they read what was sent."""

import json
import threading
from dataclasses import dataclass, field
from http import HTTPStatus

from bottle import HTTPError, request

from gaitmon.errors import GaitmonError
from gaitmon.live.controls import Controls
from gaitmon.store.history import History
from gaitmon.views.web.access import Access
from gaitmon.views.web.feed import Feed
from gaitmon.views.web.parts import Json
from gaitmon.views.web.patient_mode import PatientMode

MAX_STREAMS = 8
# Enough for anything but a note.
_SHORT_BODY_BYTES = 2048


@dataclass
class Site:
    access: Access
    feed: Feed
    controls: Controls
    history: History
    patient: PatientMode
    streams: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(MAX_STREAMS))
    reporting: threading.Lock = field(default_factory=threading.Lock)
    """A report analyses whole walks, so one at a time is all that the live loop can spare."""
    stall_reported: bool = False

    def may_show(self, wearer: str | None) -> bool:
        """A patient sees their own walks, and none once another is said to be walking."""
        return not self.patient.is_on or wearer == self.patient.wearer == self.feed.details.wearer

    def require_shown(self, wearer: str | None) -> None:
        if not self.may_show(wearer):
            raise not_for_patients()


def not_for_patients() -> Exception:
    return refusal(HTTPStatus.FORBIDDEN, "that is not part of the patient's view")


def refusal(status: HTTPStatus, why: str) -> Exception:
    error: Exception = HTTPError(status.value, why)
    return error


def asked(name: str) -> str:
    """A field of the query, or nothing."""
    return str(request.query.getunicode(name, default="")).strip()


def sent(max_bytes: int = _SHORT_BODY_BYTES) -> Json:
    # No other site can make a browser send JSON here without asking first.
    if request.content_type.partition(";")[0].strip() != "application/json":
        raise refusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send application/json")
    # Cheroot has undone any chunking and limited the length, which Bottle would do again.
    content = request.environ["wsgi.input"].read(max_bytes + 1)
    if len(content) > max_bytes:
        raise refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"send at most {max_bytes} bytes")
    try:
        body = json.loads(content or "{}")
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise GaitmonError('the request is not understood; send {"wearer": "NAME"} or {}')
    return body
