"""Keeps lines at the foot of a terminal, while messages scroll by above them."""

import io
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass

from rich.console import Console
from rich.live import Live
from rich.text import Text

# A typed key moves the cursor behind our back, so every so often all lines are drawn again.
_AFRESH_EVERY = 20


@dataclass
class _Lines:
    """Joined only if rich has to draw them all."""

    lines: list[Text]

    def __rich__(self) -> Text:
        return Text("\n", no_wrap=True, overflow="ellipsis").join(self.lines)


class _Messages(io.TextIOBase):
    """Stands in for standard error."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show

    def write(self, text: str) -> int:
        if text.strip():
            self._show(text.rstrip("\n"))
        return len(text)


class Painter:
    """Rewrites only the lines that changed. A whole screen each time flickers over SSH."""

    def __init__(self, console: Console) -> None:
        self._console = console
        # Whatever is printed to the first console brings the whole picture with it.
        self._spare = Console(
            force_terminal=True,
            color_system="standard" if console.color_system else None,
            no_color=console.no_color,
        )
        self._shown: list[Text] = []
        self._size = console.size
        self._paints = 0
        self._live = Live(
            console=console,
            auto_refresh=False,
            transient=True,
            vertical_overflow="crop",
            redirect_stdout=False,
            redirect_stderr=False,
        )
        # Messages come from another thread. One that fell amid a painting would be drawn over.
        self._drawing = threading.RLock()
        self._stderr = sys.stderr
        if sys.stderr.isatty():
            sys.stderr = _Messages(self._show_message)

    def _show_message(self, message: str) -> None:
        with self._drawing:
            self._console.print(Text(message), soft_wrap=True)

    def paint(self, lines: list[Text]) -> None:
        with self._drawing:
            self._paint(lines)

    def _paint(self, lines: list[Text]) -> None:
        size = self._console.size
        lines = lines[: size.height]
        self._paints += 1
        reshaped = (len(lines), size) != (len(self._shown), self._size)
        afresh = reshaped or self._paints % _AFRESH_EVERY == 0
        before, self._shown, self._size = self._shown, lines, size
        self._live.start()
        self._live.update(_Lines(lines), refresh=afresh)
        pairs = enumerate(zip(reversed(before), reversed(lines), strict=False))
        changes = [self._rewrite(up, new) for up, (old, new) in pairs if not afresh and old != new]
        if afresh or changes:
            # In one piece, ending at the start of the last line, where an echoed ^C cannot wrap.
            self._console.file.write("".join(changes) + "\r")
            self._console.file.flush()

    def _rewrite(self, up: int, line: Text) -> str:
        self._spare.size = self._size
        with self._spare.capture() as capture:
            self._spare.print(line, no_wrap=True, overflow="ellipsis")
        text = capture.get().rstrip("\n")
        # Erasing after a line that fills the width would take its last cell too.
        text += "\x1b[K" * (line.cell_len < self._size.width)
        return f"\x1b[{up}A\r{text}\x1b[{up}B" if up else f"\r{text}"

    def leave(self, lines: list[Text]) -> None:
        """Replace what is shown with lines that stay."""
        with self._drawing:
            self._paint([])
            self._console.print(*lines, sep="\n")

    def close(self) -> None:
        with self._drawing:
            self._live.stop()
            if isinstance(sys.stderr, _Messages):
                sys.stderr = self._stderr
