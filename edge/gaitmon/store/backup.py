"""Copies a history as it is at one moment, while a monitor may be recording."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from gaitmon.errors import GaitmonError
from gaitmon.store.damage import find_damage
from gaitmon.store.database import explained, log_of, open_for_reading
from gaitmon.store.history import History
from gaitmon.store.private_file import private_file


def back_up(history: History, target: Path) -> int:
    """Returns the number of walks in the copy, which is one file and has been read back whole."""
    history.require_file()
    with private_file(target, made_from=history.path) as draft:
        if log_of(target).exists():
            raise GaitmonError(f"{target} is a history in use; give --out another name")
        with (
            closing(open_for_reading(history.path)) as source,
            explained(target),
            closing(sqlite3.connect(draft, isolation_level=None)) as copy,
        ):
            source.backup(copy)  # In one step, or each commit of a monitor would restart it.
            copy.execute("PRAGMA journal_mode = DELETE")
        if find_damage(draft):
            raise GaitmonError(
                f"{history.path} is damaged, so {target} was left as it is; "
                "save what is left with `gaitmon rescue`, and then back it up"
            )
        walks = History(draft).walks()
        if any(walk.state == "recording" for walk in walks):
            with explained(target), closing(sqlite3.connect(draft)) as copy, copy:
                copy.execute("UPDATE walks SET recorder = NULL")
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
    return len(walks)
