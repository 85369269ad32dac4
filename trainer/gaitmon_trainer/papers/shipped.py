"""The four networks that ship as bundles, and the rows that give their accuracy."""

from dataclasses import dataclass

from gaitmon.samples import Kind


@dataclass(frozen=True)
class Shipped:
    description: str
    rows: dict[str, str]
    """For each of the device's tasks, its row for new people. All have one recipe."""
    insoles: tuple[Kind, ...] = ("fsr", "vgrf")
    """The kinds whose windows hold what the network reads."""


SHIPPED = {
    "stride-gru": Shipped(
        "Zhao et al.'s two-layer GRU on 20 strides, in two stages: ill or not, then which disease",
        {"disease": "stride-gru/two-stage/new"},
    ),
    "dual-channel": Shipped(
        "Zhao et al.'s dual-channel GRU on 20 strides and one second of force",
        {"disease": "dual-channel/four/new"},
    ),
    "cnn-lstm": Shipped(
        "The hybrid CNN and LSTM for Parkinson's, on one second of 16 force sensors",
        {"parkinsons": "cnn-lstm/parkinsons-all/new", "severity": "cnn-lstm/severity-all/new"},
        ("vgrf",),
    ),
    "stride-conv": Shipped(
        "A student report's Conv1D on single strides with their symmetry indices",
        {"disease": "stride-conv/four/new"},
    ),
}
