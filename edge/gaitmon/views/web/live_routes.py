"""The routes about the present: the feed, and the controls of the walk, the beat and the view."""

import json
import logging
import time
from collections.abc import Iterator
from dataclasses import replace
from http import HTTPStatus

from bottle import response

from gaitmon.errors import GaitmonError
from gaitmon.store.details import DETAIL_NAMES, WalkDetails
from gaitmon.views.web import server
from gaitmon.views.web.parts import Json
from gaitmon.views.web.site import MAX_STREAMS, Site, refusal, sent

log = logging.getLogger("gaitmon")


def events(site: Site) -> Iterator[bytes]:
    # Bottle takes the first message before it sends the status, so a refusal is still in time.
    if not site.streams.acquire(blocking=False):
        raise refusal(HTTPStatus.SERVICE_UNAVAILABLE, f"{MAX_STREAMS} pages are open; close one")
    response.content_type = "text/event-stream; charset=utf-8"
    offered_s = time.monotonic()
    try:
        for message in site.feed.messages():
            offered_s = time.monotonic()
            yield f"data: {json.dumps(message, separators=(',', ':'))}\n\n".encode()
    finally:
        site.streams.release()
        if time.monotonic() - offered_s >= server.PATIENCE_S and not site.stall_reported:
            site.stall_reported = True
            log.warning("a browser stopped reading the live page and was let go; reload it")


def choose_walk(site: Site) -> Json:
    site.controls.choose(_details(site))
    return _accepted()


def start_walk(site: Site) -> Json:
    site.controls.start_walk(_details(site))
    return _accepted()


def name_walk(site: Site) -> Json:
    site.controls.name_wearer(_details(site).wearer)
    return _accepted()


def end_walk(site: Site) -> Json:
    sent()
    site.controls.end_walk()
    return _accepted()


def discard_walk(site: Site) -> Json:
    """By its number, so that a question left open in one browser cannot cost a later walk."""
    number = sent().get("number")
    if not isinstance(number, int):
        raise GaitmonError('the request is not understood; send {"number": 1}')
    site.controls.discard_walk(number)
    return _accepted()


def switch_beat(site: Site) -> Json:
    on = _is_on(sent())
    if site.feed.cue is None:
        raise GaitmonError("there is no beat; start the monitor with --cue")
    site.controls.switch_beat(on)
    return _accepted()


def switch_patient_mode(site: Site) -> Json:
    body = sent()
    try:
        if _is_on(body):
            site.patient.turn_on(site.feed.details.wearer)
        else:
            site.patient.turn_off(body.get("pin"))
    except PermissionError as error:
        raise refusal(HTTPStatus.FORBIDDEN, str(error)) from None
    return _accepted()


def _details(site: Site) -> WalkDetails:
    """A request that gives only a wearer keeps the condition, which may be from `--condition`."""
    given = {name: value for name, value in sent().items() if name in DETAIL_NAMES}
    return replace(WalkDetails(condition=site.feed.details.condition), **given)


def _is_on(body: Json) -> bool:
    if not isinstance(on := body.get("on"), bool):
        raise GaitmonError('the request is not understood; send {"on": true} or {"on": false}')
    return on


def _accepted() -> Json:
    response.status = HTTPStatus.ACCEPTED.value
    return {}
