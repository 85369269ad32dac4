"""A pytest plugin: which tests can run on this machine, and which a further environment repeats."""

from importlib.util import find_spec
from pathlib import Path

import pytest

_TESTS = Path(__file__).resolve().parent
_TRAINER = _TESTS / "trainer"
_NOT_THE_DEVICE = (_TRAINER, _TESTS / "firmware")


def pytest_addoption(parser):
    parser.addoption(
        "--device",
        action="store_true",
        help="only the tests whose outcome can depend on the device's Python and libraries",
    )


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("device") and collection_path in _NOT_THE_DEVICE) or None


class _WithoutTrainer(pytest.Module):
    def collect(self):
        pytest.skip("the trainer is not installed; its TFLite converter has no wheel for ARM Linux")


def pytest_pycollect_makemodule(module_path, parent):
    if _TRAINER in module_path.parents and not find_spec("litert_torch"):
        return _WithoutTrainer.from_parent(parent, path=module_path)
    return None


def pytest_collection_modifyitems(config, items):
    if config.getoption("device"):
        config.hook.pytest_deselected(items=[item for item in items if _runs_once(item)])
        items[:] = [item for item in items if not _runs_once(item)]


def _runs_once(item):
    return "browser" in item.fixturenames or item.get_closest_marker("once")
