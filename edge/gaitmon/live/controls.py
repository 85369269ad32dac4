"""How another thread, or a signal handler, steers the live loop."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from gaitmon.live.sink import Today
from gaitmon.store.details import WalkDetails
from gaitmon.store.history import StoredWalk
from gaitmon.store.wearer import clean_wearer


@dataclass(frozen=True)
class Choose:
    details: WalkDetails


@dataclass(frozen=True)
class Start:
    details: WalkDetails


@dataclass(frozen=True)
class End:
    pass


@dataclass(frozen=True)
class Discard:
    number: int


@dataclass(frozen=True)
class Name:
    wearer: str | None


@dataclass(frozen=True)
class Stored:
    number: int
    stored_id: int | None


@dataclass(frozen=True)
class Edited:
    walk: StoredWalk


@dataclass(frozen=True)
class Renamed:
    old: str
    new: str


@dataclass(frozen=True)
class Deleted:
    stored_id: int


@dataclass(frozen=True)
class Metronome:
    on: bool


Request = Choose | Start | End | Discard | Name | Stored | Edited | Renamed | Deleted | Metronome


class Controls:
    """Each call returns at once, and the loop obeys it after its next read of the port."""

    def __init__(self, *, patient: bool = False) -> None:
        self._requests: deque[Request] = deque()
        self.stopping = False
        self.patient = patient
        self.today: tuple[str | None, Today] | None = None
        """A wearer and their totals, as whoever reads the history last worked them out."""

    def choose(self, details: WalkDetails) -> None:
        """Put the last result away and set up the next walk, unless one is in progress."""
        self._requests.append(Choose(details))

    def start_walk(self, details: WalkDetails) -> None:
        """End the walk, if there is one, and start afresh."""
        self._requests.append(Start(details))

    def end_walk(self) -> None:
        """Close the walk. Nothing is stored or published until the next `start_walk`."""
        self._requests.append(End())

    def discard_walk(self, number: int) -> None:
        """End the walk with this number in the run, if it is still going on, and do not keep it."""
        self._requests.append(Discard(number))

    def name_wearer(self, wearer: str | None) -> None:
        """Name the wearer of a walk that has none. If it has another, start afresh.

        A name that cannot be stored raises GaitmonError. A blank name is no name.
        """
        self._requests.append(Name(clean_wearer(wearer)))

    def walk_stored(self, number: int, stored_id: int | None) -> None:
        """The walk with this number in the run is in the history under this id, or was not kept."""
        self._requests.append(Stored(number, stored_id))

    def walk_edited(self, walk: StoredWalk) -> None:
        """If that is the result in sight, every view shows the correction."""
        self._requests.append(Edited(walk))

    def wearer_renamed(self, old: str, new: str) -> None:
        """The same person, so the walk in progress goes on, under the new name."""
        self._requests.append(Renamed(old, new))

    def walk_deleted(self, stored_id: int) -> None:
        self._requests.append(Deleted(stored_id))

    def switch_beat(self, on: bool) -> None:
        """Start the metronome, or stop whichever beat is sounding."""
        self._requests.append(Metronome(on))

    def stop(self) -> None:
        """Close the walk and leave the loop."""
        self.stopping = True

    def take_requests(self) -> Iterator[Request]:
        while self._requests:
            yield self._requests.popleft()
