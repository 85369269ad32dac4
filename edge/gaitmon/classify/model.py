"""A bundle loaded into a runtime."""

from pathlib import Path

import numpy as np

from gaitmon.classify.bundle import Bundle, find_bundle
from gaitmon.classify.inputs import INPUTS, Scaler
from gaitmon.classify.runtimes import choose_runtime, open_network
from gaitmon.classify.window import Window
from gaitmon.errors import GaitmonError
from gaitmon.samples import Floats, Insole, Kind

DEFAULT_MODELS: dict[Kind, str] = {"fsr": "fsr-default", "vgrf": "vgrf-default"}


class Model:
    """Holds no state between windows, so one model can serve any number of walks in turn."""

    def __init__(self, bundle: Bundle, runtime: str | None = None) -> None:
        self.manifest = manifest = bundle.manifest
        self.runtime = choose_runtime(runtime)
        if unknown := [spec.name for spec in manifest.inputs if spec.name not in INPUTS]:
            raise GaitmonError(
                f"model {bundle.folder} needs the input {unknown[0]!r}, which this gaitmon "
                "cannot compute; upgrade gaitmon"
            )
        self._network = open_network(bundle.model_path(self.runtime), self.runtime)
        self._inputs = [(INPUTS[spec.name], Scaler(spec)) for spec in manifest.inputs]
        self._try_once(bundle.folder)

    def _try_once(self, folder: Path) -> None:
        """A manifest that does not fit its network fails here, and not twenty strides in."""
        try:
            specs = zip(self._inputs, self.manifest.inputs, strict=True)
            output = self._network(
                [scale(np.zeros((1, *spec.shape))) for (_, scale), spec in specs]
            )
            fits = output.shape == (1, self.manifest.outputs) and np.isfinite(output).all()
        except Exception:  # The runtimes' own errors share no base class.
            fits = False
        if not fits:
            raise GaitmonError(
                f"model {folder} is refused: its network does not match its manifest; "
                "copy or export the bundle again"
            )

    def predict(self, window: Window) -> Floats:
        """The network's probabilities."""
        output: Floats = self._network([scale(view(window))[None] for view, scale in self._inputs])[
            0
        ]
        return output


def load_model(
    name_or_dir: str | Path | None, insole: Insole, runtime: str | None = None
) -> Model | None:
    """The named model, or the default for this insole. One foot alone gets none."""
    bundle = find_bundle(name_or_dir or DEFAULT_MODELS[insole.kind])
    if bundle.manifest.insole != insole.kind:
        raise GaitmonError(
            f"model {bundle.manifest.name} is for {bundle.manifest.insole} insoles and this one is "
            f"{insole.kind}; leave out --model, or choose another from `gaitmon models`"
        )
    return Model(bundle, runtime) if len(set(insole.feet)) == 2 else None
