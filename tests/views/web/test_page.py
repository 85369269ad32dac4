"""The page in Chromium: against the running simulator, and then scene by scene."""

import re
import signal
from contextlib import contextmanager

import pytest
from gaitmon.views.updates import screen_of
from playwright.sync_api import expect

from gaitmon.store.history import History
from gaitmon.views.web import feed
from gaitmon.views.web.access import TOKEN_VARIABLE
from live_parts import wait_until
from running import GAITMON, Running, replay
from served_page import ServedPage
from view_scenes import changed, scenes, walking, with_full_disk

MARKUP = '<img src=x onerror="throw 1"> & Zoë'
# How many of a canvas's pixels are solidly blue, and how many orange: the two feet.
INK = """id => {
  const canvas = document.getElementById(id), counts = [0, 0];
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  for (let i = 0; i < data.length; i += 4) {
    const warmth = data[i] - data[i + 2];
    if (data[i + 3] > 80 && Math.abs(warmth) > 100) counts[Number(warmth > 0)]++;
  }
  return counts;
}"""


@contextmanager
def monitored(folder, *simulator_flags):
    """Yields the monitor's process, and its page's address."""
    link = folder / "insole"
    flags = ("--port", link, "--store", folder / "walks.db", "--web", 0, "--jsonl")
    with replay("synthetic", link, *simulator_flags), Running(GAITMON, "run", *flags) as monitor:
        wait_until(lambda: monitor.messages)
        yield monitor, re.search(r"http://\S+", monitor.messages[0])[0]


@pytest.fixture
def served(tmp_path):
    with ServedPage(tmp_path / "walks.db") as served:
        served.update = walking()
        yield served


def picture(page, canvas):
    return page.evaluate("id => document.getElementById(id).toDataURL()", canvas)


def test_a_walk_is_watched_named_ended_reported_and_followed_by_another(page, tmp_path):
    with monitored(tmp_path, "--speed", 8) as (monitor, url):
        page.goto(url)
        expect(page.locator("#state")).to_have_text("Walking")
        expect(page.locator("#measures tr").first).to_contain_text(re.compile(r"Cadence1\d\d"))
        expect(page.locator("#controls-note")).to_contain_text("healthy controls aged")
        expect(page.locator("#soles-card")).to_be_hidden()
        wait_until(lambda: min(page.evaluate(INK, "force") + page.evaluate(INK, "strides")) > 300)
        before = picture(page, "force")
        wait_until(lambda: picture(page, "force") != before)

        page.fill("#wearer", MARKUP)
        page.click("#name")
        expect(page.locator("#walk")).to_have_text(f"Recording: {MARKUP}")
        monitor.wait_for("verdict")
        expect(page.locator("#marks")).to_contain_text("Synthetic")
        page.click("#end")
        expect(page.locator("#walk")).to_have_text("No walk is being recorded")
        wait_until(lambda: History(tmp_path / "walks.db").walk(1).state == "complete")
        page.click("#last")
        expect(page.locator(".about")).to_contain_text(MARKUP)
        page.click("text=← Past walks")
        page.click("nav >> text=Live")

        expect(page.locator("#walk")).to_have_text("No walk is being recorded")
        page.fill("#wearer", "B")
        page.click("#start")
        expect(page.locator("#walk")).to_have_text("Recording: B")
        wait_until(lambda: len(History(tmp_path / "walks.db").walks()) == 2)
        page.click("text=Past walks")
        expect(page.locator("#walks-list b")).to_have_text(["B", MARKUP])
        page.fill("#filter", "zoë")
        expect(page.locator("#walks-list b")).to_have_text([MARKUP])

        assert monitor.finish(signal.SIGINT) == 0
        expect(page.locator("#state")).to_have_text(re.compile("Stopped|Not connected"))
    assert [summary["samples_lost"] for summary in monitor.records("summary")] == [0, 0]
    assert all(asked.startswith((url, "data:")) for asked in page.asked)


def test_vgrf_shows_both_soles_and_a_dead_foot_is_named(page, tmp_path):
    flags = ("--kind", "vgrf", "--speed", 4, "--fault", "dead:at=30,for=9999,foot=left")
    with monitored(tmp_path, *flags) as (_, url):
        page.goto(url)
        expect(page.locator("#soles-card")).to_be_visible()
        expect(page.locator("#measures")).to_contain_text("Peak force")
        wait_until(lambda: page.evaluate(INK, "soles")[1] > 1000)
        expect(page.locator("#headline")).to_have_text("Sensor fault")
        expect(page.locator("#detail")).to_contain_text("Left foot")
        expect(page.locator("#chances tr")).to_have_count(0)


@pytest.mark.parametrize("size", [(360, 740), (480, 320), (1280, 800)])
def test_every_scene_has_the_shared_words_and_fits(page, served, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.goto(served.url)
    for update in scenes().values():
        served.update, screen = update, screen_of(update)
        for part in ("headline", "lead", "detail", "earlier"):
            expect(page.locator(f"#{part}")).to_have_text(getattr(screen, part))
        expect(page.locator("#reasons li")).to_have_text(screen.reasons)
        assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
        for part in ("#verdict", "#force", "#glance"):
            box = page.locator(part).bounding_box()
            assert not box or box["y"] + box["height"] <= size[1], (part, screen.title)


def test_a_measure_outside_the_range_is_told_by_more_than_colour(page, served):
    served.update = with_full_disk(changed(walking(), measures={"stride_s": 1.4}))
    page.goto(served.url)
    expect(page.locator("#measures .place")).to_have_text("above")
    expect(page.locator("#problem")).to_contain_text("The walk is not being saved")


def test_a_silent_monitors_verdict_is_taken_down_until_it_speaks_again(page, served, monkeypatch):
    page.goto(served.url)
    expect(page.locator("#headline")).to_have_text("Parkinson's")
    monkeypatch.setattr(feed, "SILENCE_S", 0.5)
    served.update = None
    expect(page.locator("#headline")).to_have_text("Not updating")
    assert "Parkinson" not in page.inner_text("body")
    served.update = walking()
    expect(page.locator("#headline")).to_have_text("Parkinson's")


def test_it_reconnects_by_itself_and_says_when_its_token_no_longer_holds(
    page, tmp_path, monkeypatch
):
    store = tmp_path / "walks.db"
    monkeypatch.setenv(TOKEN_VARIABLE, "the-first-token-of-two")
    with ServedPage(store) as first:
        first.update = walking()
        page.goto(first.sink.url)
        expect(page.locator("#headline")).to_have_text("Parkinson's")
        assert page.url == first.url
    expect(page.locator("#headline")).to_have_text("Stopped")
    with ServedPage(store, str(first.port)) as again:
        again.update = scenes()["Standing"]
        expect(page.locator("#headline")).to_have_text("Standing")
    monkeypatch.setenv(TOKEN_VARIABLE, "the-second-token-of-two")
    with ServedPage(store, str(first.port)):
        expect(page.locator("#detail")).to_contain_text("needs its token")


def test_a_monitor_that_hangs_is_not_shown_as_live(page, tmp_path):
    with monitored(tmp_path, "--speed", 4) as (monitor, url):
        page.goto(url)
        expect(page.locator("#state")).to_have_text("Walking")
        monitor.process.send_signal(signal.SIGSTOP)
        expect(page.locator("#headline")).to_have_text("Not connected")
        monitor.process.send_signal(signal.SIGCONT)
        expect(page.locator("#state")).to_have_text("Walking")
