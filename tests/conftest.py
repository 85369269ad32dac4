import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

os.environ["ORT_DISABLE_TELEMETRY"] = "1"

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def data_dir():
    """The folder that holds gaitndd/ and gaitpdb/."""
    folder = Path(os.environ.get("GAITMON_DATA") or ROOT.parent / "shared" / "data")
    if not ((folder / "gaitndd").is_dir() and (folder / "gaitpdb").is_dir()):
        reason = f"no PhysioNet recordings in {folder}; set GAITMON_DATA"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(autouse=True)
def _private_data_folder(tmp_path, monkeypatch):
    """Keep walks that tests record out of the developer's own store."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "user-data"))
