"""What all reports share: one HTML file, which holds no script and asks for nothing else."""

from collections.abc import Iterable
from datetime import date, datetime
from importlib.metadata import version
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from gaitmon.views import formatting, words
from gaitmon.views.report.markup import Child, facts, tag

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_STYLE_SHEETS = ("theme.css", "report/report.css", "report/week.css")


def render_sheet(
    heading: str,
    subject: Iterable[str | None],
    about: Iterable[tuple[str, Child]],
    *parts: Child,
    credit: str = "",
    way_back: str | None = None,
) -> str:
    """`subject` is at the foot of every sheet. `way_back` is for a screen without a Back button."""
    title = " · ".join(filter(None, (heading, *subject)))
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),
        _style(title),
    )
    made = f"Made by gaitmon {version('gaitmon')} on {date_and_time(datetime.now())}."
    credit = f" Training data: {credit}" if credit else ""
    body = tag(
        "main",
        tag("a.back", "← Back", href=way_back) if way_back else None,
        tag("header", tag("h1", heading), facts("dl.about", about)),
        *parts,
        tag("footer", f"{words.DISCLAIMER} {made}{credit}"),
    )
    page = tag("html", head, tag("body", body), lang="en")
    return f"<!doctype html>\n{tostring(page, encoding='unicode', method='html')}\n"


def date_words(day: date) -> str:
    local = day.astimezone() if isinstance(day, datetime) else day
    return f"{local.day} {local:%b %Y}"


def date_and_time(when: datetime) -> str:
    return f"{date_words(when)}, {when.astimezone():%H:%M %Z}"


def _style(title: str) -> Element:
    """Every printed sheet names its subject, in case it comes loose."""
    escaped = "".join(f"\\{ord(character):06x}" for character in formatting.printable(title))
    style = Element("style")
    style.text = "".join((files("gaitmon.views") / n).read_text("utf-8") for n in _STYLE_SHEETS)
    style.text += f'@page {{ @bottom-left {{ content: "{escaped}"; }} }}'
    return style
