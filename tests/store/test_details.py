import pytest

from gaitmon.errors import GaitmonError
from gaitmon.store.details import WalkDetails
from gaitmon.store.wearer import similar_wearers


def test_details_are_the_same_however_they_were_typed():
    typed = WalkDetails(" Ann ", "Dual-Task ", "", " with\r\na cane ", "10")
    assert typed == WalkDetails("Ann", "dual-task", None, "with\na cane", 10.0)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("condition", "slow", "use usual or dual-task"),
        ("medication", True, "not text"),
        ("note", "x" * 1001, "at most 1000"),
        ("note", "\x1b[2J", "control character"),
        *(("distance_m", value, "metres") for value in (0, -3, "nan", "inf", "ten", True, [1])),
    ],
)
def test_what_cannot_be_stored_is_refused_with_its_cause(field, value, cause):
    with pytest.raises(GaitmonError, match=cause):
        WalkDetails(**{field: value})


@pytest.mark.parametrize(
    "typed", ["zoe miller", "Miller, Zoë", "Zoë Miler", "Zoë Milelr", "Zoë", "Z. Miller"]
)
def test_a_near_duplicate_name_is_pointed_out(typed):
    assert similar_wearers(typed, ["Ann Baker", "Zoë Miller", "Tom Miller"]) == ["Zoë Miller"]


def test_a_name_is_no_duplicate_of_itself_nor_of_another_number_in_a_study():
    assert similar_wearers("P01", ["P01", "P02", "P011", "p-1", "Al"]) == ["p-1"]
