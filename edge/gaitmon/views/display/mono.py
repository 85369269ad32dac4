"""A face on a one-bit panel of 128×64, or 64×128 when turned."""

from PIL import Image

from gaitmon.samples import FEET
from gaitmon.views.display.canvas import Canvas
from gaitmon.views.display.face import Face
from gaitmon.views.words import Screen

_ON, _OFF = 255, 0
# The smallest size at which the typeface's digits cannot be mistaken for one another.
_SMALL = 10
_SOLE_HEIGHT = 21


def draw_mono(face: Face, size: tuple[int, int]) -> Image.Image:
    canvas = Canvas("1", size, _OFF)
    upright = size[1] > size[0]
    _top_line(canvas, face, upright)
    _message(canvas, face.screen, top=22 if upright else 10, lines=3 if upright else 1)
    if face.notice_shows:
        lines = 5 if upright else 2
        top = size[1] - 10 * lines - 2
        canvas.draw.rectangle((0, top, *size), _ON)
        for number, line in enumerate(canvas.wrap(face.notice, _SMALL, size[0] - 2, lines)):
            canvas.text(1, top + 9 + 10 * number, line, _SMALL, _OFF)
    elif face.figures:
        (_figures_in_a_column if upright else _figures_in_a_row)(canvas, face)
    return canvas.image


def _top_line(canvas: Canvas, face: Face, upright: bool) -> None:
    """The lead, and the marks or else the clock. Several marks take turns."""
    width, screen = canvas.image.width, face.screen
    canvas.text(0, 20 if upright else 8, screen.lead, _SMALL, _ON)
    room = width - (0 if upright else canvas.width(screen.lead, _SMALL) + 2)
    mark_width = 0
    if screen.marks:
        mark = screen.marks[face.turn % len(screen.marks)]
        mark_width = canvas.width(mark, _SMALL) + 3
        canvas.draw.rectangle((width - mark_width - 1, 0, width, 9), _ON)
        canvas.text(width - 1, 8, mark, _SMALL, _OFF, align=1)
        mark_width += 3
    if canvas.width(face.clock, _SMALL) + mark_width <= room:
        x, align = (width - mark_width, 1) if screen.lead else (0, 0)
        canvas.text(x, 8, face.clock, _SMALL, _ON, align)


def _message(canvas: Canvas, screen: Screen, top: int, lines: int) -> None:
    width = canvas.image.width
    if screen.tone == "fault":
        # Two lines for the cause matter more than the clock.
        top -= 10
        canvas.draw.rectangle((0, top, width, top + 18), _ON)
        headline, size = canvas.fit(screen.headline, width - 2, 17, _SMALL)
        canvas.text(width / 2, top + 15, headline, size, _OFF, align=0.5)
        top, lines = top + 1, lines + 1
    else:
        headline, size = canvas.fit(screen.headline, width, 18, _SMALL)
        canvas.text(0, top + 15, headline, size, _ON)
    detail = screen.detail
    if screen.right_for_new_people is not None:
        detail += f", right for {screen.right_for_new_people:.0%}"
    wrapped = canvas.wrap(detail, _SMALL, width, lines)
    for number, line in enumerate(wrapped):
        canvas.text(0, top + 28 + 10 * number, line, _SMALL, _ON)
    if screen.progress is not None and screen.tone == "quiet":
        beside = lines == 1
        left = canvas.width(detail, _SMALL) + 4 if beside else 0
        y = top + 21 + (0 if beside else 10 * len(wrapped))
        canvas.draw.rectangle((left, y, width - 1, y + 6), outline=_ON)
        canvas.draw.rectangle((left, y, left + screen.progress * (width - 1 - left), y + 6), _ON)


def _figures_in_a_row(canvas: Canvas, face: Face) -> None:
    width, height = canvas.image.size
    for x, foot, loaded in zip((4.5, width - 4.5), FEET, face.feet, strict=True):
        canvas.sole(x, height - _SOLE_HEIGHT, foot, loaded, _SOLE_HEIGHT, _ON)
    cell = (width - 20) / len(face.figures)
    for number, figure in enumerate(face.figures):
        x = 10 + cell * (number + 0.5)
        canvas.text(x, height - 10, *canvas.fit(figure.value, cell - 2, 13, _SMALL), _ON, 0.5)
        roomy = len(face.figures) < 3
        canvas.text(x, height - 2, figure.caption if roomy else figure.short_caption, 9, _ON, 0.5)


def _figures_in_a_column(canvas: Canvas, face: Face) -> None:
    width, height = canvas.image.size
    for x, foot, loaded in zip((20, width - 20), FEET, face.feet, strict=True):
        canvas.sole(x, height - _SOLE_HEIGHT, foot, loaded, _SOLE_HEIGHT, _ON)
    for number, figure in enumerate(face.figures):
        y = height - 45 + 10 * number
        canvas.text(0, y, figure.short_caption, _SMALL, _ON)
        canvas.text(width, y, figure.value, _SMALL, _ON, align=1)
