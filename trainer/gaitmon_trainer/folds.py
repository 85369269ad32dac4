"""Folds that never part a person."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import NDArray


def grouped_folds(
    groups: Iterable[str], strata: Iterable[Hashable], count: int = 5, seed: int = 0
) -> NDArray[np.int64]:
    """The fold of each row, from 0 to `count - 1`. All rows of a group lie in one fold.

    Groups are shuffled and dealt out stratum by stratum, so that the folds hold nearly the same
    number of people of each label, however many rows each person has.
    """
    row_groups = list(groups)
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    for group, stratum in zip(row_groups, strata, strict=True):
        seen[group][str(stratum)] += 1
    names = sorted(seen)
    shuffled = [names[index] for index in np.random.default_rng(seed).permutation(len(names))]
    shuffled.sort(key=lambda group: seen[group].most_common(1)[0][0])
    fold_of = {group: place % count for place, group in enumerate(shuffled)}
    return np.array([fold_of[group] for group in row_groups], dtype=np.int64)
