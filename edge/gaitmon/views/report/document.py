"""The report as one HTML file, which holds no script and asks for nothing beyond itself."""

from collections.abc import Iterator
from datetime import datetime
from importlib.metadata import version
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from gaitmon.views import words
from gaitmon.views.report.force import force_section
from gaitmon.views.report.markup import facts, tag
from gaitmon.views.report.measures import measures_section
from gaitmon.views.report.quality import cautions, quality_section
from gaitmon.views.report.series import series_section
from gaitmon.views.report.study import Study
from gaitmon.views.report.trend import trend_section
from gaitmon.views.report.verdict import limits_section, verdict_card

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def render_report(study: Study, way_back: str | None = None) -> str:
    """`way_back` is a link for a screen that has no Back button."""
    title = " · ".join(filter(None, ("Gait report", study.wearer, study.name)))
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),
        _style(title),
    )
    credit = f" Training data: {study.manifest.training.credit}" if study.manifest else ""
    made = f"Made by gaitmon {version('gaitmon')} on {_moment(datetime.now())}."
    body = tag(
        "main",
        tag("a.back", "← Past walks", href=way_back) if way_back else None,
        tag("header", tag("h1", "Gait report"), facts("dl.about", _about(study))),
        *(tag("p.caution", caution) for caution in cautions(study)),
        verdict_card(study),
        limits_section(study),
        measures_section(study),
        trend_section(study),
        series_section(study),
        force_section(study),
        quality_section(study),
        tag("footer", f"{words.DISCLAIMER} {made}{credit}"),
    )
    page = tag("html", head, tag("body", body), lang="en")
    return f"<!doctype html>\n{tostring(page, encoding='unicode', method='html')}\n"


def _about(study: Study) -> Iterator[tuple[str, str]]:
    insole, stored = study.insole, study.stored
    yield "Wearer", study.wearer or "Not named"
    if stored:
        yield f"Walk {stored.id}", _moment(stored.started)
    else:
        yield "File", study.name
    yield "Length", words.clock(study.summary.t)
    one_foot = f", {insole.feet[0]} foot only" if len(set(insole.feet)) == 1 else ""
    yield "Insole", f"{insole.kind.upper()}, {insole.rate_hz:.0f} Hz{one_foot}"


def _moment(when: datetime) -> str:
    local = when.astimezone()
    return f"{local.day} {local:%b %Y, %H:%M %Z}"


def _style(title: str) -> Element:
    """Every printed sheet names its walk, in case it comes loose."""
    views = files("gaitmon.views")
    sheets = (views / "theme.css", views / "report" / "report.css")
    escaped = "".join(f"\\{ord(character):06x}" for character in words.printable(title))
    style = Element("style")
    style.text = "".join(sheet.read_text("utf-8") for sheet in sheets)
    style.text += f'@page {{ @bottom-left {{ content: "{escaped}"; }} }}'
    return style
