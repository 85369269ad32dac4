"""One real walk, in the forms of public sketches: the files in the data folder's inputs/."""

import numpy as np
import pytest

from gaitmon.errors import GaitmonError
from gaitmon.sources.files.recording import open_recording
from gaitmon.sources.options import InputOptions
from insole_parts import blocks_of, decode, events_of, of_type, records_of, values_of
from sketches import polled

# The sensors on the left and on the right, and the rate.
FILES = {
    "ref60.csv": (1, 1, 100),
    "header_LH_LT_RH_RT.csv": (2, 2, 100),
    "labels_LT_LH_RT_RH.log": (2, 2, 50),
    "switch_named_contact.csv": (1, 1, 100),
    "header_S1_to_S4.csv": (2, 2, 100),
    "header_s1_s6_both_feet.csv": (3, 3, 100),
    "header_R1_R4_resistors.csv": (2, 2, 100),
    "interleaved_feet.log": (2, 2, 100),
    "header_s0_s5_one_foot.csv": (6, 0, 100),
    "one_foot_16ch_inverted.csv": (16, 0, 100),
    "one_foot_6_micros_560hz.log": (6, 0, 560),
    "port_one_foot_heel_toe.log": (2, 0, 100),
    "line_per_sensor.log": (3, 0, 100),
    "plotter_fixed_axis.log": (1, 1, 100),
    "one_foot_tag_imu.log": (4, 0, 50),
    "tagged_checksum_one_foot.log": (6, 0, 100),
    "line_per_foot_id_header.csv": (3, 3, 50),
    "line_per_foot_numeric_id.log": (1, 1, 100),
    "line_per_foot_tagged.log": (3, 3, 50),
    "teleplot.log": (1, 1, 100),
    "value_with_words.log": (1, 1, 50),
    "switch_words.log": (1, 1, 50),
    "switch_heel_toe.csv": (2, 2, 100),
    "foot_a_left.csv": (1, 0, 100),
    "foot_b_right.csv": (0, 1, 100),
    "rate_20hz.csv": (1, 1, 20),
    "rate_40hz.csv": (1, 1, 40),
    "rate_delay20_48hz.csv": (1, 1, 48.08),
    "rate_1280hz_micros.log": (1, 1, 1280),
}
UNTIMED = ("port_one_foot", "line_per_sensor", "plotter", "teleplot")


@pytest.fixture(scope="module")
def inputs(data_dir):
    if not (data_dir / "inputs").is_dir():
        pytest.skip("the data folder has no inputs/")
    return data_dir / "inputs"


@pytest.fixture(scope="module")
def clean(inputs):
    return records_of(events_of(open_recording(inputs / "ref60.csv")))


def strikes_s(records, foot):
    contacts = of_type(records, "contact")
    return np.array([c.t for c in contacts if (c.foot, c.kind) == (foot, "heel_strike")])


@pytest.mark.once
@pytest.mark.parametrize("name", FILES)
def test_it_gives_the_clean_files_steps_and_a_port_gives_the_same_samples(inputs, clean, name):
    left, right, rate_hz = FILES[name]
    options = InputOptions(100 if name.startswith(UNTIMED) else None)
    insole, *blocks = events = events_of(open_recording(inputs / name, options))
    assert insole.feet == ("left",) * left + ("right",) * right
    assert insole.rate_hz == pytest.approx(rate_hz, rel=0.002)
    records, duration_s = records_of(events), blocks[-1].stop / rate_hz
    assert (records[-1].samples_lost, records[-1].faults) == (0, ())
    for foot in {*insole.feet}:
        # The files of one foot that do not name it are of the right.
        truth_s = strikes_s(clean, foot if right or "left" in name else "right")
        truth_s, found_s = truth_s[truth_s < duration_s - 0.5], strikes_s(records, foot)
        assert np.mean(np.abs(truth_s[:, None] - found_s).min(axis=1) < 0.06) >= 0.95
        assert len(found_s) <= len(truth_s) + 1
    assert records[-1].measures["stride_s"] == pytest.approx(1.05, abs=0.015)

    texts = (inputs / name).read_text().splitlines(keepends=True)
    times_s = np.linspace(0, duration_s, len(texts), endpoint=False)
    first_s = times_s < 12
    live = decode(polled(texts[: first_s.sum()], times_s[first_s], poll_s=0.12))
    assert live[0].feet == insole.feet
    assert live[0].rate_hz == pytest.approx(rate_hz, rel=0.003)
    samples = values_of(live)[:-1]
    assert len(samples) >= 0.99 * min(12, duration_s) * rate_hz
    assert np.allclose(samples, values_of(events)[: len(samples)], atol=2)


@pytest.mark.parametrize("source", ["port", "log"])
def test_a_sketch_without_a_delay_is_timed_by_its_baud_rate(inputs, source):
    path = inputs / "port_9600_no_delay.log"
    texts = path.read_bytes().decode().splitlines(keepends=True)
    if source == "port":
        events = decode(polled(texts, np.cumsum([len(text) for text in texts]) / 960))
    else:
        events = events_of(open_recording(path, InputOptions(baud=9600)))
    assert blocks_of(events)[-1].stop / events[0].rate_hz == pytest.approx(45, abs=0.05)
    assert records_of(events)[-1].measures["stride_s"] == pytest.approx(1.05, abs=0.005)


def test_ten_hertz_is_refused_with_the_advice_to_sample_faster(inputs):
    with pytest.raises(GaitmonError, match="10 Hz, too slowly to time a step; sample faster"):
        open_recording(inputs / "rate_10hz.csv")


@pytest.mark.parametrize(("name", "said"), [("rate_40hz.csv", 40), ("rate_10hz.csv", 10)])
def test_a_rate_that_contradicts_the_time_column_gets_a_warning(inputs, caplog, name, said):
    assert open_recording(inputs / name, InputOptions(100)).insole.rate_hz == 100
    assert f"the time column says {said} Hz; using --rate 100" in caplog.text
