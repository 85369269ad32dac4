"""Where things are kept unless a flag says otherwise."""

import os
from pathlib import Path


def history_path() -> Path:
    return _users_folder() / "walks.db"


def recordings_folder() -> Path:
    """Holds gaitndd/ and gaitpdb/."""
    return Path(os.environ.get("GAITMON_DATA") or _users_folder() / "data")


def _users_folder() -> Path:
    import platformdirs  # A monitor that is given --store starts without it.

    return platformdirs.user_data_path("gaitmon", appauthor=False)
