"""A real-time gait monitor for force insoles.

The names in `__all__` are the Python API, and keep working from release to release. Every
submodule is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gaitmon.api import Walk, analyze
    from gaitmon.errors import GaitmonError
    from gaitmon.records import Bout, Contact, Cue, Freeze, Record, Status, Stride, Summary, Verdict

__all__ = [
    "Bout",
    "Contact",
    "Cue",
    "Freeze",
    "GaitmonError",
    "Record",
    "Status",
    "Stride",
    "Summary",
    "Verdict",
    "Walk",
    "analyze",
]
_HOMES = {"Walk": "api", "analyze": "api", "GaitmonError": "errors"}


def __getattr__(name: str) -> object:
    # Imported on first use, so that the command can set numpy's thread count before numpy loads.
    if name not in __all__:
        raise AttributeError(f"module 'gaitmon' has no attribute {name!r}")
    return getattr(_import_module(f"gaitmon.{_HOMES.get(name, 'records')}"), name)


def __dir__() -> list[str]:
    return __all__
