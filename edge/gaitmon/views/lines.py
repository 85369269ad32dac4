"""Records on standard output, one a line: JSON for programs, or plain words for logs and pipes."""

import json
import math
import sys
from collections.abc import Iterable

from gaitmon.classify.manifest import Reference
from gaitmon.live.sink import Sink, Update
from gaitmon.records import Bout, Cue, Freeze, Record, Status, Stride, Summary, Verdict
from gaitmon.views import formatting, words
from gaitmon.views.measure_table import ESTIMATE_NOTE, UNKNOWN, controls_words, measure_rows
from gaitmon.views.updates import reference_of


class LineWriter:
    """Plain lines leave out contacts, which the strides sum up, and verdicts that say no more.

    For a `patient` they name no disease. JSON is for programs, and is always whole.
    """

    def __init__(
        self, jsonl: bool, reference: Reference | None = None, *, patient: bool = False
    ) -> None:
        self._jsonl, self.patient = jsonl, patient
        self.reference = reference
        self._said: dict[str, str] = {}

    def write(self, records: Iterable[Record]) -> None:
        if self._jsonl:
            lines = [json.dumps(record.as_dict()) for record in records]
        else:
            lines = [
                formatting.printable(line) for record in records for line in self._plain(record)
            ]
        if lines:
            sys.stdout.write("\n".join(lines) + "\n")
            sys.stdout.flush()

    def _plain(self, record: Record) -> list[str]:
        when = f"{record.t:9.2f} s  {record.type:<7} "
        match record:
            case Stride():
                return [f"{when} {stride_words(record)}"]
            case Status(state=state, detail=detail, activity=activity):
                self._said.clear()
                said = words.state_words(state, activity)
                return [f"{when} {said}: {detail}" if detail else f"{when} {said}"]
            case Bout(steps=steps, start_t=start_t):
                return [f"{when} {formatting.counted(steps, 'step')} in {record.t - start_t:.0f} s"]
            case Freeze(duration_s=duration_s):
                return [f"{when} possible freeze of {duration_s:.1f} s"]
            case Cue(on=on, tempo_spm=tempo_spm):
                said = f"beat on, {tempo_spm:.0f} a minute" if on and tempo_spm else "beat off"
                return [f"{when} {said}"]
            case Verdict(task=task) if not self.patient and words.is_shown(record):
                title = words.verdict_screen(record).title
                repeated, self._said[task] = self._said.get(task) == title, title
                caveat = "" if record.outcome == "unfamiliar" else f" {words.CAVEAT}."
                return [] if repeated else [f"{when} {task}: {record.reason}{caveat}"]
            case Summary():
                self._said.clear()
                reference = None if self.patient else self.reference
                return ["", *_summary_lines(record, reference, self.patient)]
        return []


class LineSink(Sink):
    name = "standard output"
    period_s = math.inf
    prompt = True

    def __init__(self, jsonl: bool) -> None:
        self._writer = LineWriter(jsonl)

    def write(self, update: Update) -> None:
        self._writer.reference, self._writer.patient = reference_of(update), update.patient
        self._writer.write(update.records)

    def close(self) -> None:
        """Every line has been flushed."""


def stride_words(stride: Stride) -> str:
    parts = [
        f"{foot} {stride_s:.2f} s" + ("" if swing_pct is None else f" (swing {swing_pct:.0f}%)")
        for foot, stride_s, swing_pct in (
            ("left", stride.left_stride_s, stride.left_swing_pct),
            ("right", stride.right_stride_s, stride.right_swing_pct),
        )
        if stride_s is not None
    ]
    if stride.double_support_pct is not None:
        parts.append(f"double support {stride.double_support_pct:.0f}%")
    return ", ".join(parts)


def tally_words(summary: Summary) -> str:
    return (
        f"{formatting.clock(summary.t)} long, {summary.strides:,} strides "
        f"({summary.steady_strides:,} steady), "
        f"{summary.samples:,} samples ({summary.samples_lost:,} lost)"
    )


def activity_words(summary: Summary) -> str:
    """Empty for a walk that was stored before steps were counted."""
    if not summary.steps:
        return ""
    said = formatting.counted(summary.steps, "step")
    said += f" in {formatting.counted(summary.bouts, 'bout')}" if summary.bouts else ""
    if summary.freezes:
        freezes = formatting.counted(summary.freezes, "possible freeze")
        said += f"; {freezes}, {formatting.span(summary.frozen_s)} in all"
    return said


def _summary_lines(summary: Summary, reference: Reference | None, patient: bool) -> list[str]:
    screen = words.summary_screen(summary, reference, patient=patient)
    lines = [f"Summary: {tally_words(summary)}"]
    lines += [f"Activity: {activity}"] if (activity := activity_words(summary)) else []
    lines += [words.FREEZE_NOTE] if summary.freezes else []
    lines += [f"Sensor fault: {fault}" for fault in summary.faults]
    lines += [f"{words.POOR_TIMING}: {summary.poor_timing}"] if summary.poor_timing else []
    rows = [row for row in measure_rows(summary.measures, reference) if row.value is not None]
    if rows:
        heading = f"{'Steady walking':<26}{'':>8} {'':<10}{'left':>7}{'right':>7}"
        lines += ["", heading + ("  controls" if reference else "")]
        for row in rows:
            left, right = row.sides
            outside = row.place if row.place != "within" else ""
            rest = (
                f"{row.term.unit} {row.error}"
                if row.error
                else f"{row.term.unit:<10}{left:>7}{right:>7}"
            )
            lines.append(
                f"{row.name:<26}{row.number(row.value):>8} {plain_signs(rest):<24}"
                f"  {row.usual_words:<11}{outside}".rstrip()
            )
        if any(row.error for row in rows):
            lines.append(ESTIMATE_NOTE)
        if reference:
            lines.append(f"Controls: {controls_words(reference)}.")
    said = [screen.detail, screen.track_record, *screen.reasons]
    said += [f"{mark}: {words.MARK_MEANINGS[mark]}" for mark in screen.marks]
    lines += ["", screen.title, *(f"  {line}" for line in said if line)]
    return [plain_signs(line) for line in (*lines, words.DISCLAIMER)]


def plain_signs(text: str) -> str:
    """Logs and pipes are not always UTF-8."""
    return text.replace(UNKNOWN, "-").replace("±", "+/-")
