"""Where a picture goes: one of luma's drivers on its bus, or a PNG file."""

from __future__ import annotations

import os
import re
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from gaitmon.errors import GaitmonError

if TYPE_CHECKING:
    from PIL import Image

Size = tuple[int, int]
MONO_SIZE = (128, 64)
_PNG_SIDES = range(240, 1281)
# The command that does nothing, on both OLED controllers.
_NOP = 0xE3


class _Driver(NamedTuple):
    module: str
    bus: str
    sizes: tuple[Size, ...]
    """The first is the default."""
    spi_hz: int


# At 32 MHz a colour frame takes 60 ms at most, which is quick enough to show each contact.
DRIVERS = {
    "ssd1306": _Driver("luma.oled.device", "i2c-1", (MONO_SIZE,), 8_000_000),
    "sh1106": _Driver("luma.oled.device", "i2c-1", (MONO_SIZE,), 4_000_000),
    "st7789": _Driver("luma.lcd.device", "spi0.0", ((240, 240), (320, 240)), 32_000_000),
    "ili9341": _Driver("luma.lcd.device", "spi0.0", ((320, 240), (240, 240)), 32_000_000),
}


@dataclass(frozen=True, slots=True)
class Wiring:
    """A display as the flags describe it."""

    name: str
    """One of `DRIVERS`, or the path of a PNG file."""
    size: Size
    quarter_turns: int
    bus: str = ""
    address: int = 0x3C
    pins: tuple[int, int, int] = (24, 25, 18)
    """The BCM numbers of data/command, reset and backlight. The defaults are luma's."""

    @classmethod
    def from_options(
        cls,
        name: str,
        *,
        bus: str | None = None,
        address: int | None = None,
        pins: tuple[int, int, int] | None = None,
        rotate_degrees: int = 0,
        size: Size | None = None,
    ) -> Wiring:
        if name.lower().endswith(".png"):
            size = size or (320, 240)
            if size != MONO_SIZE and not all(side in _PNG_SIDES for side in size):
                raise GaitmonError("a PNG is 128x64, or 240 to 1280 a side; change --display-size")
            return cls(name, size, rotate_degrees // 90)
        driver = DRIVERS.get(name := name.lower())
        if driver is None:
            raise GaitmonError(f"{name} is no display; use {', '.join(DRIVERS)} or FILE.png")
        bus, size = bus or driver.bus, size or driver.sizes[0]
        if size not in driver.sizes:
            sizes = " or ".join(f"{width}x{height}" for width, height in driver.sizes)
            raise GaitmonError(f"the {name} is driven at {sizes}; change --display-size")
        on_i2c = size == MONO_SIZE and re.fullmatch(r"i2c-[0-9]{1,3}", bus)
        if not on_i2c and not re.fullmatch(r"spi[0-9]{1,2}\.[0-9]", bus):
            raise GaitmonError(f"the {name} cannot be on {bus}; try --display-bus {driver.bus}")
        given: dict[str, Any] = {"address": address, "pins": pins}
        return cls(name, size, rotate_degrees // 90, bus, **{k: v for k, v in given.items() if v})

    @property
    def picture_size(self) -> Size:
        width, height = self.size
        return (height, width) if self.quarter_turns % 2 else (width, height)

    def explain(self, error: Exception) -> GaitmonError:
        """A failure to open or to draw, as its cause and its remedy."""
        cause = str(error) or type(error).__name__
        if self.name not in DRIVERS:
            cause = error.strerror or cause if isinstance(error, OSError) else cause
            return GaitmonError(f"cannot write {self.name} ({cause}); check its folder")
        if isinstance(error, ImportError):
            remedy = "install gaitmon with its spi extra"
        elif "permission" in cause.lower():
            remedy = "add your user to the groups i2c, spi and gpio"
        elif self.bus.startswith("i2c"):
            remedy = "check its wires and --display-address, and enable I2C in raspi-config"
        else:
            remedy = "enable SPI in raspi-config, and use rpi-lgpio in place of RPi.GPIO"
        return GaitmonError(f"no {self.name} on {self.bus} ({cause}); {remedy}")


class Panel(Protocol):
    """The part of a luma device that is used here."""

    def display(self, image: Image.Image) -> None: ...

    def cleanup(self) -> None: ...


def open_panel(wiring: Wiring) -> Panel:
    """Whatever this or the panel raises, `Wiring.explain` puts into words."""
    return _LumaPanel(wiring) if wiring.name in DRIVERS else _PngPanel(Path(wiring.name))


class _LumaPanel:
    def __init__(self, wiring: Wiring) -> None:
        from luma.core.framebuffer import diff_to_previous
        from luma.core.interface.serial import i2c, spi

        driver = DRIVERS[wiring.name]
        numbers = [int(number) for number in re.findall("[0-9]+", wiring.bus[3:])]
        data_command, reset, light = wiring.pins
        if wiring.bus.startswith("i2c"):
            self._bus = i2c(port=numbers[0], address=wiring.address)
        else:
            # The ST7789 needs the longest rest after a reset: 120 ms.
            self._bus = spi(
                port=numbers[0],
                device=numbers[1],
                bus_speed_hz=driver.spi_hz,
                gpio_DC=data_command,
                gpio_RST=reset,
                reset_hold_time=0.01,
                reset_release_time=0.12,
            )
        with ExitStack() as on_failure:
            on_failure.callback(self._bus.cleanup)
            if wiring.bus.startswith("i2c"):
                # Ask first: luma holds on to every device that it has begun to build, so that
                # trying an absent one again and again would fill the memory.
                self._bus.command(_NOP)
            width, height = wiring.size
            self._device = getattr(import_module(driver.module), wiring.name)(
                self._bus,
                width=width,
                height=height,
                rotate=wiring.quarter_turns,
                gpio_LIGHT=light,
                active_low=False,
            )
            on_failure.pop_all()
        # luma sends the ST7789 every pixel each time: 170 kB for one foot that has lifted.
        self._changes = diff_to_previous(num_segments=16) if wiring.name == "st7789" else None

    def display(self, image: Image.Image) -> None:
        if self._changes is None:
            self._device.display(image)
            return
        for patch, box in self._changes.redraw(self._device.preprocess(image)):
            self._device.set_window(*box)
            self._device.data(list(patch.tobytes()))

    def cleanup(self) -> None:
        """Blank the panel, if it is still there, and let go of the bus."""
        try:
            self._device.cleanup()
        except Exception:
            with suppress(Exception):
                self._bus.cleanup()


class _PngPanel:
    def __init__(self, path: Path) -> None:
        self._path = path

    def display(self, image: Image.Image) -> None:
        """A viewer never meets half a file, and like the history it is for its owner alone."""
        handle, draft = tempfile.mkstemp(dir=self._path.parent, prefix=f".{self._path.name}.")
        try:
            with os.fdopen(handle, "wb") as file:
                image.save(file, "PNG", compress_level=1)
            Path(draft).replace(self._path)
        finally:
            Path(draft).unlink(missing_ok=True)

    def cleanup(self) -> None:
        """The last picture stays."""
