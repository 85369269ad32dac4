from dataclasses import replace

import pytest
from PIL import Image

from gaitmon.errors import GaitmonError
from gaitmon.views.display.canvas import Canvas
from gaitmon.views.display.face import Face, face_of
from gaitmon.views.display.panels import Wiring
from gaitmon.views.display.sink import DisplaySink, draw
from gaitmon.views.words import STOPPED
from view_scenes import DISEASES, PARKINSONS, changed, scenes, walking, with_full_disk

SIZES = [(128, 64), (64, 128), (240, 240), (320, 240), (240, 320)]


@pytest.fixture
def read(monkeypatch):
    """Draws a face, and returns its text, none of which may lie off the panel."""
    pieces, real_text = [], Canvas.text

    def text(canvas, x, y, words, size, ink, align=0):
        left = round(x - align * canvas.width(words, size))
        assert 0 <= left <= left + canvas.width(words, size) <= canvas.image.width, words
        assert y <= canvas.image.height, words
        pieces.append(words)
        real_text(canvas, x, y, words, size, ink, align)

    def read(update, size, patient=False):
        pieces.clear()
        draw(face_of(replace(update, patient=patient)), size)
        return " ".join(filter(None, pieces))

    monkeypatch.setattr(Canvas, "text", text)
    return read


@pytest.mark.parametrize("size", SIZES)
def test_every_scene_is_written_out_in_the_shared_words(read, size):
    for title, update in scenes().items():
        screen = face_of(update).screen
        shown = read(update, size)
        assert title in shown
        # A port's path may be longer than a line.
        assert all(word in shown for word in screen.detail.split() if "/" not in word)


@pytest.mark.parametrize("size", SIZES)
def test_a_verdict_comes_with_how_sure_how_often_right_and_three_measures(read, size):
    measures = {"cadence_spm": 104.2, "stride_cv_pct": 12.34, "symmetry_index_pct": 5.6}
    shown = read(changed(walking(), measures=measures), size)
    assert all(part in shown for part in ("87% sure", "79%", "104", "12.3%", "5.6%"))


@pytest.mark.parametrize("size", SIZES)
def test_a_patient_sees_steps_cadence_and_steadiness_but_no_disease(read, size):
    update = changed(walking(), steps=1234, measures={"cadence_spm": 98, "stride_cv_pct": 2})
    assert all(part in read(update, size, True) for part in ("Steady", "1234", "98"))
    for update in scenes().values():
        assert not any(name in read(update, size, True) for name in DISEASES)


@pytest.mark.parametrize("size", SIZES)
def test_nothing_old_looks_live_without_a_link(read, size):
    shown = read(scenes()["Link lost"], size)
    assert "Resembles" not in shown and "%" not in shown


@pytest.mark.parametrize("size", SIZES)
def test_each_foot_is_drawn_in_stance_in_swing_and_without_a_signal(size):
    states = [(left, right) for left in (True, False, None) for right in (True, False, None)]
    updates = (changed(walking(), loaded={"left": a, "right": b}) for a, b in states)
    assert len({draw(face_of(u), size).tobytes() for u in updates}) == len(states)


@pytest.mark.parametrize("size", SIZES)
def test_a_full_disk_takes_turns_with_the_figures(read, size):
    first, second = (read(with_full_disk(changed(walking(), t=t)), size) for t in (30, 33))
    assert "disk is full" in first and "disk" not in second


@pytest.mark.parametrize("size", SIZES)
def test_a_users_own_label_of_any_length_and_script_stays_on_the_panel(read, size):
    verdict = replace(PARKINSONS, label="après-opération 歩行 " * 20)
    assert "Resembles apr" in read(changed(walking(), verdicts={"disease": verdict}), size)


def test_a_png_follows_the_walk_and_is_left_saying_stopped(tmp_path):
    path = tmp_path / "display.png"
    sink = DisplaySink(Wiring.from_options(str(path), rotate_degrees=90))
    sink.write(walking())
    live = draw(face_of(walking()), (240, 320)).tobytes()
    assert Image.open(path).tobytes() == live
    sink.close()
    assert Image.open(path).tobytes() == draw(Face(STOPPED, "0:30"), (240, 320)).tobytes()
    assert path.stat().st_mode & 0o777 == 0o600
    assert list(tmp_path.glob(".display*")) == []


@pytest.mark.parametrize(
    ("name", "options", "remedy"),
    [
        ("ssd1307", {}, "use ssd1306, sh1106, st7789, ili9341 or FILE.png"),
        ("st7789", {"bus": "i2c-1"}, "try --display-bus spi0.0"),
        ("sh1106", {"size": (128, 32)}, "change --display-size"),
        ("x.png", {"size": (99999, 99999)}, "change --display-size"),
    ],
)
def test_a_display_that_cannot_exist_is_refused_with_a_remedy(name, options, remedy):
    with pytest.raises(GaitmonError, match=remedy):
        Wiring.from_options(name, **options)
