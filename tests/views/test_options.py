import pytest

from gaitmon.commands import run
from gaitmon.commands.main import main
from gaitmon.errors import GaitmonError


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        ("--visit", "add --web"),
        ("--web 0 --web-key key.pem", "add --web-cert"),
        ("--cue speaker", "use page, or a pin"),
        ("--cue gpio:40", "BCM number, 2 to 27"),
        ("--cue gpio:17 --cue-button 17", "another pin"),
        ("--cue page --cue-tempo 120", "90 to 110"),
        ("--display oled", "use ssd1306"),
        ("--display ssd1306 --display-address 0x99", "invalid address"),
        ("--display st7789 --display-pins 24", "invalid pins"),
        ("--display st7789 --display-size large", "invalid size"),
        ("--display st7789 --display-rotate 45", "choose from"),
        ("--web localhost", "try --web 8000"),
    ],
)
def test_a_wrong_view_flag_is_refused_in_one_line(capsys, flags, remedy):
    assert main(["run", "--port", "loop://", *flags.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert remedy in line


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--cue-tempo 95", "--cue-tempo does nothing without --cue"),
        ("--cue page --web 0 --cue-button 27", "--cue-button does nothing without --cue gpio"),
        ("--cue page", "no sound without --web"),
        ("--display-rotate 90", "--display-rotate does nothing without --display"),
        ("--web-cert cert.pem", "--web-cert does nothing without --web"),
        ("--patient --jsonl", "--patient does nothing here"),
    ],
)
def test_a_flag_that_would_do_nothing_gets_a_warning(capsys, monkeypatch, flags, warning):
    def stop(*_):
        raise GaitmonError("it went on")

    monkeypatch.setattr(run, "find_bundle", stop)
    main(["run", "--port", "loop://", *flags.split()])
    warned, went_on = capsys.readouterr().err.splitlines()
    assert warning in warned and "it went on" in went_on
