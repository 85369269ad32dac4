"""A face on a one-bit panel of 128×64, or 64×128 when turned."""

from PIL import Image

from gaitmon.samples import FEET
from gaitmon.views.display.canvas import DOTS, TALL_DOTS, Canvas
from gaitmon.views.display.face import Face
from gaitmon.views.words import Screen

_ON, _OFF = 255, 0
_LINE = 9
_HEADLINE_SIZES = (18, 17, 16, 15, TALL_DOTS)
_HEADLINE_HEIGHT = 19
_SOLE_HEIGHT = 22


def draw_mono(face: Face, size: tuple[int, int]) -> Image.Image:
    canvas = Canvas("1", size, _OFF)
    width, height = size
    upright = height > width
    notice_lines = 5 if upright else 2
    shared = bool(face.figures) or face.notice_shows
    # A fault's cause matters more than the clock.
    top = 0 if face.screen.tone == "fault" else _top_line(canvas, face, upright)
    _message(canvas, face.screen, top, height - shared * (52 if upright else 24))
    if face.notice_shows:
        top = height - _LINE * notice_lines - 3
        canvas.draw.rectangle((0, top, *size), _ON)
        for number, line in enumerate(canvas.wrap(face.notice, DOTS, width - 2, notice_lines), 1):
            canvas.text(1, top + _LINE * number, line, DOTS, _OFF)
    elif face.figures:
        (_figures_in_a_column if upright else _figures_in_a_row)(canvas, face)
    return canvas.image


def _top_line(canvas: Canvas, face: Face, upright: bool) -> int:
    """The lead, and in the corner the clock, which takes turns with the marks. Returns its foot."""
    width, screen = canvas.image.width, face.screen
    corners = (*screen.marks, face.clock)
    corner = corners[face.turn % len(corners)]
    marked = corner != face.clock
    if marked:
        corner = canvas.wrap(corner, DOTS, width - 2, 2)[0]
        canvas.draw.rectangle((width - canvas.width(corner, DOTS) - 2, 0, width, 8), _ON)
    canvas.text(width - marked, 8, corner, DOTS, _OFF if marked else _ON, align=1)
    foot = _LINE + (_LINE + 1) * bool(upright and screen.lead)
    canvas.text(0, foot - 1, screen.lead, DOTS, _ON)
    return foot


def _message(canvas: Canvas, screen: Screen, top: int, bottom: int) -> None:
    width, fault = canvas.image.width, screen.tone == "fault"
    room, upright = width - 2 * fault, canvas.image.height > width
    for line in canvas.wrap(screen.headline, TALL_DOTS, room, 1 + upright):
        if fault:
            canvas.draw.rectangle((0, top, width, top + _HEADLINE_HEIGHT - 1), _ON)
        text, size = (line, TALL_DOTS) if upright else canvas.fit(line, room, _HEADLINE_SIZES)
        canvas.text(fault * width / 2, top + 16, text, size, _OFF if fault else _ON, fault / 2)
        top += _HEADLINE_HEIGHT - 3 * upright
    top += fault * (1 + 3 * upright)
    detail = screen.brief_detail
    lines = canvas.wrap(detail, DOTS, width, (bottom - top) // _LINE)
    if " ".join(lines) != detail:
        lines = canvas.wrap(screen.detail, DOTS, width, len(lines))
    for line in lines:
        top += _LINE
        canvas.text(0, top + 1, line, DOTS, _ON)
    if screen.progress is not None and screen.tone == "quiet":
        left, y = (canvas.width(detail, DOTS) + 4, top - 6) if len(lines) == 1 else (0, top + 4)
        canvas.draw.rectangle((left, y, width - 1, y + 6), outline=_ON)
        canvas.draw.rectangle((left, y, left + screen.progress * (width - 1 - left), y + 6), _ON)


def _feet(canvas: Canvas, face: Face, inset: float) -> None:
    width, height = canvas.image.size
    for x, foot, phase in zip((inset, width - inset), FEET, face.feet, strict=True):
        canvas.sole(x, height - _SOLE_HEIGHT, foot, phase, _SOLE_HEIGHT, _ON)


def _figures_in_a_row(canvas: Canvas, face: Face) -> None:
    width, height = canvas.image.size
    _feet(canvas, face, 4.5)
    cell = (width - 22) / len(face.figures)
    for number, figure in enumerate(face.figures):
        x = 11 + cell * (number + 0.5)
        canvas.text(x, height - 8, figure.value, TALL_DOTS, _ON, 0.5)
        caption = figure.caption if face.is_sparse else figure.short_caption
        canvas.text(x, height, caption, DOTS, _ON, 0.5)


def _figures_in_a_column(canvas: Canvas, face: Face) -> None:
    width, height = canvas.image.size
    _feet(canvas, face, 20)
    for number, figure in enumerate(face.figures):
        y = height - 43 + _LINE * number
        canvas.text(0, y, figure.short_caption, DOTS, _ON)
        canvas.text(width, y, figure.value, DOTS, _ON, align=1)
