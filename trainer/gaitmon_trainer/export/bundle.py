"""Writes a bundle, once its files have passed their check."""

import hashlib
from dataclasses import replace
from pathlib import Path

import torch

from gaitmon.classify.bundle import MANIFEST_NAME
from gaitmon.classify.manifest import Manifest, ModelFile
from gaitmon.errors import GaitmonError
from gaitmon_trainer.export.check import CheckWindows, compare, failures, run_file, run_float
from gaitmon_trainer.export.onnx_file import int8_onnx
from gaitmon_trainer.export.tflite_file import int8_tflites


def write_bundle(
    module: torch.nn.Module, manifest: Manifest, windows: CheckWindows, folder: Path
) -> Manifest:
    """Export a module that takes scaled inputs and gives probabilities.

    Returns the manifest as written, with its `files` and `checks` filled in. If the check fails,
    nothing is written, and a bundle that was in the folder stays as it was.
    """
    module = module.cpu().eval()
    shapes = [entry.shape for entry in manifest.inputs]
    in_float = run_float(module, windows.inputs)
    contents = {"onnx": int8_onnx(module, shapes)}
    in_int8 = {"onnx": run_file(contents["onnx"], "onnx", windows.inputs)}
    for contents["tflite"] in int8_tflites(module, shapes):
        in_int8["tflite"] = run_file(contents["tflite"], "tflite", windows.inputs)
        checks = compare(manifest.tasks, windows, in_float, in_int8)
        if not failures(checks):
            break
    else:
        raise GaitmonError(
            f"{manifest.name} was not written, because {', and '.join(failures(checks))}; "
            "a model this undecided needs more training or more people"
        )

    files = {
        runtime: ModelFile(f"model.{runtime}", hashlib.sha256(content).hexdigest())
        for runtime, content in contents.items()
    }
    manifest = replace(manifest, files=files, checks=checks)
    named = {files[runtime].name: content for runtime, content in contents.items()}
    _write_together(folder, named | {MANIFEST_NAME: manifest.to_json().encode()})
    return manifest


def _write_together(folder: Path, contents: dict[str, bytes]) -> None:
    """No file is replaced until all are on the disk, so a full disk spoils no earlier bundle."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            (folder / f"{name}.partial").write_bytes(content)
        for name in contents:
            (folder / f"{name}.partial").replace(folder / name)
    except OSError as error:
        raise GaitmonError(
            f"cannot write {folder}: {error.strerror}; choose another --out"
        ) from None
