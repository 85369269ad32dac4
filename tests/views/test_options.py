import pytest

from gaitmon.commands.main import main


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        ("--patient --web 0", "add --display"),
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
