import numpy as np
import pytest

from gaitmon_trainer.collections import list_records
from gaitmon_trainer.detector.agreement import Agreement, compare
from gaitmon_trainer.detector.published import PUBLISHED, group_means


def test_contacts_agree_with_the_stride_tables_of_all_gaitndd(data_dir):
    records = list_records(data_dir, "gaitndd")
    whole = Agreement.joined([compare(record) for record in records])
    assert len(records) == 64
    assert whole.found.mean() >= 0.995
    assert whole.extra / len(whole.found) <= 0.005
    assert whole.errors_ms(whole.strike_errors_s, 50) <= 5
    assert whole.errors_ms(whole.strike_errors_s, 95) <= 15
    assert whole.errors_ms(whole.toe_off_errors_s, 95) <= 35
    assert np.nanmedian(np.abs(whole.ours / whole.theirs.clip(1e-3) - 1), axis=0).max() < 0.03


def test_the_si_walks_agree_with_the_published_table(data_dir):
    for label, ours in group_means(data_dir).items():
        for key, within in (("stride_s", 0.02), ("swing_pct", 1), ("stride_cv_pct", 0.3)):
            assert ours[key] == pytest.approx(PUBLISHED[label][key], abs=within)
