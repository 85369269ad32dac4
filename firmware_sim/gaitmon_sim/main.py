"""The `gaitmon-sim` command."""

from collections.abc import Sequence

from gaitmon.commands.main import dispatch, use_one_blas_thread

_COMMANDS = {"demo": "gaitmon_sim.demo", "replay": "gaitmon_sim.replay"}


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    return dispatch("gaitmon-sim", "A simulated insole for gaitmon.", _COMMANDS, argv)
