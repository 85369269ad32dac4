"""Mean force over a stride and, for VGRF, where on the sole it goes."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from gaitmon.samples import FEET, VGRF_POSITIONS
from gaitmon.views import sole
from gaitmon.views.report.chart import PAGE_WIDTH, Chart, drawing, path, round_ticks
from gaitmon.views.report.markup import entry, section, tag
from gaitmon.views.report.mean_force import CURVE_SHARES, MeanForce
from gaitmon.views.report.study import Study

_HEIGHT = 136
_CURVES_WIDTH = 480
_LARGEST_DISC = 10


def force_section(study: Study) -> Element | None:
    if study.stored and not study.stored.has_samples:
        return section("Mean force", tag("p.faint", "This walk's raw samples have been dropped."))
    if not study.force.counts.any():
        return None
    beside = _soles(study.force) if study.insole.kind == "vgrf" else _uncalibrated()
    key = (
        entry("i.stroke.left", "left"),
        entry("i.stroke.right", "right"),
        entry("i.swatch", "± 1 standard deviation"),
    )
    return section("Mean force", tag("div.beside", _curves(study), beside), key=key)


def _curves(study: Study) -> Element:
    means, spreads = study.force.load_curves()
    unit = "N" if study.insole.kind == "vgrf" else "% of that foot's peak"
    title = f"Force from one heel strike to the next, {unit}"
    ticks = round_ticks(0, float(np.nanmax(means + spreads)), most=8)
    chart = Chart((_CURVES_WIDTH, _HEIGHT), (0, 1), ticks, title)
    chart.label((share / 100, f"{share}%") for share in range(0, 101, 20))
    shares = CURVE_SHARES.tolist()
    for foot, mean, spread in zip(FEET, means, spreads, strict=True):
        chart.area(f"path.spread.{foot}", shares, mean - spread, mean + spread)
        chart.line(f"path.mean.{foot}", zip(shares, mean, strict=True))
    return tag("figure", tag("figcaption", title), chart.svg)


def _uncalibrated() -> Element:
    return tag(
        "p.note",
        "This insole is not calibrated, so each foot is scaled to its own peak. "
        "Compare the two curves' timing, not their heights: "
        "the shape depends on the sensor and where it lies, as well as on the walker.",
    )


def _soles(force: MeanForce) -> Element:
    width, tall = PAGE_WIDTH - _CURVES_WIDTH, _HEIGHT - 20
    title = "Peak load, and centre of pressure"
    svg = drawing(width, _HEIGHT, title)
    peaks_n, paths = force.sensor_peaks_n(), force.cop_paths()
    largest_n = float(np.nanmax(peaks_n)) or 1.0
    for column, foot in enumerate(FEET):
        where = (foot, 50 + 66 * column, 4, tall)
        outline = [*sole.OUTLINE, sole.OUTLINE[0]]
        svg.append(path("path.sole", (sole.on_page(point, *where) for point in outline)))
        svg.append(tag("text.middle", foot, x=where[1], y=_HEIGHT - 3))
        if not force.counts[column]:
            continue
        for position, peak_n in zip(VGRF_POSITIONS, peaks_n[column], strict=True):
            x, y = sole.on_page(position, *where)
            radius = _LARGEST_DISC * math.sqrt(peak_n / largest_n)
            svg.append(tag(f"circle.load.{foot}", cx=x, cy=y, r=radius))
        svg.append(path("path.cop", (sole.on_page(point, *where) for point in paths[column])))
    svg.append(tag("circle.load.faint", cx=172, cy=60, r=_LARGEST_DISC))
    svg.append(tag("text", f"{largest_n:.0f} N", x=188, y=63.5))
    svg.append(path("path.cop", [(163, 88), (181, 88)]))
    svg.append(tag("text", "centre", x=188, y=91.5))
    return tag("figure", tag("figcaption", title), svg)
