"""A made-up walk on three sensors a foot, and the ways that sketches print it."""

import re

import numpy as np

from gaitmon.samples import FEET
from gaitmon.sources.files.recording import open_recording
from gaitmon.sources.options import InputOptions
from insole_parts import blocks_of, decode, events_of

# Where in the stride the heel, the arch and the toe begin to bear load, peak, and are free again.
SITES = ((0.0, 0.05, 0.38), (0.08, 0.3, 0.52), (0.22, 0.54, 0.62))
STANDING = (310, 120, 240, 290, 150, 260)


def sensors_at(times_s, rest_s=0.0, rest="standing"):
    """Counts of the left heel, arch and toe, and then of the right. Walking begins at `rest_s`."""
    times_s = np.asarray(times_s, float)
    walked_s = times_s - rest_s
    phase = walked_s / 1.1 + 0.04 * np.sin(0.9 * walked_s)
    counts = np.column_stack(
        [np.interp((phase + lag) % 1, site, (0, 800, 0)) for lag in (0, 0.5) for site in SITES]
    )
    if rest == "standing":
        sway = np.outer(np.sin(1.3 * times_s) + np.sin(2.9 * times_s), (9, 2, -9, -7, 1, 8))
        creep = np.outer(times_s, (0.3, 0.1, 0.2, 0, 0.4, 0.1))
        counts[walked_s < 0] = (STANDING + sway + creep)[walked_s < 0]
    else:
        counts[walked_s < 0] = 0
    return counts.round().astype(int)


def printed(form, counts, rate_hz=50):
    """One text for each sample. `form` is the inside of an f-string."""
    rng = np.random.default_rng(0)
    code = compile('f"""' + form + '"""', "form", "eval")
    texts = []
    for n, s in enumerate(counts.tolist()):
        ms, swing = 7000 + round(1000 * n / rate_hz), np.sin(2 * np.pi * n / rate_hz / 1.1)
        names = {
            **{"n": n, "ms": ms, "s": s, "l": sum(s[:3]), "r": sum(s[3:]), "grade": grade},
            **{"byte": rng.integers(256), "acc": 9.8 + rng.normal(), "gyro": 200 * swing},
            "day": f"10:{ms // 60_000:02}:{ms % 60_000 / 1000:06.3f}",
        }
        texts.append(eval(code, names) + "\r\n")
    return texts


def grade(count):
    return "No pressure" if count < 10 else "Light touch" if count < 400 else "Big squeeze"


def polled(texts, times_s, poll_s=0.05):
    """Packets as a port that is read every `poll_s` gives texts that are sent at these times."""
    polls = np.ceil(np.asarray(times_s) / poll_s + 1e-6).astype(int)
    edges = np.searchsorted(polls, np.arange(polls[-1] + 2))
    return [
        (poll_s * poll, "".join(texts[edges[poll] : edges[poll + 1]]).encode())
        for poll in range(polls[-1] + 1)
    ]


def from_port(header, texts, rate_hz, _folder=None, **options):
    """The rate is never given."""
    packets = polled(texts, np.arange(len(texts)) / rate_hz, poll_s=0.2)
    return decode([(0.0, header.encode()), *packets], **options)


def from_log(header, texts, rate_hz, folder, **options):
    """The rate is given only for lines that `printed` has put no time on."""
    path = folder / "walk.log"
    path.write_bytes((header + "".join(texts)).encode())
    timed = rate_hz is None or re.search(r"7\.?000", texts[0])
    return events_of(open_recording(path, InputOptions(None if timed else rate_hz, **options)))


def loads_of(events):
    """Each foot's summed load at every index, with NaN where there is none."""
    feet, blocks = np.array(events[0].feet), blocks_of(events)
    loads = {foot: np.full(blocks[-1].stop, np.nan) for foot in FEET if foot in feet}
    for block in blocks:
        for foot, load in loads.items():
            load[block.start : block.stop] = block.values[:, feet == foot].sum(axis=1)
    return loads
