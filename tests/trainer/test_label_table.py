import gzip
import shutil

import pytest

from gaitmon.errors import GaitmonError
from gaitmon.sources.options import InputOptions
from gaitmon_trainer.label_table import read_label_table
from labelled_walks import write_study, write_walk


@pytest.fixture
def table(tmp_path):
    return write_study(tmp_path, duration_s=3)


def read(table, encoding=None):
    records, kind = read_label_table(table, InputOptions(), encoding)
    return kind, [(record.path.name, record.group, record.label) for record in records]


def add(table, line):
    table.write_text(f"{table.read_text('utf-8')}{line}\n", "utf-8")


def reordered(text):
    rows = (line.split(",") for line in text.splitlines())
    return "\n".join(f"{label},note,{path},{person}" for path, person, label in rows)


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons crlf": lambda text: text.replace(",", ";").replace("\n", "\r\n").encode(),
    "title and blanks": lambda text: ("My study,,\n\n" + text.replace("\n", "\n,,\n")).encode(),
    "other names": lambda text: text.replace("recording,person,label", "File,ID,GROUP").encode(),
    "other order": lambda text: reordered(text).encode(),
    "padded": lambda text: text.replace(",", " , ").encode(),
    "windows paths": lambda text: text.replace("walk", ".\\walk").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_as_people_save_it_reads_like_the_clean_one(table, form):
    clean = read(table)
    assert (clean[0], clean[1][-1]) == ("fsr", ("walk6.csv", "P6", "très lent"))
    table.write_bytes(SAVED_AS[form](table.read_text("utf-8")))
    assert read(table) == clean


def test_a_code_page_is_asked_for_and_not_guessed(table):
    clean = read(table)
    table.write_bytes(table.read_text("utf-8").encode("cp1252"))
    with pytest.raises(GaitmonError, match="--encoding cp1252"):
        read(table)
    assert read(table, "cp1252") == clean


def test_case_and_spacing_make_no_new_person_or_label(table, tmp_path):
    write_walk(tmp_path / "more.csv", "brisk", 9, duration_s=3)
    add(table, "more.csv,p\N{FULLWIDTH DIGIT SIX},Très  Lent")
    assert read(table)[1][-1] == ("more.csv", "P6", "très lent")


def test_a_repeated_line_counts_once(table, caplog):
    clean = read(table)
    add(table, "walk1.csv,P1,brisk")
    assert read(table) == clean
    assert "line 8 repeats line 2" in caplog.text


def test_a_person_with_two_labels_is_scored_under_each_and_kept_in_one_fold(table, tmp_path):
    write_walk(tmp_path / "off.csv", "très lent", 9, duration_s=3)
    add(table, "off.csv,P1,très lent")
    first, *_, last = read_label_table(table, InputOptions())[0]
    assert first.group == last.group
    assert first.person != last.person


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("gone.csv,P7,brisk", r"line 8: .*gone\.csv"),
        ("walk1.csv,P7,brisk", "two people, 'P7' here and 'P1' on line 2"),
        ("copy.csv,P7,brisk", "the same as walk1.csv, is listed under two people"),
        ("walk1.csv,P1,très lent", "two labels"),
        ("new.csv,P7,limping", "too few people .* 'limping' has 1"),
        ("new.csv,,brisk", "line 8: the person is missing"),
        ("new.csv,P7,N/A", "line 8: the label is missing"),
        (",P7,brisk", "line 8: the recording is missing"),
        (f"new.csv,P7,{'x' * 41}", "up to 40"),
        ("vgrf.csv,P7,brisk", "mixes insoles"),
        ("foot.csv,P7,brisk", "one foot only"),
    ],
)
def test_a_wrong_line_is_named(table, tmp_path, line, cause):
    shutil.copy(tmp_path / "walk1.csv", tmp_path / "copy.csv")
    rows = write_walk(tmp_path / "new.csv", "brisk", 9, duration_s=3).read_text().splitlines()
    (tmp_path / "foot.csv").write_text("\n".join(row.rpartition(",")[0] for row in rows))
    write_walk(tmp_path / "vgrf.csv", "brisk", 9, "vgrf", duration_s=3)
    add(table, line)
    with pytest.raises(GaitmonError, match=cause):
        read(table)


def test_one_label_is_too_few(table):
    table.write_text(table.read_text("utf-8").replace("très lent", "brisk"))
    with pytest.raises(GaitmonError, match="1 label"):
        read(table)
