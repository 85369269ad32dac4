from dataclasses import replace

import pytest

from gaitmon.records import Summary
from gaitmon.views import words
from gaitmon.views.measure_table import controls_words, measure_rows
from gaitmon.views.updates import screen_of
from view_scenes import CONTROLS, DISEASES, PARKINSONS, changed, scenes, walking


def test_each_state_and_verdict_has_its_own_title():
    assert [screen_of(update).title for update in scenes().values()] == list(scenes())


def test_collecting_counts_the_strides():
    screen = screen_of(scenes()["Collecting"])
    assert (screen.detail, screen.progress) == ("12 of 20 strides", 0.6)


@pytest.mark.parametrize("state", ["waiting", "standing", "sensor_fault", "link_lost"])
def test_a_verdict_is_only_ever_in_the_past_tense_once_walking_has_stopped(state):
    screen = screen_of(changed(walking(), state=state))
    assert screen.earlier == "Earlier, at 0:29: resembled Parkinson's"
    assert "Parkinson" not in repr(replace(screen, earlier=""))
    assert screen.progress is None


def test_a_patient_is_told_of_no_disease():
    for update in scenes().values():
        assert not any(name in repr(screen_of(update, patient=True)) for name in DISEASES)


@pytest.mark.parametrize(("cv_pct", "word"), [(2, "Steady"), (4, "Fairly steady"), (9, "Uneven")])
def test_a_patient_is_told_how_steady_the_rhythm_is(cv_pct, word):
    update = changed(walking(), measures={"stride_cv_pct": cv_pct})
    assert screen_of(update, patient=True).title == word


def test_a_stage_comes_with_its_own_track_record_and_only_when_given():
    stage = replace(PARKINSONS, task="severity", label="hy2.5", right_for_new_people=0.5)

    def further(verdict):
        return screen_of(changed(walking(), verdicts={"a": PARKINSONS, "b": verdict})).further

    assert further(stage) == ("Severity: resembles stage 2.5, 87% sure, right for 50%",)
    assert further(replace(stage, label=None, outcome="withheld")) == ()


def test_unfamiliar_walking_gives_its_cause_and_no_probabilities():
    screen = screen_of(scenes()["Unfamiliar walking"])
    assert screen.reasons[0].endswith("the steps are faster")
    assert screen.chances == ()


def test_nothing_is_certain():
    assert [words.chance(p) for p in (0, 0.5, 0.996)] == ["<1%", "50%", ">99%"]


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"strides": 0}, "No walking was found"),
        ({}, "Too few steady strides"),
        ({"faults": ("left foot: frozen",)}, "Sensor fault: left foot: frozen"),
        ({"measures": {"stride_s": 1.1, "left_stride_s": 1.1}}, "Verdicts need both feet"),
    ],
)
def test_a_walk_without_a_verdict_says_why(fields, why):
    screen = words.summary_screen(replace(Summary(9, 900, 0, 7, {}, {}), **fields))
    assert (screen.title, screen.detail) == ("No verdict", why)


@pytest.mark.parametrize(("value", "place"), [(1.204, "within"), (1.21, "above"), (0.9, "below")])
def test_a_measure_is_judged_as_it_is_printed(value, place):
    (row,) = measure_rows({"stride_s": value}, CONTROLS)
    assert (row.place, row.usual_words) == (place, "1.00–1.20")


def test_walking_more_evenly_than_the_controls_is_stated_but_not_flagged():
    rows = measure_rows({"cadence_spm": 80, "symmetry_index_pct": 0.1}, CONTROLS)
    assert [(row.place, row.flag) for row in rows] == [("below", "below"), ("below", "")]


def test_the_controls_are_counted_and_their_age_is_given():
    assert controls_words(CONTROLS).endswith("of 16 healthy controls aged 20 to 74 (mean 39)")
    assert controls_words(replace(CONTROLS, age_years=None)).endswith("of unknown age")
