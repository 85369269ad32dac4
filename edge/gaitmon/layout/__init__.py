"""Private: how a port's lines or a file's rows are laid out in columns and in time."""

from gaitmon.layout.options import InputOptions

__all__ = ["InputOptions"]
