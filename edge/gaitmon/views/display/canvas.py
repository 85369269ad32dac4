"""Text and soles on a small image, in typefaces that come with Pillow and luma."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from luma.core.legacy.font import LCD_FONT, proportional
from PIL import Image, ImageDraw, ImageFont

from gaitmon.samples import Foot
from gaitmon.views import sole
from gaitmon.views.words import Phase

Ink = int | str
# On a one-bit panel these two sizes are a dot-matrix typeface. An outline this small would make
# a 5 look like a 6.
DOTS, TALL_DOTS = 7, 14
_OWN_GLYPHS = {
    " ": bytes(3),
    "±": bytes.fromhex("44445f444400"),
    "~": bytes.fromhex("100810201000"),
}
# Shapes are drawn this much larger and then shrunk, which smooths their edges.
_OVERSAMPLING = 4


@lru_cache(maxsize=64)
def _font(size: int) -> ImageFont.FreeTypeFont:
    font = ImageFont.load_default(size)
    assert isinstance(font, ImageFont.FreeTypeFont)
    # The basic layout keeps letters on whole pixels, which a one-bit panel needs.
    return font.font_variant(layout_engine=ImageFont.Layout.BASIC)


def _drawable(text: str) -> str:
    """The typeface has little beyond ASCII."""
    letters = unicodedata.normalize("NFKD", text.replace("–", "-").replace("’", "'"))
    return "".join(
        c if " " <= c <= "~" or c == "±" else "?" for c in letters if not unicodedata.combining(c)
    )


@lru_cache(maxsize=512)
def _stencil(text: str, size: int, mode: str) -> Image.Image:
    text = _drawable(text)
    if mode == "1" and size in (DOTS, TALL_DOTS):
        return _dot_matrix(text, size // DOTS)
    font = _font(size)
    # The typeface's own space is too narrow to see at small sizes.
    gap = max(3, round(size * 0.26))
    words = [(word, round(font.getlength(word, mode))) for word in text.split(" ")]
    width = sum(length + gap for _, length in words) - gap
    stencil = Image.new(mode, (width + 1, round(size * 1.3)))
    draw, x = ImageDraw.Draw(stencil), 0
    for word, length in words:
        draw.text((x, size), word, font=font, fill=255, anchor="ls")
        x += length + gap
    return stencil


def _dot_matrix(text: str, stretch: int) -> Image.Image:
    """A glyph is a list of columns, each a byte with its top dot in the lowest bit."""
    glyphs = proportional(LCD_FONT)
    columns = b"".join(_OWN_GLYPHS.get(c) or bytes(glyphs[ord(c)]) for c in text) or b"\0"
    lying = Image.frombytes("1", (8, len(columns)), columns, "raw", "1;R")
    return lying.transpose(Image.Transpose.TRANSPOSE).resize((len(columns), 8 * stretch))


@lru_cache(maxsize=32)
def _sole_stencil(foot: Foot, phase: Phase, height: int) -> Image.Image:
    width = round(height * 0.42)
    wide, tall = width * _OVERSAMPLING, height * _OVERSAMPLING
    stencil = Image.new("L", (wide, tall))
    draw = ImageDraw.Draw(stencil)
    line = max(1, height // 26) * _OVERSAMPLING
    if phase == "no signal":
        top, bottom = (tall - wide) // 2, (tall + wide) // 2
        draw.line((line, top + line, wide - line, bottom - line), 255, line + 1)
        draw.line((line, bottom - line, wide - line, top + line), 255, line + 1)
    elif phase:
        outline = [sole.on_page(point, foot, wide / 2, 0, tall) for point in sole.OUTLINE]
        draw.polygon(outline, 255 if phase == "stance" else 0, 255, line + 1)
    return stencil.reduce(_OVERSAMPLING)


class Canvas:
    """Text is placed by its baseline."""

    def __init__(self, mode: str, size: tuple[int, int], background: Ink) -> None:
        self.image = Image.new(mode, size, background)
        self.draw = ImageDraw.Draw(self.image)
        self._stencil_mode = "1" if mode == "1" else "L"

    def width(self, text: str, size: int) -> int:
        return _stencil(text, size, self._stencil_mode).width - 1

    def text(self, x: float, y: float, text: str, size: int, ink: Ink, align: float = 0) -> None:
        """`align` is 0 to start at `x`, 0.5 to centre on it, and 1 to end there."""
        left = round(x - align * self.width(text, size))
        self.image.paste(ink, (left, round(y) - size), _stencil(text, size, self._stencil_mode))

    def fit(self, text: str, room: float, sizes: Iterable[int]) -> tuple[str, int]:
        """The first size at which the text fits; at the last, it is cut short."""
        for size in sizes:
            if self.width(text, size) <= room:
                return text, size
        return self._shortened(text, size, room), size

    def wrap(self, text: str, size: int, room: float, most_lines: int) -> list[str]:
        lines: list[str] = []
        for word in text.split():
            last = len(lines) >= most_lines
            if lines and (last or self.width(f"{lines[-1]} {word}", size) <= room):
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return [self._shortened(line, size, room) for line in lines[:most_lines]]

    def _shortened(self, text: str, size: int, room: float) -> str:
        # No letter is narrower than two pixels.
        text = kept = text[: int(room) // 2]
        while kept and self.width(text, size) > room:
            kept = kept[:-1].rstrip()
            text = f"{kept}..."
        return text

    def sole(self, x: float, y: float, foot: Foot, phase: Phase, tall: int, ink: Ink) -> None:
        """Filled in stance, hollow in swing, and a cross without a signal. `x` is its centre."""
        stencil = _sole_stencil(foot, phase, tall)
        stencil = stencil.convert(self._stencil_mode, dither=Image.Dither.NONE)
        self.image.paste(ink, (round(x - stencil.width / 2), round(y)), stencil)
