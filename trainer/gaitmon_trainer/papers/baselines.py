"""The scikit-learn models with which the papers compare their networks.

The papers name them and give no settings, so they keep the library's, except where noted.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from gaitmon.samples import Floats
from gaitmon_trainer.metrics import Array

BASELINES: dict[str, Callable[[int], Any]] = {
    "bayes": lambda _: GaussianNB(),
    "knn": lambda _: KNeighborsClassifier(),
    "logistic": lambda _: LogisticRegression(),
    "tree": lambda seed: DecisionTreeClassifier(random_state=seed),
    "forest": lambda seed: RandomForestClassifier(random_state=seed),
    "svm": lambda _: make_pipeline(StandardScaler(), SVC()),
    # Trying all 1900 values of a VGRF window at each split takes forty times as long.
    "boosting": lambda seed: GradientBoostingClassifier(max_features="sqrt", random_state=seed),
}


def fit_and_predict(
    name: str,
    examples: tuple[Sequence[Floats], Array],
    tested: Sequence[Floats],
    classes: int,
    budget: int,
    seed: int,
) -> Floats:
    """Fit on at most `budget` windows. Probabilities are by branch (one), window and class."""
    inputs, truth = examples
    rows = np.random.default_rng(seed).permutation(len(truth))[:budget]
    model = BASELINES[name](seed)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        model.fit(_flat([values[rows] for values in inputs]), truth[rows])
    probabilities = np.zeros((len(tested[0]), classes), np.float32)
    if hasattr(model, "predict_proba"):
        probabilities[:, model.classes_] = model.predict_proba(_flat(tested))
    else:
        probabilities[np.arange(len(probabilities)), model.predict(_flat(tested))] = 1
    return probabilities[None]


def _flat(inputs: Sequence[Floats]) -> Floats:
    return np.hstack([values.reshape(len(values), -1) for values in inputs])
