"""A bundle loaded into a runtime."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from gaitmon.classify.bundle import Bundle, find_bundle
from gaitmon.classify.inputs import INPUTS, Scaler
from gaitmon.classify.manifest import Manifest
from gaitmon.classify.runtimes import Network, available_runtimes, choose_runtime, open_network
from gaitmon.classify.window import Window, trial_window
from gaitmon.errors import GaitmonError
from gaitmon.samples import Floats, Insole, Kind

DEFAULT_MODELS: dict[Kind, str] = {"fsr": "fsr-default", "vgrf": "vgrf-default"}


def predictor(manifest: Manifest, network: Network) -> Callable[[Window], Floats]:
    """A function from a window to the network's probabilities."""
    inputs = [(INPUTS[spec.name], Scaler(spec)) for spec in manifest.inputs]
    return lambda window: network([scale(view(window))[None] for view, scale in inputs])[0]


class Model:
    """Holds no state between windows, so one model can serve any number of walks in turn.

    Some systems have no runtime to install. There `predict` is None, and the manifest still gives
    the controls' ranges and the walking speed.
    """

    def __init__(self, bundle: Bundle, runtime: str | None = None) -> None:
        self.manifest = manifest = bundle.manifest
        self.runtime = choose_runtime(runtime) if runtime or available_runtimes() else "none"
        if unknown := [spec.name for spec in manifest.inputs if spec.name not in INPUTS]:
            raise GaitmonError(
                f"model {bundle.folder} needs the input {unknown[0]!r}, which this gaitmon "
                "cannot compute; upgrade gaitmon"
            )
        self.predict: Callable[[Window], Floats] | None = None
        if self.runtime != "none":
            network = open_network(bundle.model_path(self.runtime), self.runtime)
            self.predict = predictor(manifest, network)
            self._try_once(self.predict, bundle.folder)

    def _try_once(self, predict: Callable[[Window], Floats], folder: Path) -> None:
        """A manifest that does not fit its network fails here, and not twenty strides in."""
        try:
            with np.errstate(all="ignore"):
                output = predict(trial_window(self.manifest.insole))
            fits = output.shape == (self.manifest.outputs,) and np.isfinite(output).all()
        except Exception:  # The runtimes' own errors share no base class.
            fits = False
        if not fits:
            raise GaitmonError(
                f"model {folder} is refused: its network does not match its manifest; "
                "copy or export the bundle again"
            )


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
