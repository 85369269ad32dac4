"""A gaitndd walk, remade as other hardware would record it, from a file and as a live stream.

Run as a script, it scores the first minute of every eighth record:
`python tests/other_insoles.py $GAITMON_DATA`.
"""

import logging
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitmon.sources.files.recording import open_recording
from gaitmon.sources.options import InputOptions
from gaitmon.sources.ports.port import POLL_S
from insole_parts import decode, events_of, of_type, records_of, share_found, values_of


@dataclass(frozen=True)
class Hardware:
    """`form` is one line. `l` and `r` are each foot's load from 0 to `top`."""

    form: str = "{l:.0f},{r:.0f}"
    header: str = ""
    rate_hz: int = 100
    top: float = 1023
    inverted: bool = False
    polarity: str = "auto"
    columns: tuple[str, ...] | None = None
    feet: tuple[str, ...] = ("left", "right")

    def lines(self, values):
        times_s = np.arange(len(values) * self.rate_hz // 300) / self.rate_hz
        shares = (values - values.min(axis=0)) / np.ptp(values, axis=0)
        loads = [np.interp(times_s * 300, np.arange(len(shares)), foot) for foot in shares.T]
        loads = self.top * (1 - np.array(loads) if self.inverted else np.array(loads))
        # Load moves between two sensors as the foot rolls.
        heels = loads * (0.5 + 0.4 * np.sin(5 * times_s))
        rows = np.vstack([times_s, loads, heels, loads - heels]).T.tolist()
        return [
            self.form.format(n=n, ms=t * 1e3, us=t * 1e6, l=left, r=right, sensors=sensors) + "\r\n"
            for n, (t, left, right, *sensors) in enumerate(rows)
        ]


FOUR = "{sensors[0]:.0f},{sensors[2]:.0f},{sensors[1]:.0f},{sensors[3]:.0f}"
HARDWARE = {
    "50 Hz": Hardware(rate_hz=50),
    "1000 Hz with micros": Hardware("{us:.0f},{l:.0f},{r:.0f}", rate_hz=1000),
    "128 Hz with millis": Hardware("{ms:.0f},{l:.0f},{r:.0f}", rate_hz=128, top=4095),
    "volts": Hardware("{l:.3f}\t{r:.3f}", top=3.3),
    "newtons": Hardware("{l:.1f};{r:.1f}", "Left (N);Right (N)", top=900),
    "8 bits": Hardware(top=255),
    "inverted": Hardware(inverted=True),
    "inverted by flag": Hardware(inverted=True, polarity="inverted"),
    "two sensors a foot": Hardware(FOUR, "L heel,L toe,R heel,R toe"),
    "counter and micros": Hardware("{n},{us:.0f}," + FOUR, rate_hz=200),
    "labels": Hardware("R:{r:.0f} L:{l:.0f}"),
    "named columns": Hardware("{r:.0f},21.5,{l:.0f}", columns=("right", "skip", "left")),
    "left foot only": Hardware("{l:.0f}", feet=("left",)),
    "right foot only": Hardware("right={r:.0f}", inverted=True, feet=("right",)),
}


def original(path, walk_s):
    events = events_of(open_recording(path))
    # The first sample is often invalid.
    values = values_of(events)[: 300 * walk_s]
    values[0] = values[1]
    return values, [c for c in of_type(records_of(events), "contact") if c.t < walk_s - 0.5]


def from_file(hardware, lines, path):
    path.write_text(f"{hardware.header}\n{''.join(lines)}")
    stamped = "{ms" in hardware.form or "{us" in hardware.form
    rate_hz = None if stamped else hardware.rate_hz
    options = InputOptions(rate_hz, hardware.columns, hardware.polarity)
    return events_of(open_recording(path, options))


def from_port(hardware, lines, _):
    """The rate is never given."""
    reads = np.arange(0, len(lines) + 1, POLL_S * hardware.rate_hz).round().astype(int)
    packets = [(0.0, f"{hardware.header}\r\n".encode())]
    packets += [
        (POLL_S * read, "".join(lines[reads[read - 1] : reads[read]]).encode())
        for read in range(1, len(reads))
    ]
    return decode(packets, columns=hardware.columns, polarity=hardware.polarity)


def score_records(data_dir, scratch):
    walks = {path.stem: original(path, 60) for path in sorted(data_dir.glob("gaitndd/*.hea"))[::8]}
    for name, hardware in HARDWARE.items():
        shares, weights = {}, []
        for record, (values, contacts) in walks.items():
            truth = [contact for contact in contacts if contact.foot in hardware.feet]
            records = records_of(from_file(hardware, hardware.lines(values), scratch))
            shares[record] = share_found(truth, records, within_s=0.04)
            weights.append(len(truth))
        misses = [f"{record} {share:.1%}" for record, share in shares.items() if share < 0.97]
        kept = np.average(list(shares.values()), weights=weights)
        print(f"{name}: {kept:.1%} kept; under 97%: {', '.join(misses) or 'none'}", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # The same guess at the columns, for every record.
    with tempfile.TemporaryDirectory() as folder:
        score_records(Path(sys.argv[1]), Path(folder, "walk.txt"))
