"""A module as a TFLite file with int8 weights."""

import contextlib
import io
import logging
import os
import warnings
from collections.abc import Iterator, Sequence

import torch

# Below this many weights a window takes microseconds either way.
_WORTH_INTEGER_ARITHMETIC = 50_000


def int8_tflites(module: torch.nn.Module, shapes: Sequence[Sequence[int]]) -> Iterator[bytes]:
    """Contents to choose from: the faster first, and the more exact last.

    The faster also rounds each layer's input to int8 as it runs. All have one scale for each
    tensor, because tflite-runtime 2.14 silently miscalculates with one for each channel.
    """
    # These take seconds to import, and only this step needs them.
    with _quietly():
        import litert_torch
        from ai_edge_quantizer import qtyping, quantizer

    examples = tuple(torch.zeros(1, *shape) for shape in shapes)
    with _quietly():
        in_float = litert_torch.convert(module.eval(), examples).model_content()
    large = sum(weight.numel() for weight in module.parameters()) >= _WORTH_INTEGER_ARITHMETIC
    for dynamic in (True, False) if large else (False,):
        recipe = quantizer.Quantizer(bytearray(in_float))
        configure = recipe.add_dynamic_config if dynamic else recipe.add_weight_only_config
        for operation in (
            qtyping.TFLOperationName.FULLY_CONNECTED,
            qtyping.TFLOperationName.CONV_2D,
        ):
            configure(".*", operation, 8, qtyping.QuantGranularity.TENSORWISE)
        with _quietly():
            content = bytes(recipe.quantize().quantized_model)
        yield content


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """The converter's libraries report on themselves through every channel they have."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")  # Unused here, and announced if on.
    logging.disable(logging.WARNING)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            yield
    finally:
        logging.disable(logging.NOTSET)
