"""Strides to verdicts: rolls the window, asks the model, pools, and puts the result in words."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from gaitmon.classify.familiarity import what_is_unfamiliar
from gaitmon.classify.findings import findings
from gaitmon.classify.fingerprints import RUN_STRIDES, fingerprint
from gaitmon.classify.manifest import Manifest, Task
from gaitmon.classify.pooling import Decision, Pool
from gaitmon.classify.window import WINDOW_STRIDES, Window
from gaitmon.gait.glossary import label_words
from gaitmon.records import Measures, Verdict
from gaitmon.samples import Floats

# A verdict follows about the last five minutes of walking: the longest walk in training.
RECENT_STRIDES = 300
# One odd window, such as a stumble, does not unseat a verdict; most of the last few do.
_FAMILIARITY_WINDOWS = 3


class Judge:
    """The verdicts of one walk."""

    def __init__(
        self, manifest: Manifest, predict: Callable[[Window], Floats], synthetic: bool = False
    ) -> None:
        self._manifest, self._predict, self._synthetic = manifest, predict, synthetic
        most_windows = (RECENT_STRIDES - WINDOW_STRIDES) // manifest.hop_strides + 1
        self._pools = [Pool(task, max(most_windows, 1)) for task in manifest.tasks]
        self._unfamiliar: deque[str | None] = deque(maxlen=_FAMILIARITY_WINDOWS)
        self._training_marks = frozenset(" ".join(manifest.training.records.values()).split())
        self._trained_on = False
        self._windows_seen = 0
        self.verdicts: dict[str, Verdict] = {}

    def consider(
        self, t: float, window: Window, recent_measures: Callable[[], Measures]
    ) -> list[Verdict]:
        """Take the window that each stride completes. Every few strides there are verdicts."""
        last = WINDOW_STRIDES - RUN_STRIDES
        self._trained_on = self._trained_on or any(
            fingerprint(window.cycles[first : first + RUN_STRIDES]) in self._training_marks
            for first in range(last if self._windows_seen else 0, last + 1)
        )
        self._windows_seen += 1
        if (self._windows_seen - 1) % self._manifest.hop_strides:
            return []
        self._add(window)
        why = findings(recent_measures(), self._manifest.training.reference)
        for pool in self._pools:
            self.verdicts[pool.task.name] = self._verdict(t, pool, why)
        return list(self.verdicts.values())

    def withhold(self, t: float, cause: str) -> list[Verdict]:
        """Take back what was said, since a sensor has failed."""
        for task, verdict in self.verdicts.items():
            self.verdicts[task] = replace(
                verdict,
                t=t,
                label=None,
                reason=f"No verdict while a sensor is faulty: {cause}.",
                outcome="withheld",
                confidence=None,
                right_for_new_people=None,
                findings=(),
            )
        return list(self.verdicts.values())

    def _add(self, window: Window) -> None:
        unfamiliar = what_is_unfamiliar(window, self._manifest.training.known_range)
        self._unfamiliar.append(unfamiliar)
        if not unfamiliar:
            outputs = self._predict(window).tolist()
            for pool in self._pools:
                pool.add(outputs)

    def _verdict(self, t: float, pool: Pool, why: tuple[str, ...]) -> Verdict:
        task = pool.task
        strides = WINDOW_STRIDES + max(len(pool) - 1, 0) * self._manifest.hop_strides
        probabilities = pool.probabilities(strides)
        oddities = [oddity for oddity in self._unfamiliar if oddity]
        needed = task.needs_label
        if not pool or 2 * len(oddities) > len(self._unfamiliar):
            decision, why = Decision("unfamiliar"), ()
            words = f"Unlike the walking that the model was trained on: {oddities[-1]}."
        elif needed and all(verdict.label != needed for verdict in self.verdicts.values()):
            decision, why = Decision("withheld"), ()
            words = f"Given only when the walk resembles {label_words(needed)}."
        else:
            decision = pool.decide(probabilities)
            words = _decision_words(task, decision, probabilities)
            words += f" Measures: {'; '.join(why)}." if why else ""
        if self._synthetic:
            words += " The recording is synthetic."
        if self._trained_on:
            words += " This recording was among the model's training data."
        return Verdict(
            t,
            task.name,
            self._manifest.name,
            {label: round(share, 5) for label, share in probabilities.items()},
            decision.label,
            words,
            decision.outcome,
            decision.confidence and round(decision.confidence, 5),
            _how_often_right(task, decision),
            strides,
            why,
            self._synthetic,
            self._trained_on,
        )


def _how_often_right(task: Task, decision: Decision) -> float | None:
    return task.accuracy.right_when_said.get(decision.label or decision.outcome)


def _decision_words(task: Task, decision: Decision, probabilities: dict[str, float]) -> str:
    if decision.outcome == "unsure":
        first, second = sorted(probabilities, key=probabilities.__getitem__, reverse=True)[:2]
        return f"Unsure between {label_words(first)} and {label_words(second)}."
    said = f"Resembles {label_words(decision.label)}" if decision.label else "Not typical walking"
    said += "" if decision.label else ", but like no one condition"
    right = _how_often_right(task, decision)
    return f"{said}." if right is None else f"{said}; right for {right:.0%} of new people told so."
