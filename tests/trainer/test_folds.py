from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from gaitmon_trainer.folds import grouped_folds


@given(st.lists(st.integers(0, 40), min_size=1), st.integers(2, 8), st.integers(0, 9))
def test_no_person_is_parted_and_each_label_is_spread_evenly(people, count, seed):
    folds = grouped_folds(map(str, people), [person % 3 for person in people], count, seed)
    placed = set(zip(people, folds, strict=True))
    assert len(placed) == len(set(people))
    sizes = Counter((person % 3, fold) for person, fold in placed)
    for label in range(3):
        of_label = [sizes[label, fold] for fold in range(count)]
        assert max(of_label) - min(of_label) <= 1


def test_the_seed_alone_decides_the_folds():
    people = [f"person {index}" for index in range(30)]
    first, reversed_, other = (
        dict(zip(order, grouped_folds(order, [0] * 30, seed=seed), strict=True))
        for order, seed in [(people, 0), (people[::-1], 0), (people, 1)]
    )
    assert first == reversed_ != other
