"""Serves the live page for as long as the monitor runs."""

import logging
import threading
from functools import partial

from gaitmon.errors import GaitmonError
from gaitmon.live.controls import Controls
from gaitmon.live.sink import Sink, Update
from gaitmon.store.history import History
from gaitmon.views.web.access import Access
from gaitmon.views.web.feed import Feed
from gaitmon.views.web.routes import Handler, Site
from gaitmon.views.web.server import Server

log = logging.getLogger("gaitmon")


class PageSink(Sink):
    name = "the live page"
    period_s = 0.1

    def __init__(self, address: str, controls: Controls, history: History) -> None:
        access = Access.parse(address)
        self._feed = Feed()
        site = Site(access, self._feed, controls, history)
        try:
            self._server = Server(access.host, access.port, partial(Handler, site))
        except (OSError, UnicodeError, TypeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise GaitmonError(
                f"cannot serve the page at {address} ({cause}); give --web another port or host"
            ) from None
        self.url = access.url(self._server.server_address[1])
        threading.Thread(target=self._server.serve_forever, name="page", daemon=True).start()
        log.info("the live page is at %s", self.url)

    def write(self, update: Update) -> None:
        self._feed.publish(update)

    def close(self) -> None:
        self._feed.close()
        self._server.shutdown()
        self._server.server_close()
