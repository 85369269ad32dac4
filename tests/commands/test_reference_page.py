"""docs/commands.md is the reference, so nothing that the commands offer may be missing from it."""

import re
from dataclasses import fields
from pathlib import Path
from typing import get_args

import pytest

from gaitmon.commands.main import main
from gaitmon.records import Record
from gaitmon_sim.main import main as simulator
from stored_walks import store_synthetic

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
FLAG = r"--[a-z][a-z-]+"


@pytest.fixture
def help_of(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "500")  # Or a flag may be broken at a hyphen.

    def read(program, *command):
        with pytest.raises(SystemExit):
            program([*command, "--help"])
        return capsys.readouterr().out

    return read


def test_it_names_every_command_and_flag_and_no_other(help_of):
    overview = help_of(main)
    commands = re.findall(r"^    ([a-z]+) ", overview, re.MULTILINE)
    assert set(commands) == set(re.findall(r"`gaitmon ([a-z]+)", PAGE))
    helps = [overview, help_of(simulator, "demo"), *(help_of(main, name) for name in commands)]
    assert set(re.findall(FLAG, " ".join(helps))) == set(re.findall(FLAG, PAGE))


def test_it_names_every_field_of_every_record(tmp_path):
    walk, _ = store_synthetic(tmp_path / "walks.db", duration_s=5)
    names = {field.name for kind in get_args(Record) for field in fields(kind)}
    assert names | set(walk.as_dict()) <= set(re.findall(r"`(\w+)`", PAGE))


def test_it_names_every_environment_variable():
    sources = " ".join(path.read_text("utf-8") for path in (ROOT / "edge").rglob("*.py"))
    variable = r"GAITMON_[A-Z_]+"
    assert set(re.findall(variable, sources)) == set(re.findall(variable, PAGE))


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_each_link_within_the_docs_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in anchors, f"{name}#{anchor}"
