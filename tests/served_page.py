"""The live page's real server on a free port, shown whatever update a test chooses."""

import http.client
import threading
from dataclasses import replace
from urllib.parse import urlsplit

from gaitmon.live.controls import Controls
from gaitmon.store.history import History
from gaitmon.views.web.sink import PageSink
from live_parts import TIMEOUT_S


class ServedPage:
    def __init__(self, store, address="0"):
        self.controls = Controls()
        self.sink = PageSink(address, self.controls, History(store))
        self.port = urlsplit(self.sink.url).port
        self.url = f"http://127.0.0.1:{self.port}/"
        self.update = None
        self._done = threading.Event()
        self._repeater = threading.Thread(target=self._repeat)
        self._repeater.start()

    def _repeat(self):
        """As the live loop does. Without an update, the monitor has fallen silent."""
        last = None
        while not self._done.wait(self.sink.period_s):
            if update := self.update:
                self.sink.write(
                    replace(update, blocks=(), records=()) if update is last else update
                )
                last = update

    def open(self, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT_S)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if body is not None:
            headers.setdefault("Content-Type", "application/json")
        connection.request("GET" if body is None else "POST", path, body, headers)
        return connection.getresponse()

    def status(self, path, body=None, **headers):
        with self.open(path, body, **headers) as response:
            return response.status

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._done.set()
        self._repeater.join()
        self.sink.close()
