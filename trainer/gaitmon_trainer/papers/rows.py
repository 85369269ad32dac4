"""Finds rows of the results by name, and runs them again."""

from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path

from gaitmon.errors import GaitmonError
from gaitmon_trainer.collections import COLLECTIONS
from gaitmon_trainer.papers.evaluation import evaluate
from gaitmon_trainer.papers.experiments import EXPERIMENTS
from gaitmon_trainer.papers.group_measures import measures_by_group
from gaitmon_trainer.papers.results import read_results, store_result
from gaitmon_trainer.papers.samples import device_walks, load_samples

_MEASURES = {f"measures/{collection}": collection for collection in COLLECTIONS}
NAMES = (*EXPERIMENTS, *_MEASURES)


def matching(pattern: str) -> list[str]:
    """The row of that name. Else the rows under it, where `*` stands within one part."""
    if pattern in NAMES:
        return [pattern]
    parts = [] if pattern == "papers" else pattern.rstrip("/").split("/")
    found = [name for name in NAMES if _starts_with(name.split("/"), parts)]
    exact = [name for name in found if name.count("/") + 1 == len(parts)]
    if not found:
        near = "".join(f"try {name}, or " for name in get_close_matches(pattern, NAMES, 1))
        raise GaitmonError(
            f"no row is named {pattern!r}; {near}see `gaitmon-train evaluate --list`"
        )
    return exact or found


def _starts_with(parts: list[str], patterns: list[str]) -> bool:
    return len(parts) >= len(patterns) and all(map(fnmatchcase, parts, patterns))


def rerun(name: str, data: Path, results: Path, runs: Path, jobs: int, budget: int | None) -> str:
    """Stores the row's result, and returns it in words."""
    read_results(results)  # A file that cannot be added to is refused before the work.
    if name in _MEASURES:
        result = measures_by_group(device_walks(data, _MEASURES[name]))
        store_result(results, name, result)
        return f"{name}: {sum(result['people'].values())} people"
    experiment = EXPERIMENTS[name].at_budget(budget)
    answers = evaluate(experiment, load_samples(data, experiment.recipe.inputs), runs, jobs)
    store_result(results, name, answers.result())
    return f"{name}: {answers.in_words()}"
