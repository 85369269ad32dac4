"""`nn.GRU` for training on a CPU, where PyTorch has no fused kernel for it.

Autograd differentiates a GRU step by step, in a dozen small operations each. Here all that does
not depend on the step before is done once for the whole sequence, weight gradients included.
"""

from typing import Any

import torch
from torch import Tensor, nn


def last_state(gru: nn.GRU, sequences: Tensor) -> Tensor:
    """What `gru(sequences)[0][:, -1]` gives, for a batch-first GRU without dropout."""
    states = sequences.transpose(0, 1)
    for layer in range(gru.num_layers):
        w_in, w_state, b_in, b_state = (
            getattr(gru, f"{name}_l{layer}")
            for name in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
        )
        fed = nn.functional.linear(states.contiguous(), w_in, b_in)
        recurrent = (w_state.to(fed.dtype), b_state.to(fed.dtype))
        states = _Recurrence.apply(fed, *recurrent)  # type: ignore[no-untyped-call]
    return states[-1]


class _Recurrence(torch.autograd.Function):
    """Tensors are (step, batch, unit), with gates in PyTorch's order: reset, update, new."""

    @staticmethod
    def forward(context: Any, fed: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        steps, batch, units = *fed.shape[:2], weight.shape[1]
        states = fed.new_zeros(steps + 1, batch, units)
        recalled = torch.empty_like(fed)
        gates, new = fed.new_empty(steps, batch, 2 * units), fed.new_empty(steps, batch, units)
        weight_t = weight.t().contiguous()
        parts = (
            *(states, states[1:], recalled, gates, new),
            *fed.split(2 * units, 2),
            *recalled.split(2 * units, 2),
            *gates.split(units, 2),
        )
        for h, after, both, rz, n, fed_rz, fed_n, old_rz, old_n, r, z in zip(*parts, strict=False):
            torch.addmm(bias, h, weight_t, out=both)
            torch.add(fed_rz, old_rz, out=rz).sigmoid_()
            torch.addcmul(fed_n, r, old_n, out=n).tanh_()
            torch.lerp(n, h, z, out=after)
        context.save_for_backward(states, recalled, gates, new, weight)
        return states[1:]

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        states, recalled, gates, new, weight = context.saved_tensors
        steps, batch, units = new.shape
        reset, update = gates.split(units, 2)
        # What a state's gradient is multiplied by on its way to each gate's input.
        to_new = torch.ops.aten.tanh_backward(1 - update, new)
        to_gates = torch.stack(
            [
                torch.ops.aten.sigmoid_backward(to_new * recalled[..., 2 * units :], reset),
                torch.ops.aten.sigmoid_backward(states[:-1] - new, update),
                to_new * reset,
            ],
            dim=2,
        )
        d_states = gradients[0].clone(memory_format=torch.contiguous_format)
        d_gates = to_gates.view(steps, batch, 3 * units)
        for step in reversed(range(steps)):
            d_state = d_states[step]
            to_gates[step].mul_(d_state.unsqueeze(1))
            if step:
                d_states[step - 1].addcmul_(d_state, update[step]).addmm_(d_gates[step], weight)
        d_weight = d_gates.flatten(0, 1).t() @ states[:-1].flatten(0, 1)
        d_bias = d_gates.sum((0, 1))
        torch.mul(to_new, d_states, out=to_gates[:, :, 2])
        return d_gates, d_weight, d_bias
