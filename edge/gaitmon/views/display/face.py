"""Everything that a small display shows. While the face stays equal, nothing is drawn again."""

from dataclasses import dataclass
from typing import NamedTuple

from gaitmon.live.sink import Update
from gaitmon.views import words
from gaitmon.views.measure_table import Place, measure_rows
from gaitmon.views.updates import reference_of, screen_of

# Each measure's caption, in full and for a one-bit panel.
_CAPTIONS = {
    "cadence_spm": ("steps/min", "/min"),
    "stride_cv_pct": ("variability", "var."),
    "symmetry_index_pct": ("symmetry", "sym."),
}


class Figure(NamedTuple):
    value: str
    caption: str
    short_caption: str
    flag: Place = ""


@dataclass(frozen=True, slots=True)
class Face:
    screen: words.Screen
    clock: str = ""
    """It ticks, so that a picture left behind by a power cut or a crash gives itself away."""
    feet: tuple[words.Phase, words.Phase] = ("", "")
    figures: tuple[Figure, ...] = ()
    """Left out while nothing is being measured, so that old numbers never pass for new."""
    notice: str = ""
    """Trouble elsewhere, such as a full disk."""

    @property
    def is_sparse(self) -> bool:
        """A patient's face, whose two figures have room to be large."""
        return len(self.figures) == 2

    @property
    def turn(self) -> int:
        """Changes every three seconds, for things that have to share a place."""
        return int(self.clock[-2:] or 0) // 3

    @property
    def notice_shows(self) -> bool:
        """The notice takes the figures' place every other turn."""
        return bool(self.notice) and (self.turn % 2 == 0 or not self.figures)


def face_of(update: Update, *, patient: bool) -> Face:
    snapshot, screen = update.snapshot, screen_of(update, patient=patient)
    measures = dict.fromkeys(_CAPTIONS) | snapshot.measures
    figures = [
        Figure(
            row.number(row.value) + ("%" if row.term.unit == "%" and row.value is not None else ""),
            *_CAPTIONS[row.key],
            row.flag,
        )
        for row in measure_rows(
            measures, None if patient else reference_of(update), tuple(_CAPTIONS)
        )
    ]
    if patient:
        figures = [Figure(str(snapshot.steps), "steps", "steps"), figures[0]]
    if snapshot.state not in ("walking", "standing"):
        figures = []
    notice = words.sentence(update.notices[0].partition(";")[0]) if update.notices else ""
    return Face(screen, words.clock(snapshot.t), words.phases(snapshot), tuple(figures), notice)
