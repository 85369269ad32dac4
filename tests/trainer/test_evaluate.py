"""`gaitmon-train evaluate`, on a few real people and at a small budget."""

from pathlib import Path

import pytest

from gaitmon_trainer.main import main
from gaitmon_trainer.papers.results import read_results

RESULTS = Path("models/results/papers")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_rows_are_run_stored_and_rendered(few_people, capsys):
    rows = ["stride-conv/four/paper", "stride-conv/four/new", "measures/gaitndd"]
    flags = ["--data", str(few_people), "--budget", "3000", "--jobs", "1"]
    assert main(["evaluate", *rows, *flags]) == 0
    said = capsys.readouterr()
    assert "(claimed 99.87%)" in said.out
    assert "for 12 new people" in said.out
    assert "fold 5 of 5" in said.err
    paper, new, measures = map(read_results(RESULTS).get, rows)
    assert paper["budget"] == new["budget"] == 3000
    assert paper["accuracy"] > new["accuracy"]
    assert measures["people"]["als"] == 3
    page = Path("docs/papers.md").read_text("utf-8")
    assert f"| 99.87 | {100 * paper['accuracy']:.1f} | {100 * new['accuracy']:.1f} |" in page
    assert "| 97.25 | not run |" in page
    assert len(list(Path("docs/images").glob("*.png"))) == 2


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("stride-conv/four/new", ["stride-conv/four/new"]),
        ("stride-conv/*/paper", ["stride-conv/four/paper"]),
        ("stride-conv/four/new/*", ["stride-conv/four/new/svm", "stride-conv/four/new/forest"]),
        ("measures", ["measures/gaitndd", "measures/gaitpdb"]),
        ("detector", ["detector"]),
    ],
)
def test_a_name_or_pattern_lists_its_rows_and_runs_nothing(pattern, names, capsys):
    assert main(["evaluate", "--list", pattern]) == 0
    assert capsys.readouterr().out.split() == names
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "--list"),
        ("stride-conv/four/paper stride-gru/for/new", "try stride-gru/four/new"),
        ("detector --budget 5", "leave out --budget"),
        ("stride-conv --data nowhere", "gaitmon-train fetch"),
        ("stride-conv --results file/results", "cannot write file/results"),
    ],
)
def test_bad_input_is_refused_before_any_row_is_run(arguments, cause, capsys):
    Path("file").touch()
    assert main(["evaluate", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert list(Path().iterdir()) == [Path("file")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [('{"format_version": 2}', "version 2, newer"), ("<<<<<<<", "move it away")],
)
def test_results_that_cannot_be_read_are_not_overwritten(content, cause, capsys):
    RESULTS.mkdir(parents=True)
    (RESULTS / "stride-conv.json").write_text(content)
    assert main(["evaluate", "stride-conv"]) == 2
    assert cause in capsys.readouterr().err
    assert (RESULTS / "stride-conv.json").read_text() == content
