"""Finds out whether a history is damaged. SQLite notices only when it meets the damaged page."""

from pathlib import Path

from gaitmon.store.database import StoreDamagedError, reading
from gaitmon.store.history import History
from gaitmon.store.walk import StoredWalk


def find_damage(path: Path) -> str | None:
    """The cause and the remedy, after reading every page and every sample."""
    try:
        check_structure(path, "integrity_check")
        for walk in History(path).walks():
            _read_whole(walk)
    except StoreDamagedError as error:
        return str(error)
    return None


def check_structure(path: Path, check: str = "quick_check") -> None:
    """Raises StoreDamagedError for the kind of damage that endangers what is written next."""
    if not path.exists():
        return
    with reading(path) as connection:
        connection.text_factory = bytes  # What it quotes of the damage need not be text.
        if connection.execute(f"PRAGMA main.{check}(1)").fetchone()[0] != b"ok":
            raise StoreDamagedError(path)


def _read_whole(walk: StoredWalk) -> None:
    """Samples carry zlib's checksum, which finds damage inside a page that looks sound."""
    for _ in walk.blocks() if walk.has_samples else ():
        pass
    for _ in walk.events():
        pass
