"""How another thread, or a signal handler, steers the live loop."""

from collections import deque
from collections.abc import Iterator
from typing import Literal, NamedTuple

from gaitmon.store.wearer import clean_wearer


class Request(NamedTuple):
    action: Literal["start", "end", "name"]
    wearer: str | None = None


class Controls:
    """Each call returns at once, and the loop obeys it after its next read of the port.

    A name that cannot be stored raises GaitmonError in the caller. A blank name is no name.
    """

    def __init__(self) -> None:
        self._requests: deque[Request] = deque()
        self.stopping = False

    def start_walk(self, wearer: str | None) -> None:
        """End the walk, if there is one, and start afresh."""
        self._requests.append(Request("start", clean_wearer(wearer)))

    def end_walk(self) -> None:
        """Close the walk. Nothing is analysed or stored until the next `start_walk`."""
        self._requests.append(Request("end"))

    def name_wearer(self, wearer: str | None) -> None:
        """Name the wearer of a walk that has none. If it has another, start afresh."""
        self._requests.append(Request("name", clean_wearer(wearer)))

    def stop(self) -> None:
        """Close the walk and leave the loop."""
        self.stopping = True

    def take_requests(self) -> Iterator[Request]:
        while self._requests:
            yield self._requests.popleft()
