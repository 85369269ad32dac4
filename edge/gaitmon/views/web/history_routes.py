"""The routes about the history: wearers, walks, corrections, comparisons, weeks and reports.

Reports and weeks are imported when they are first asked for, since most runs never do.
"""

import re
from collections.abc import Callable
from dataclasses import asdict
from datetime import date, datetime, timedelta
from http import HTTPStatus
from typing import Any

from bottle import request

from gaitmon.errors import GaitmonError
from gaitmon.store.history import StoredWalk
from gaitmon.store.wearer import clean_wearer, similar_wearers
from gaitmon.views import formatting, words
from gaitmon.views.change import compare_walks
from gaitmon.views.measure_table import measure_rows
from gaitmon.views.web.parts import Json, result_json, screen_json, title_of
from gaitmon.views.web.server import MAX_BODY_BYTES
from gaitmon.views.web.site import Site, asked, refusal, sent

WALKS_A_PAGE = 50
_WEARERS_OFFERED = 50
_CORRECTABLE = ("wearer", "condition", "medication", "note", "distance_m")
_WEEK = timedelta(days=7)
# As long as the history lets a mark be taken back.
_UNDO_WITHIN = timedelta(minutes=10)
_NO_VERDICT_SHOWN = words.Screen("quiet", "", "")


def list_wearers(site: Site) -> Json:
    """Those who match what has been typed so far, the most recent first."""
    name, known = clean_wearer(asked("like")), site.history.wearers()
    part = (name or "").casefold()
    matching = [wearer for wearer in known if part in wearer.casefold() and wearer != name]
    return {
        "name": name,
        "is_known": name in known,
        "similar": similar_wearers(name, known) if name else [],
        "matching": matching[:_WEARERS_OFFERED],
    }


def list_walks(site: Site) -> Json:
    """`of` is a whole name, and `wearer` any part of one. Verdicts are for one wearer at a time."""
    name, part, before = asked("of"), asked("wearer").casefold(), asked("before")
    walks = [
        walk
        for walk in reversed(site.history.walks(name or None))
        if site.may_show(walk.wearer) and part in (walk.wearer or "").casefold()
    ]
    is_one_wearer = bool(name or part) and len({walk.wearer for walk in walks}) == 1
    with_verdicts = is_one_wearer and not site.patient.is_on
    if re.fullmatch("[0-9]{1,18}", before):
        walks = [walk for walk in walks if walk.id < int(before)]
    return {
        "walks": [_listed(walk, with_verdicts) for walk in walks[:WALKS_A_PAGE]],
        "more": len(walks) > WALKS_A_PAGE,
        "wearers": _wearers(site),
    }


def show_walk(site: Site, walk_id: str) -> Json:
    from gaitmon.views.report.study import manifest_of

    walk, history = _walk(site, walk_id), site.history
    manifest = manifest_of(walk)
    reference = manifest.training.reference if manifest else None
    shown = _listed(walk) | result_json(words.summary_of(walk), walk.details, reference)
    if like := history.last_like(walk):
        comparison = _comparison(like, walk)
        shown["like"] = _listed(like) | {"rows": comparison["rows"]}
        shown["notes"] += comparison["notes"]
    visit = history.visit(walk)
    if walk.condition == "dual-task":
        usual = [other for other in visit if other.condition in (None, "usual")]
        usual = [other for other in usual if other.medication == walk.medication]
        nearest = min(usual, key=lambda other: abs(other.id - walk.id), default=None)
        shown["usual_id"] = nearest and nearest.id
    return shown | {
        "details": asdict(walk.details),
        "visit": [_listed(other) for other in visit],
        "namesakes": len(history.walks(walk.wearer)) - 1 if walk.wearer else 0,
    }


def edit_walk(site: Site, walk_id: str) -> Json:
    body, walk = sent(MAX_BODY_BYTES), _walk(site, walk_id)
    changes = {name: body[name] for name in _CORRECTABLE if name in body}
    edited = site.history.edit(walk.id, **changes)
    if body.get("rename_all") is True and walk.wearer and edited.wearer:
        site.history.rename(walk.wearer, edited.wearer)
        site.controls.wearer_renamed(walk.wearer, edited.wearer)
    site.controls.walk_edited(edited)
    return {}


def delete_walk(site: Site, walk_id: str) -> Json:
    sent()
    walk = _walk(site, walk_id)
    site.history.delete(walk.id)
    site.controls.walk_deleted(walk.id)
    return {}


def compare(site: Site, walk_id: str, other_id: str) -> Json:
    return _comparison(_walk(site, walk_id), _walk(site, other_id))


def walk_report(site: Site, walk_id: str) -> bytes:
    from gaitmon.views.report.document import render_walk

    return _report(site, render_walk, _walk(site, walk_id), site.history)


def visit_report(site: Site, walk_id: str) -> bytes:
    from gaitmon.views.report.document import render_visit

    return _report(site, render_visit, site.history.visit(_walk(site, walk_id)), site.history)


def week_report(site: Site) -> bytes:
    from gaitmon.views.report.document import render_week

    return _report(site, render_week, site.history, _whose_week(site), _last_day())


def week(site: Site) -> Json:
    from gaitmon.views.report.week import week_fragment

    wearer, last_day, today = _whose_week(site), _last_day(), date.today()
    return {
        "wearer": wearer,
        "wearers": _wearers(site),
        "html": week_fragment(site.history, wearer, last_day),
        "last_day": last_day.isoformat(),
        "is_current": last_day == today,
        "earlier": (last_day - _WEEK).isoformat(),
        "later": min(last_day + _WEEK, today).isoformat() if last_day < today else None,
    }


def mark_medication(site: Site) -> Json:
    taken, wearer = sent().get("taken", True), site.feed.details.wearer
    site.require_shown(wearer)
    (site.history.mark_medication if taken else site.history.unmark_medication)(wearer)
    return medication_today(site)


def medication_today(site: Site) -> Json:
    site.require_shown(wearer := site.feed.details.wearer)
    times = site.history.day(wearer).medication_times
    return {
        "times": [time.isoformat(timespec="seconds") for time in times],
        "can_undo": bool(times) and datetime.now().astimezone() - times[-1] < _UNDO_WITHIN,
    }


def _walk(site: Site, walk_id: str) -> StoredWalk:
    try:
        walk = site.history.walk(walk_id)
    except GaitmonError:
        raise refusal(HTTPStatus.NOT_FOUND, f"there is no walk {walk_id}") from None
    site.require_shown(walk.wearer)
    return walk


def _wearers(site: Site) -> list[str]:
    """With whoever has just been chosen, who may have no walk yet."""
    known = {*site.history.wearers(), site.feed.details.wearer}
    return sorted(filter(site.may_show, filter(None, known)), key=str.casefold)


def _whose_week(site: Site) -> str | None:
    wearer = clean_wearer(asked("of")) if "of" in request.query else site.feed.details.wearer
    site.require_shown(wearer)
    return wearer


def _last_day() -> date:
    if not (text := asked("last_day")):
        return date.today()
    try:
        if re.fullmatch("(19[7-9]|2[0-9]{2})[0-9]-..-..", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise GaitmonError("the week's last day is not a date; give it as 2025-03-31")


def _report(site: Site, render: Callable[..., str], *subject: Any) -> bytes:
    patient = site.patient.is_on
    with site.reporting:
        report = render(*subject, way_back="/#walks", patient=patient)
    if site.patient.is_on and not patient:
        raise refusal(HTTPStatus.CONFLICT, "the page has gone over to the patient's view")
    return report.encode(errors="replace")


def _listed(walk: StoredWalk, with_verdict: bool = False) -> Json:
    speeds = measure_rows(walk.measures, None, ("speed_mps",))
    return {
        "id": walk.id,
        "wearer": walk.wearer,
        "started": walk.started.isoformat(timespec="seconds"),
        "state": walk.state,
        "title": title_of(walk.details),
        "length": formatting.clock(walk.duration_s),
        "strides": walk.stride_count,
        "speed": "".join(f"{'≈' * bool(row.error)}{row.number(row.value)} m/s" for row in speeds),
        "screen": screen_json(words.stored_screen(walk) if with_verdict else _NO_VERDICT_SHOWN),
        # A note may name a disease.
        "details": asdict(walk.details) | ({} if with_verdict else {"note": None}),
    }


def _comparison(first: StoredWalk, second: StoredWalk) -> Json:
    if (first.condition, second.condition or "usual") == ("dual-task", "usual"):
        first, second = second, first
    comparison = compare_walks(first, second)
    return {
        "first": _listed(first),
        "second": _listed(second),
        "is_dual_task": comparison.is_dual_task,
        "notes": list(comparison.notes),
        "rows": [
            {
                "key": row.key,
                "name": row.name,
                "unit": row.unit,
                "first": row.first_words,
                "second": row.second_words,
                "change": row.change_words,
                "threshold": row.threshold_words,
                "cost": row.cost_words,
                "changed": row.changed,
                "judgement": row.judgement,
            }
            for row in comparison.rows
        ],
    }
