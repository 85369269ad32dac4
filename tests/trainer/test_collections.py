from collections import Counter

import pytest

from gaitmon.errors import GaitmonError
from gaitmon_trainer.collections import data_folder, list_records


def test_gaitndd_has_its_four_groups_and_their_untidy_descriptions(data_dir):
    records = {record.name: record for record in list_records(data_dir, "gaitndd")}
    labels = Counter(record.label for record in records.values())
    assert labels == {"control": 16, "parkinsons": 15, "huntingtons": 20, "als": 13}
    assert (records["hunt20"].speed_m_s, records["hunt20"].severity) == (None, 9)
    assert (records["als13"].weight_kg, records["als13"].sex) == (None, "m")


def test_gaitpdb_counts_a_copy_once_and_drops_the_one_with_two_labels(data_dir):
    names = {record.name for record in list_records(data_dir, "gaitpdb")}
    assert len(names & {"GaPt17_02", "GaPt18_01"}) == 1
    assert len(names & {"JuPt29_02", "JuPt29_03"}) == 1
    assert not names & {"JuCo26_01", "JuPt01_01"}


def test_people_who_share_a_file_or_a_body_share_a_group(data_dir):
    records = list_records(data_dir, "gaitpdb")
    group = {record.person: record.group for record in records}
    for one, other in [("GaPt17", "GaPt18"), ("JuCo21", "SiCo16"), ("GaCo12", "SiCo03")]:
        assert group[one] == group[other]
    assert len(set(group.values())) > len(group) - 8
    assert all(1.3 < record.height_m < 2.1 for record in records if record.height_m)
    assert all((record.stage is None) == (record.label == "control") for record in records)


def test_an_absent_collection_points_to_fetch(tmp_path):
    with pytest.raises(GaitmonError, match="gaitmon-train fetch"):
        list_records(tmp_path, "gaitpdb")


def test_the_flag_comes_before_the_variable(monkeypatch, tmp_path):
    monkeypatch.setenv("GAITMON_DATA", str(tmp_path))
    assert data_folder(None) == tmp_path
    assert data_folder("other").name == "other"
