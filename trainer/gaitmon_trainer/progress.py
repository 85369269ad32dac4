"""Shows how far a long job has come: a bar on a terminal, and a few lines in a log."""

import logging
import sys
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

from tqdm import tqdm

_MOST_LINES = 10

log = logging.getLogger("gaitmon")
T = TypeVar("T")


def with_progress(items: Iterable[T], what: str, total: int = 0) -> Iterator[T]:
    """`total` is needed where the items have no length."""
    total = len(items) if isinstance(items, Sized) else total
    if sys.stderr.isatty():
        yield from tqdm(items, what, total, leave=False)
        return
    for done, item in enumerate(items, 1):
        yield item
        if done * _MOST_LINES // total > (done - 1) * _MOST_LINES // total:
            log.info("  %s: %d of %d", what, done, total)
