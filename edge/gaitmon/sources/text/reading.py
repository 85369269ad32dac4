"""How a source's lines are to be read, worked out from a stretch of them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gaitmon.errors import GaitmonError
from gaitmon.samples import Insole
from gaitmon.sources.options import InputOptions
from gaitmon.sources.text.columns import Layout, find_layout
from gaitmon.sources.text.multiline import Spread, find_spread, one_line
from gaitmon.sources.text.roles import Roles, find_roles, roles_by_order
from gaitmon.sources.text.rows import Kind, Lines, Rows
from gaitmon.sources.text.sample_rate import (
    Clock,
    baud_clock,
    find_clock,
    find_counter,
    port_clock,
)
from gaitmon.sources.text.soles import find_soles
from gaitmon.sources.text.timeline import Run, Timeline

# While the rate is unknown, strides are looked for at these. Between them they cover all rates.
_TRIAL_RATES_HZ = (100.0, 25.0, 500.0)
_USUAL_STRIDE_S = 1.1

_log = logging.getLogger("gaitmon")


@dataclass(frozen=True, slots=True)
class Reading:
    spread: Spread
    layout: Layout
    clock: Clock
    samples: int
    """How many it was worked out from."""
    problem: str | None = None
    """Why it cannot be used, if that may change once somebody walks."""

    @property
    def doubt(self) -> str | None:
        doubts = (self.spread.doubt, self.layout.doubt, self.clock.note)
        return "; ".join(filter(None, doubts)) or None

    def insole(self, options: InputOptions) -> Insole:
        """Settle on this reading, and tell the user what was concluded."""
        if self.problem:
            raise GaitmonError(self.problem)
        insole = self.layout.insole(self.clock.rate_hz, options)
        for note in filter(None, (self.spread.doubt, self.clock.note)):
            _log.warning("%s", note)
        return insole


class Sampler:
    """Lines to runs of samples, as a `Reading` says."""

    def __init__(self, reading: Reading, options: InputOptions) -> None:
        self._assembler = reading.spread.assembler()
        layout, timed = reading.layout, options.foot is not None
        self.timeline = Timeline(layout.channels, layout.feet, reading.clock, timed=timed)

    def feed(self, lines: Lines, *, final: bool = False) -> list[Run]:
        return self.timeline.feed(self._assembler.feed(lines, final=final), final=final)


def find_reading(
    kinds: Sequence[Kind], lines: Lines, options: InputOptions, *, port: bool = False
) -> Reading:
    spread = find_spread(kinds, lines)
    rows = spread.assembler().feed(lines, final=True)
    given = options.columns if options.by_order else None
    if given and roles_by_order(spread.columns, rows[:, :-2], given) is None:
        single = one_line(kinds, lines)
        single_rows = single.assembler().feed(lines, final=True)
        if len(kinds) == 1 and roles_by_order(single.columns, single_rows[:, :-2], given):
            spread, rows = single, single_rows
    if not len(rows):
        raise GaitmonError("it holds no whole sample; record for longer")
    columns, values = spread.columns, rows[:, :-2]
    names = [column.name for column in columns]
    roles = find_roles(columns, values, options)
    problem = None
    try:
        clock = _find_clock(roles, names, rows, options, port)
    except GaitmonError as error:
        # A sensor under a slowly growing load can look like a clock, until the first steps.
        guessed = [i for i, role in enumerate(roles) if role == "time" and not names[i]]
        if options.columns or not guessed or len(guessed) < roles.count("time"):
            raise
        clock, problem = Clock(_TRIAL_RATES_HZ[0]), str(error)
    layout = find_layout(columns, roles, values, clock.rate_hz, options)
    if problem and (layout.settled or _rises_evenly(values[:, roles.index("time")])):
        raise GaitmonError(problem)
    if spread.doubt and layout.usual:
        layout = replace(layout, usual=False)
    return Reading(spread, layout, clock, len(rows), problem)


def _rises_evenly(column: Rows) -> bool:
    steps = column[1:] - column[:-1]
    return bool((steps > 0).mean() > 0.98) and len(steps) > 20 and column[-1] > 1.5 * column[0]


def _find_clock(
    roles: Roles, names: list[str], rows: Rows, options: InputOptions, port: bool
) -> Clock:
    if clock := find_clock(roles, names, rows, options.rate_hz):
        return clock
    counter = find_counter(roles, rows)
    if port:
        return port_clock(counter, rows, options.rate_hz)
    if options.rate_hz:
        return Clock(options.rate_hz, counter)
    if options.baud:
        return baud_clock(rows, options.baud)
    cause = "it has no time column; give the sample rate with --rate"
    if "time" in roles:
        cause = (
            f"the time in column {roles.index('time') + 1} does not rise steadily enough "
            "to tell the rate; give it with --rate"
        )
    raise GaitmonError(f"{cause}{_rate_hint(roles, rows)}. {_NO_DELAY}")


_NO_DELAY = "If the sketch has no delay, give its port's speed instead, as in --baud 9600"


def _rate_hint(roles: Roles, rows: Rows) -> str:
    sensors = [i for i, role in enumerate(roles) if role not in ("time", "count", "skip")]
    for rate_hz in _TRIAL_RATES_HZ if sensors else ():
        if soles := find_soles(rows[:, sensors], rate_hz):
            samples = soles.stride_s * rate_hz
            return (
                f", in samples a second. A stride takes {samples:.0f} samples, so at a usual "
                f"pace the rate is near {float(f'{samples / _USUAL_STRIDE_S:.2g}'):g} Hz"
            )
    return ""
