"""The wearer's measures over earlier walks, with each change judged against the measure's noise."""

import math
from dataclasses import dataclass
from itertools import pairwise
from xml.etree.ElementTree import Element

from gaitmon.gait.glossary import DISTINCT_TIMING
from gaitmon.records import Measures, Summary
from gaitmon.store.history import StoredWalk
from gaitmon.views.measure_table import Row, measure_rows
from gaitmon.views.report.chart import PAGE_WIDTH, Chart, round_ticks
from gaitmon.views.report.markup import entry, section, tag
from gaitmon.views.report.study import Study

MOST_WALKS = 12
FEWEST_STRIDES = 20
_MUCH_FAULT = 0.1
_DIAMOND = "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z"
_TITLE = "Trend"


@dataclass(frozen=True)
class _Visit:
    label: str
    measures: Measures
    strides: int


def noise(study: Study, key: str, strides: tuple[int, int]) -> float:
    """The change that chance explains, between two walks of so many steady strides.

    An uneven walker's measures wander more than the controls' do, so the larger of the two counts.
    """
    own = math.hypot(*(study.steady.margin(key, count) for count in strides))
    return max(own, study.reference.noise.get(key, 0.0) if study.reference else 0.0)


def trend_section(study: Study) -> Element | None:
    if study.wearer is None:
        return None
    usable = [walk for walk in study.earlier if _comparable(walk, study)]
    unused = len(study.earlier) - len(usable)
    aside = (
        f" Not compared: {unused} with another insole, a lasting sensor fault, "
        f"or under {FEWEST_STRIDES} steady strides."
    ) * bool(unused)
    if study.summary.steady_strides < FEWEST_STRIDES or _is_faulty(study.summary):
        return section(_TITLE, tag("p.faint", "This walk is too short or too faulty to compare."))
    if not usable:
        return section(_TITLE, tag("p.faint", f"There is no earlier walk to compare with.{aside}"))
    shown = usable[1 - MOST_WALKS :]
    visits = [_Visit(_date(walk), walk.measures, _steady_strides(walk)) for walk in shown]
    visits.append(_Visit("this walk", study.summary.measures, study.summary.steady_strides))
    rows = measure_rows(study.summary.measures, study.reference, DISTINCT_TIMING)
    figures = (_figure(study, row, visits) for row in rows if row.value is not None)
    note = (
        f"{len(visits)} walks in order: the first is walk {shown[0].id}, and the last before this "
        f"one is walk {shown[-1].id}, {_date(shown[-1])}.{aside} Noise is how far a measure "
        "wanders within one walk, this wearer's or the controls', whichever is more. From day to "
        "day it may wander further, so one mark alone proves little."
    )
    key = [entry("b.outside", "change larger than the noise", "◆")]
    key += [entry("i.swatch.band", "controls")] if study.reference else []
    return section(_TITLE, tag("div.trends", *figures), tag("p.note", note), key=key)


def _comparable(walk: StoredWalk, study: Study) -> bool:
    ours, theirs = study.insole, walk.insole
    alike = (ours.kind, ours.feet, ours.synthetic) == (theirs.kind, theirs.feet, theirs.synthetic)
    faulty = walk.summary is not None and _is_faulty(walk.summary)
    return alike and not faulty and _steady_strides(walk) >= FEWEST_STRIDES


def _is_faulty(summary: Summary) -> bool:
    """A brief fault need not cost a whole day's walk."""
    spent_s = summary.state_s
    return spent_s.get("sensor_fault", 0) > _MUCH_FAULT * spent_s.get("walking", 0)


def _steady_strides(walk: StoredWalk) -> int:
    """An interrupted walk has not counted them."""
    return walk.summary.steady_strides if walk.summary else walk.stride_count


def _date(walk: StoredWalk) -> str:
    day = walk.started.astimezone()
    return f"{day.day} {day:%b %Y}"


def _figure(study: Study, row: Row, visits: list[_Visit]) -> Element:
    # As printed, so that a reader's own subtraction gives the change that is stated.
    points = [
        (number, float(row.number(value)))
        for number, visit in enumerate(visits)
        if (value := visit.measures.get(row.key)) is not None
    ]
    ends = [*(value for _, value in points), *(row.usual or ())]
    title, last = f"{row.name}, {row.term.unit}", len(visits) - 1
    ticks = round_ticks(min(ends), max(ends), most=4)
    chart = Chart((PAGE_WIDTH / 3, 66), (-0.04 * last, 1.04 * last), ticks, title)
    chart.band(row.usual)
    chart.label([(-0.04 * last, visits[0].label)], "start")
    chart.label([(1.04 * last, visits[-1].label)], "end")
    chart.line("path.course", points)

    def judge(start: tuple[int, float], end: tuple[int, float]) -> tuple[str, bool]:
        (before, old), (after, new) = start, end
        limit = row.number(noise(study, row.key, (visits[before].strides, visits[after].strides)))
        change = row.number(abs(new - old))
        said = f"{'up' if new > old else 'down'} {change}" if new != old else "no change"
        return f"{said} (noise {limit})", float(change) > float(limit)

    for start, end in pairwise(points):
        if judge(start, end)[1]:
            chart.line("path.course.outside", [start, end])
            chart.marks("path.changed", [end], _DIAMOND)
    chart.marks("path.visits", points, "h0")
    figure = tag("figure", tag("figcaption", title, tag("b", row.number(row.value))), chart.svg)
    # A slow drift never shows from one walk to the next.
    for since, index in (("last", -2), ("first", 0))[: len(points) - 1]:
        said, beyond = judge(points[index], points[-1])
        figure.append(
            tag("p.change" + ".outside" * beyond, f"Since {since}: {said}", " ◆" * beyond)
        )
    return figure
