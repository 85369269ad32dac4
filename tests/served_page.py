"""The live page's real server on a free port: in a whole monitor, or shown any update."""

import http.client
import json
import re
import threading
from contextlib import contextmanager
from dataclasses import replace
from urllib.parse import urlsplit

from gaitmon.live.controls import Controls
from gaitmon.store.details import WalkDetails
from gaitmon.store.history import History
from gaitmon.views.web.sink import WATCHED_PERIOD_S, PageSink
from live_parts import TIMEOUT_S, wait_until
from running import GAITMON, Running, replay

SIZES = {
    "desktop": {"width": 1280, "height": 800},
    "phone": {"width": 360, "height": 740},
    "panel": {"width": 480, "height": 320},
}
# Whether the middle of each edge of an element can be touched: on the screen, and not covered.
_IN_REACH = """part => {
  const { left, right, top, bottom } = part.getBoundingClientRect();
  const [x, y] = [(left + right) / 2, (top + bottom) / 2];
  const edges = [[left + 2, y], [right - 2, y], [x, top + 2], [x, bottom - 2]];
  return edges.every(([x, y]) => part.contains(document.elementFromPoint(x, y)));
}"""


def assert_in_reach(page, *selectors):
    """Without scrolling, and with nothing wider than the screen."""
    for selector in selectors:
        page.wait_for_selector(selector)
        assert page.locator(selector).first.evaluate(_IN_REACH), (selector, page.inner_text("body"))
    assert page.evaluate("[document.body, scroller].every(part => part.scrollWidth <= innerWidth)")


@contextmanager
def monitored(folder, simulator_flags, *flags):
    """Yields the monitor's process, which listens to the simulator, and its page's address."""
    link = folder / "insole"
    flags = ("--port", link, "--store", folder / "walks.db", "--web", 0, "--jsonl", *flags)
    with replay("synthetic", link, *simulator_flags), Running(GAITMON, "run", *flags) as monitor:
        wait_until(lambda: any("http://" in message for message in monitor.messages))
        yield monitor, re.search(r"http://\S+", " ".join(monitor.messages))[0]


class ServedPage:
    def __init__(self, store, address="0", *, patient=False, wearer=None, **options):
        self.controls, self.history = Controls(patient=patient), History(store)
        self.sink = PageSink(address, self.controls, self.history, WalkDetails(wearer), **options)
        self.port = urlsplit(self.sink.url).port
        self.url = f"http://127.0.0.1:{self.port}/"
        self.update = None
        self._done = threading.Event()
        self._repeater = threading.Thread(target=self._repeat)
        self._repeater.start()

    def _repeat(self):
        """As the live loop does. Without an update, the monitor has fallen silent."""
        last = None
        while not self._done.wait(WATCHED_PERIOD_S):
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

    def text(self, path, body=None):
        with self.open(path, None if body is None else json.dumps(body)) as response:
            return response.read().decode()

    def json(self, path, body=None):
        return json.loads(self.text(path, body))

    @contextmanager
    def messages(self):
        with self.open("/events") as stream:
            yield (json.loads(line[6:]) for line in stream if line.strip())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._done.set()
        self._repeater.join()
        self.sink.close()
