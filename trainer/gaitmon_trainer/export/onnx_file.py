"""A module as an ONNX file with int8 weights."""

import io
import warnings
from collections.abc import Sequence

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper

_OPSET = 17
# For each operator, the inputs that are weights, and their axis of output channels.
_WEIGHTS = {
    "Gemm": ([1], 0),
    "Conv": ([1], 0),
    "MatMul": ([1], -1),
    "GRU": ([1, 2], 1),
    "LSTM": ([1, 2], 1),
}


def int8_onnx(module: torch.nn.Module, shapes: Sequence[Sequence[int]]) -> bytes:
    """The file's content. `shapes` are the inputs', without the batch axis.

    ONNX Runtime's own quantizers leave recurrent layers in float, and its dynamic one slows
    convolutions. So each weight is stored as int8 behind a `DequantizeLinear`, with a scale for
    each output channel, and activations stay float.
    """
    exported = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        # The tracing exporter keeps a GRU as one operator, and takes a fraction of a second.
        torch.onnx.export(
            module.eval(),
            tuple(torch.zeros(1, *shape) for shape in shapes),
            exported,  # type: ignore[arg-type]
            input_names=[f"input_{index}" for index in range(len(shapes))],
            output_names=["probabilities"],
            opset_version=_OPSET,
            dynamo=False,
        )
    model = onnx.load_from_string(exported.getvalue())
    axes = {
        node.input[index]: _WEIGHTS[node.op_type][1]
        for node in model.graph.node
        if node.op_type in _WEIGHTS
        for index in _WEIGHTS[node.op_type][0]
    }
    for weight in [tensor for tensor in model.graph.initializer if tensor.name in axes]:
        _quantize(model.graph, weight, axes[weight.name] % len(weight.dims))
    onnx.checker.check_model(model)
    content: bytes = model.SerializeToString()
    return content


def _quantize(graph: onnx.GraphProto, weight: onnx.TensorProto, axis: int) -> None:
    name, values = weight.name, numpy_helper.to_array(weight)
    others = tuple(other for other in range(values.ndim) if other != axis)
    scale = np.maximum(np.abs(values).max(axis=others, keepdims=True), 1e-12) / 127
    weight.CopyFrom(
        numpy_helper.from_array(np.rint(values / scale).astype(np.int8), f"{name}.int8")
    )
    graph.initializer.append(numpy_helper.from_array(scale.ravel(), f"{name}.scale"))
    sources = [f"{name}.int8", f"{name}.scale"]
    graph.node.insert(0, helper.make_node("DequantizeLinear", sources, [name], axis=axis))
