"""The sink that stores each walk."""

from collections import deque
from contextlib import suppress
from pathlib import Path

from gaitmon.errors import GaitmonError
from gaitmon.live.sink import MAX_BACKLOG_BYTES, LiveWalk, Sink, Update
from gaitmon.records import Stride
from gaitmon.store.database import StoreUnavailableError, open_for_writing
from gaitmon.store.writer import WalkWriter


class StoreSink(Sink):
    """While the disk refuses, the latest minutes wait in memory, and are saved if it recovers."""

    name = "the history"
    patience_s = 15.0

    def __init__(self, path: Path, source: str) -> None:
        # A file that is no history is refused now. A bad disk is no reason not to monitor.
        self._is_usable = False
        self._path = path
        with suppress(StoreUnavailableError):
            self._check()
        self._source = source
        self._unsaved: deque[tuple[WalkWriter, Update]] = deque()
        self._unsaved_bytes = 0
        self._latest: tuple[int, WalkWriter] | None = None
        self._open_writer: WalkWriter | None = None

    def write(self, update: Update) -> None:
        if update.walk and (update.blocks or update.records):
            self._unsaved.append((self._writer_for(update.walk), update))
            self._unsaved_bytes += update.size_bytes
        try:
            self._save()
        except GaitmonError as error:
            while self._unsaved_bytes > MAX_BACKLOG_BYTES:
                self._forget_oldest()
            raise GaitmonError(f"the walk is not being saved: {error}") from error

    def close(self) -> None:
        if self._open_writer:
            self._open_writer.close()

    def _check(self) -> None:
        open_for_writing(self._path).close()
        self._is_usable = True

    def _writer_for(self, walk: LiveWalk) -> WalkWriter:
        if self._latest is None or self._latest[0] != walk.number:
            writer = WalkWriter(
                self._path, walk.insole, self._source, None, walk.manifest, walk.runtime
            )
            self._latest = walk.number, writer
        writer = self._latest[1]
        writer.wearer = walk.wearer
        return writer

    def _save(self) -> None:
        if not self._is_usable:
            self._check()
        while self._unsaved:
            writer, update = self._unsaved[0]
            if writer is not self._open_writer:
                self.close()
                self._open_writer = writer
            has_news = any(isinstance(record, Stride) for record in update.records)
            measures = update.snapshot.measures if has_news else None
            writer.write(update.blocks, update.records, measures)
            self._forget_oldest()

    def _forget_oldest(self) -> None:
        self._unsaved_bytes -= self._unsaved.popleft()[1].size_bytes
