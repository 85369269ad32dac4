"""Which beat is to sound: the monitor's cue, the wearer's metronome, or none.

The wearer's switch stays out of the monitor, so that a replay gives the same `cue` records.
"""

from collections.abc import Iterable

from gaitmon.records import Cue, Record

# For a metronome that is started before any walking: an unhurried adult's cadence.
DEFAULT_CADENCE_SPM = 100.0


class Beat:
    def __init__(self, tempo_pct: float = 100.0) -> None:
        self._share = tempo_pct / 100
        self._cue_spm: float | None = None
        self._metronome_spm: float | None = None
        self.cadence_spm: float | None = None
        """The wearer's own, as last measured."""

    @property
    def tempo_spm(self) -> float | None:
        """A cue does not disturb a metronome that is already beating."""
        return self._metronome_spm or self._cue_spm

    def follow(self, records: Iterable[Record]) -> None:
        for record in records:
            if isinstance(record, Cue):
                self._cue_spm = record.tempo_spm if record.on else None

    def start_metronome(self) -> None:
        own_spm = round((self.cadence_spm or DEFAULT_CADENCE_SPM) * self._share, 1)
        self._metronome_spm = self._metronome_spm or own_spm

    def stop(self) -> None:
        """The next freeze brings a cue again."""
        self._cue_spm = self._metronome_spm = None

    def end_cue(self) -> None:
        self._cue_spm = None
