"""Keeps a blocked standard error, such as a paused terminal, from holding up sampling."""

import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from queue import SimpleQueue

_MAX_WAITING = 1000
_PATIENCE_S = 2.0


class _Queued(logging.Handler):
    """The standard library's QueueListener would wait for ever for a blocked stream to close."""

    def __init__(self) -> None:
        super().__init__()
        self.queue: SimpleQueue[logging.LogRecord | None] = SimpleQueue()

    def emit(self, record: logging.LogRecord) -> None:
        if self.queue.qsize() < _MAX_WAITING:
            self.queue.put(record)


@contextmanager
def messages_in_background() -> Iterator[None]:
    log = logging.getLogger("gaitmon")
    handlers, queued = log.handlers, _Queued()

    def print_messages() -> None:
        while record := queued.queue.get():
            for handler in handlers:
                handler.emit(record)  # Not `handle`, whose lock Python takes at exit.

    printer = threading.Thread(target=print_messages, name="messages", daemon=True)
    printer.start()
    log.handlers = [queued]
    try:
        yield
    finally:
        log.handlers = handlers
        queued.queue.put(None)
        printer.join(_PATIENCE_S)
        if printer.is_alive():
            abandon_stream("stderr")


def abandon_stream(name: str) -> None:
    """Forget a standard stream in which a thread is stuck, or Python would flush it at exit."""
    nowhere = open(os.devnull, "w")  # noqa: PTH123, SIM115
    setattr(sys, name, nowhere)
    setattr(sys, f"__{name}__", nowhere)
