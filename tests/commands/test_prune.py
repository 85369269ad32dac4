from datetime import datetime, timedelta

import pyedflib
import pytest

from gaitmon.commands.main import main
from gaitmon.store.history import History
from stored_walks import all_samples, store_steps, store_synthetic


def test_a_pruned_walk_keeps_everything_but_its_samples(tmp_path, capsys):
    history = History()
    (walk, _), (other, _) = (store_synthetic(history.path, duration_s=s) for s in (60, 5))
    strides, days, size = list(walk.strides()), history.days(), history.path.stat().st_size
    assert main(["prune", "1"]) == 0
    pruned = history.walk(1)
    assert (list(pruned.strides()), pruned.summary, history.days()) == (strides, walk.summary, days)
    assert history.path.stat().st_size < size - 15_000
    assert len(all_samples(history.walk(2))) == other.samples
    assert main(["export", "1", "--format=csv"]) == main(["export", "1", "--format=fhir"]) == 0
    assert main(["analyze", "1"]) == main(["export", "1", "--format=edf"]) == 2
    assert capsys.readouterr().err.count("have been dropped") == 2


def test_only_the_old_part_of_a_long_walk_is_dropped(tmp_path):
    started = datetime.now().astimezone() - timedelta(hours=25)
    store_steps(History().path, started.isoformat(), 2 * 3600, [(5, 20), (7000, 5)])
    assert main(["prune", "--older-than=1", "--wearer=Bo"]) == 0
    assert History().walk(1).first_sample == 0
    assert main(["prune", "--older-than=1"]) == 0
    kept_s = len(all_samples(History().walk(1))) / 20
    assert 3600 <= kept_s < 4500
    assert main(["export", "1", "--format=edf", f"--out={tmp_path}/rest.edf"]) == 0
    with pyedflib.EdfReader(str(tmp_path / "rest.edf")) as reader:
        assert reader.file_duration == pytest.approx(kept_s, abs=1)
        assert reader.readAnnotations()[0][0] == pytest.approx(kept_s - 200)


@pytest.mark.parametrize("flags", [[], ["1", "2"], ["--older-than=-1"], ["--older-than=nan"]])
def test_nothing_is_dropped_unless_clearly_asked_for(flags):
    walk = store_steps(History().path, "2020-02-02", 30, [])
    assert main(["prune", *flags]) == 2
    assert History().walks() == [walk]
