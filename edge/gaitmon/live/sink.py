"""What the live loop tells the store and the views."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from gaitmon.classify.manifest import Manifest
from gaitmon.records import Record
from gaitmon.samples import Block, Insole
from gaitmon.snapshot import Snapshot

# About ten minutes of walking. Beyond it a blocked sink loses updates, so that memory stays flat.
MAX_BACKLOG_BYTES = 8 * 2**20
# Python's own share of a block or a record, rounded up from what tracemalloc shows.
_OBJECT_BYTES = 400


@dataclass(frozen=True, slots=True)
class LiveWalk:
    """The walk being recorded."""

    number: int
    """Counts the walks of this run from 1. When it changes, time starts again at 0."""
    insole: Insole
    manifest: Manifest | None
    runtime: str | None
    wearer: str | None


@dataclass(frozen=True, slots=True)
class Update:
    """What has happened since a sink's previous update. It never spans two walks."""

    walk: LiveWalk | None
    """None before the insole has spoken, and between walks."""
    blocks: tuple[Block, ...]
    records: tuple[Record, ...]
    """A walk's last update ends with its Summary."""
    snapshot: Snapshot
    notices: tuple[str, ...] = ()
    """What is wrong with any sink at present, such as a full disk. Every view shows these."""

    @property
    def size_bytes(self) -> int:
        """Roughly how much memory it holds."""
        objects = 1 + len(self.blocks) + len(self.records)
        return objects * _OBJECT_BYTES + sum(block.values.nbytes for block in self.blocks)


class Sink(ABC):
    """Somewhere that updates go. Each sink is written to and closed on a thread of its own.

    So `write` may block or raise. The loop goes on, reports the trouble once, shows it among the
    notices until a `write` succeeds, and joins the updates that arrive in the meantime into one.
    Raise GaitmonError to choose the words.
    """

    name: str
    """As it reads in a message: "the display"."""
    period_s: float = 1.0
    """An update comes at least this often, and at least once for each second of samples."""
    prompt: bool = False
    """Whether each record also brings an update at once."""
    patience_s: float = 3.0
    """How long the end of a run waits for the sink's last write and its closing."""

    @abstractmethod
    def write(self, update: Update) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Called once, after the last update."""
