import pytest
import torch

from gaitmon_trainer.papers.fast_gru import last_state


@pytest.mark.parametrize(("layers", "steps"), [(1, 1), (2, 20), (3, 7)])
def test_states_and_gradients_are_those_of_pytorchs_gru(layers, steps):
    torch.manual_seed(0)
    gru = torch.nn.GRU(3, 8, layers, batch_first=True).double()
    sequences = torch.randn(5, steps, 3, dtype=torch.float64)
    ours, theirs = last_state(gru, sequences), gru(sequences)[0][:, -1]
    torch.testing.assert_close(ours, theirs)
    pull = torch.randn_like(ours)
    torch.testing.assert_close(
        *(torch.autograd.grad(state, list(gru.parameters()), pull) for state in (ours, theirs))
    )
