import pytest

from insole_parts import of_type, records_of, share_found
from other_insoles import HARDWARE, from_file, from_port, original

pytestmark = pytest.mark.once


@pytest.mark.parametrize("source", [from_file, from_port])
@pytest.mark.parametrize("name", HARDWARE)
def test_it_keeps_97_pct_of_its_heel_strikes_within_40_ms(data_dir, tmp_path, name, source):
    hardware = HARDWARE[name]
    values, contacts = original(data_dir / "gaitndd/control1.hea", walk_s=50)
    events = source(hardware, hardware.lines(values), tmp_path / "walk.txt")
    assert events[0].rate_hz == hardware.rate_hz
    records = records_of(events)
    truth = [contact for contact in contacts if contact.foot in hardware.feet]
    assert share_found(truth, records, within_s=0.04) >= 0.97
    found = [contact for contact in of_type(records, "contact") if contact.t >= truth[0].t]
    assert len(found) <= 1.03 * len(truth)
    assert records[-1].samples_lost == 0
    assert records[-1].measures["stride_s"]
