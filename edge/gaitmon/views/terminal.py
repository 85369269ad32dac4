"""The live view in a terminal, and the summary that it leaves behind."""

import sys

import numpy as np
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from gaitmon.classify.manifest import Reference
from gaitmon.live.sink import Sink, Update
from gaitmon.records import Summary
from gaitmon.samples import FEET
from gaitmon.views import words
from gaitmon.views.comparison import AT_A_GLANCE, BAND, Row, compare, controls_words
from gaitmon.views.lines import stride_words, tally_words
from gaitmon.views.moment import Trace, reference_of, screen_of, tally_of
from gaitmon.views.words import Screen, printable

# Only the terminal's own colours, which its owner has chosen to suit its background.
_TONES = {
    "quiet": "default",
    "typical": "green",
    "atypical": "magenta",
    "open": "yellow",
    "fault": "red",
}
_FOOT_STYLES = ("cyan", "yellow")
_DOTS = {"stance": "●", "swing": "○", "no signal": "×", "": ""}
_EIGHTHS = np.array(list(" ▁▂▃▄▅▆▇█"))
_COLUMN_S = 1 / 15
_LABEL_WIDTH = 12
_WIDEST = 100
_GAUGE = 11
# The verdict always takes this many lines, so that the table below it stays still.
_VERDICT_LINES = 6


class TerminalSink(Sink):
    name = "the terminal"
    period_s = 2 * _COLUMN_S

    def __init__(self, page_url: str | None = None, console: Console | None = None) -> None:
        self._page_url = page_url
        self._console = console or Console(highlight=False)
        self._trace = Trace()
        self._shown: list[Text] = []
        self._live = Live(
            console=self._console,
            auto_refresh=False,
            transient=True,
            vertical_overflow="crop",
            redirect_stderr=sys.stderr.isatty(),
        )

    def write(self, update: Update) -> None:
        self._trace.follow(update)
        last = update.records[-1] if update.records else None
        if isinstance(last, Summary):
            self._live.update("", refresh=True)
            self._console.print(Group(*self._summary(last, reference_of(update))))
            self._shown = []
        elif (lines := self._present(update)) != self._shown:
            self._shown = lines
            self._live.start()
            picture = Text("\n", no_wrap=True, overflow="ellipsis").join(lines)
            self._live.update(picture, refresh=True)

    def close(self) -> None:
        self._live.stop()

    def _present(self, update: Update) -> list[Text]:
        snapshot, screen = update.snapshot, screen_of(update)
        width, height = min(self._console.width, _WIDEST), self._console.height
        stride = stride_words(snapshot.stride) if snapshot.stride else ""
        current = "default" if snapshot.state == "walking" else "dim"
        verdict = _verdict_lines(screen)
        verdict += [Text()] * (_VERDICT_LINES - len(verdict))
        above = [
            _heading(update, screen, width),
            *(Text(f" {words.sentence(printable(n))} ", "reverse red") for n in update.notices),
            *self._feet(update, width - _LABEL_WIDTH, rows=2 if height < 32 else 3),
            Text.assemble(("Stride".ljust(_LABEL_WIDTH), "bold"), (stride, current)),
            Text(),
            *_barred(verdict, screen),
            Text(),
        ]
        below = [Text(f"Ctrl-C ends. {words.DISCLAIMER.partition('. ')[0]}.", "dim")]
        if self._page_url:
            below.insert(0, Text.assemble(("Live page: ", "dim"), (self._page_url, "underline")))
        table = _table(compare(snapshot.measures, reference_of(update), AT_A_GLANCE), width)
        return above + [*table, Text()][: max(height - len(above) - len(below), 0)] + below

    def _feet(self, update: Update, columns: int, rows: int) -> list[Text]:
        """Each foot's load as a scrolling graph, beside its name and its phase."""
        lines = []
        for side, (foot, phase) in enumerate(zip(FEET, words.phases(update.snapshot), strict=True)):
            eighths = self._levels(side, update.snapshot.load_range.get(foot), columns) * rows * 8
            labels = [*[""] * (rows - 2), foot.title(), f"{_DOTS[phase]} {phase}"]
            style = _FOOT_STYLES[side]
            for row, label in enumerate(labels):
                cells = np.clip(np.ceil(eighths) - 8 * (rows - 1 - row), 0, 8).astype(int)
                graph = ("".join(_EIGHTHS[cells]), "dim" if phase == "no signal" else style)
                lines.append(Text.assemble((label.ljust(_LABEL_WIDTH), f"bold {style}"), graph))
        return lines

    def _levels(self, side: int, span: tuple[float, float] | None, columns: int) -> np.ndarray:
        """From 0 to 1 for each column. Columns keep to fixed times, so that shapes only slide."""
        levels = np.zeros(max(columns, 0))
        t, load = self._trace.rows[:, 0], self._trace.rows[:, side + 1]
        if len(t) and not np.isnan(load[0]):
            low, high = span or (load.min(), load.max())
            column = (t // _COLUMN_S - t[-1] // _COLUMN_S).astype(int) + columns - 1
            seen = column >= 0
            level = np.clip((load - low) / ((high - low) or 1), 0.01, 1)
            np.maximum.at(levels, column[seen], level[seen])
        return levels

    def _summary(self, summary: Summary, reference: Reference | None) -> list[Text]:
        screen = words.summary_screen(summary)
        rows = [row for row in compare(summary.measures, reference) if row.value is not None]
        lines = [Text.assemble(("Summary  ", "bold"), tally_words(summary))]
        lines += [Text(f"Sensor fault: {printable(fault)}", "red") for fault in summary.faults]
        said = _verdict_lines(screen)
        said += [Text(f"{mark}: {words.MARK_MEANINGS[mark]}", "dim") for mark in screen.marks]
        room = max(self._console.width - 2, 1)
        said = [part for line in said for part in line.wrap(self._console, room)]
        lines += [Text(), *_barred(said, screen), Text(), *_table(rows, self._console.width)]
        if reference and rows:
            lines.append(Text(f"Controls: {controls_words(reference)}.", "dim"))
        return [*lines, Text(words.DISCLAIMER, "dim")]


def _heading(update: Update, screen: Screen, width: int) -> Text:
    state = words.STATE_WORDS[update.snapshot.state]
    style = "bold reverse red" if screen.tone == "fault" else "bold reverse"
    line = Text.assemble(("gaitmon".ljust(_LABEL_WIDTH), "bold"), (f" {state} ", style))
    line.append(f"  {tally_of(update)}")
    if walk := update.walk:
        about = [walk.wearer, f"{walk.insole.kind} at {walk.insole.rate_hz:.0f} Hz"]
        right = Text(printable(" · ".join(filter(None, about))), "dim")
        line.append(" " * max(width - line.cell_len - right.cell_len, 2)).append(right)
    return line


def _verdict_lines(screen: Screen) -> list[Text]:
    tone = _TONES[screen.tone]
    title = Text.assemble((printable(screen.title), f"bold {tone}"))
    for mark in screen.marks:
        title.append("  ").append(f" {mark} ", "reverse yellow")
    detail = Text(printable(screen.detail))
    if screen.progress is not None:
        done = round(screen.progress * 16)
        detail.append("  ").append("━" * done, tone).append("─" * (16 - done), "dim")
        detail.append(f"  {screen.track_record}", "dim")
    chances = " · ".join(f"{name} {words.chance(p)}" for name, p in screen.chances)
    aside = [Text(printable(text), "dim") for text in (chances, screen.earlier) if text]
    return [title, detail, *aside, *(Text(f"• {printable(reason)}") for reason in screen.reasons)]


def _barred(lines: list[Text], screen: Screen) -> list[Text]:
    return [Text.assemble(("┃ ", _TONES[screen.tone]), line) for line in lines]


def _table(rows: list[Row], width: int) -> list[Text]:
    """A narrow terminal does without the two sides."""
    if not rows:
        return []

    def sides(left: str, right: str) -> str:
        return f"{left:>6}{right:>6}" if width >= 80 else ""

    controls = f"  {'controls':^{_GAUGE}}" if any(row.usual for row in rows) else ""
    lines = [Text(f"{'Steady walking':<39}{sides('left', 'right')}{controls}", "dim")]
    for row in rows:
        outside = row.place in ("below", "above")
        line = Text.assemble(
            f"{row.name:<24}",
            (f"{row.number(row.value):>5}", "bold magenta" if outside else "bold"),
            (f" {row.term.unit:<9}", "dim"),
            sides(*row.sides),
        )
        if row.usual:
            line.append("  ").append(_gauge(row, outside)).append(f" {row.usual_words:<9}", "dim")
            line.append(f" {row.place}" if outside else "", "magenta")
        lines.append(line)
    return lines


def _gauge(row: Row, outside: bool) -> Text:
    first, last = (round(end * (_GAUGE - 1)) for end in BAND)
    cells = [("━", "green") if first <= at <= last else ("─", "dim") for at in range(_GAUGE)]
    if (position := row.position(row.value)) is not None:
        at = round(position * (_GAUGE - 1))
        # Rounding must not carry a value that is outside the band into it.
        at = {"below": min(at, first - 1), "above": max(at, last + 1)}.get(row.place, at)
        cells[at] = ("◆", "bold magenta") if outside else ("●", "bold")
    return Text.assemble(*cells)
