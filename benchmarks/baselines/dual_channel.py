"""The dual-channel paper's network in plain PyTorch. Its speed does not depend on its weights."""

import torch
from torch import nn


class DualChannel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.strides = nn.GRU(12, 128, 2, batch_first=True)
        self.forces = nn.GRU(2, 128, 2, batch_first=True)
        self.head = nn.Linear(256, 4)

    def forward(self, strides: torch.Tensor, forces: torch.Tensor) -> torch.Tensor:
        states = self.strides(strides)[0][:, -1], self.forces(forces)[0][:, -1]
        return torch.softmax(self.head(torch.cat(states, 1)), 1)
