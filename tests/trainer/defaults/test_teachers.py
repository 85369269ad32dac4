from pathlib import Path

import numpy as np
import pytest

from gaitmon_trainer.collections import Record
from gaitmon_trainer.defaults.examples import Example, balanced_weights
from gaitmon_trainer.defaults.teachers import teach_any


def example(person, output):
    features = output + 0.1 * np.random.default_rng(output).standard_normal((8, 3))
    return Example(Record(person, Path(person), person, person, str(output)), output, features, [])


def test_each_person_and_each_class_weighs_the_same():
    examples = [example(*pair) for pair in [("a", 0), ("a", 0), ("b", 0), ("c", 1)]]
    weights = balanced_weights(examples, np.array([0, 0, 0, 1]))
    assert weights == pytest.approx([0.375, 0.375, 0.75, 1.5])


@pytest.mark.parametrize("present", [(0, 2), (2,)])
def test_a_label_that_a_fold_lacks_keeps_its_place(present):
    teacher = teach_any([example(f"{n}{k}", k) for k in present for n in "ab"], labels=3)
    (probabilities,) = teacher(np.full((1, 3), 2.0))
    assert probabilities[1] == 0
    assert probabilities[2] > 0.8
