"""ONNX Runtime and TFLite behind one call. Only the one in use is imported."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from gaitmon.errors import GaitmonError
from gaitmon.samples import Floats

Network = Callable[[Sequence[Floats]], Floats]
"""Takes the inputs in the manifest's order and gives the output, all with a batch axis of 1."""

_PACKAGES = {"onnx": ("onnxruntime",), "tflite": ("ai_edge_litert", "tflite_runtime")}
_INSTALL = {"onnx": "onnxruntime", "tflite": "ai-edge-litert"}
RUNTIMES = tuple(_PACKAGES)


def _package(runtime: str) -> str | None:
    return next((name for name in _PACKAGES[runtime] if find_spec(name)), None)


def available_runtimes() -> list[str]:
    """The installed runtimes, the preferred one first."""
    return [runtime for runtime in RUNTIMES if _package(runtime)]


def choose_runtime(wanted: str | None) -> str:
    if wanted is not None and wanted not in RUNTIMES:
        raise GaitmonError(f"there is no runtime {wanted!r}; choose onnx or tflite")
    for runtime in RUNTIMES if wanted is None else (wanted,):
        if _package(runtime):
            return runtime
    wanted = wanted or RUNTIMES[0]
    raise GaitmonError(f"the {wanted} runtime is not installed; pip install {_INSTALL[wanted]}")


def open_network(path: Path, runtime: str) -> Network:
    opener = _open_onnx if choose_runtime(runtime) == "onnx" else _open_tflite
    try:
        return opener(path)
    except Exception as error:  # The runtimes' own errors share no base class.
        cause = " ".join(str(error).split())[:200]
        raise GaitmonError(
            f"the {runtime} runtime cannot load {path} ({cause}); try the other with --runtime"
        ) from error


def _open_onnx(path: Path) -> Network:
    # ONNX Runtime reports to Microsoft by default, and a health monitor should call nobody.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    options = onnxruntime.SessionOptions()
    # The networks are small: more threads, or an arena, only cost power and memory.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False
    options.log_severity_level = 3
    # Turns int8 weights to float once, at loading, and not for each window.
    options.add_session_config_entry("session.disable_quant_qdq", "1")
    session = onnxruntime.InferenceSession(str(path), options, ["CPUExecutionProvider"])
    names = [entry.name for entry in session.get_inputs()]

    def run(inputs: Sequence[Floats]) -> Floats:
        output: Floats = session.run(None, dict(zip(names, inputs, strict=True)))[0]
        return output

    return run


@contextmanager
def _without_stderr() -> Iterator[None]:
    with Path(os.devnull).open("w") as nowhere:
        stderr = os.dup(2)
        try:
            os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(stderr, 2)
            os.close(stderr)


def _open_tflite(path: Path) -> Network:
    module = import_module(f"{_package('tflite')}.interpreter")
    interpreter = module.Interpreter(model_path=str(path), num_threads=1)
    with _without_stderr():  # TFLite announces its delegate there, and has no switch for that.
        interpreter.allocate_tensors()
    # The converter numbers the inputs in their names, but may list them in any order.
    details = sorted(interpreter.get_input_details(), key=lambda detail: detail["name"])
    output_index = interpreter.get_output_details()[0]["index"]

    def run(inputs: Sequence[Floats]) -> Floats:
        for detail, values in zip(details, inputs, strict=True):
            interpreter.set_tensor(detail["index"], values)
        interpreter.invoke()
        output: Floats = interpreter.get_tensor(output_index)
        return output

    return run
