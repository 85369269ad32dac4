"""A finished model on real heel-and-ball walks from another lab. No model is chosen by them."""

from pathlib import Path

from gaitmon_trainer.collections import Record
from gaitmon_trainer.defaults.examples import Example, trace_of
from gaitmon_trainer.defaults.figures import Figures, statement
from gaitmon_trainer.defaults.fitting import Fitted
from gaitmon_trainer.defaults.predictions import predict
from gaitmon_trainer.defaults.recipes import Recipe
from gaitmon_trainer.walks import trace_all

# A file's name ends in its pace: `_1` for 2 km/h, up to `_5` for 6 km/h.
_PACES = {"2 to 3 km/h": "[12]", "4 to 6 km/h": "[345]"}


def heel_ball_figures(recipe: Recipe, fitted: Fitted, folder: Path) -> Figures:
    """For each pace, how many walks end with each answer. The volunteers are taken as healthy."""
    (task,) = recipe.tasks
    figures = {}
    for pace, numbers in _PACES.items():
        paths = sorted(folder.glob(f"N*_{numbers}.csv*"))
        walks = trace_all(
            [Record(path.name, path, path.name, path.name, "control") for path in paths]
        )
        examples = [Example(walk.record, 0, trace_of(walk, recipe.view)) for walk in walks]
        said = [statement(p.verdicts[task.name]) for p in predict(fitted, examples)]
        figures[pace] = {
            "walks": len(walks),
            "too_short": sum(not walk.windows for walk in walks),
            "typical": said.count(task.healthy_label),
            "ill": sum(each not in (None, task.healthy_label) for each in said),
        }
    return figures
