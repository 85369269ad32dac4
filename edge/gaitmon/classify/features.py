"""The default models' views of a window: a few robust statistics each."""

from collections.abc import Callable

from gaitmon.classify.window import Window
from gaitmon.gait.conditioning import Loads

INPUTS: dict[str, Callable[[Window], Loads]] = {}
