"""Moves one network's weights against a loss: its matrices by Muon, and its biases and thin layers by Adam."""

from typing import Any

import torch
from torch import Tensor, nn

MUON_RATIO = 5  # of the matrices' learning rate to the others'
MOMENTUM = 0.92
WEIGHT_DECAY = 0.02
LONGEST_GRADIENT = 3
THIN_LAYERS = ("settled", "prompt", "cues")


def orthogonalised(gradient: Tensor) -> Tensor:
    """Muon's step (Jordan and others): Newton–Schulz iterations take every singular value to about 1."""
    x = gradient.flatten(1) / (gradient.norm() + 1e-9)
    for _ in range(5):
        square = x @ x.T
        x = 3.4445 * x + (-4.775 * square + 2.0315 * square @ square) @ x
    return x.view_as(gradient)


class Learner:
    def __init__(self, network: nn.Module) -> None:
        self.network = network
        named = dict(network.named_parameters())
        self.matrices = [
            named.pop(name) for name in list(named) if name.endswith("weight") and not name.startswith(THIN_LAYERS)
        ]
        self.momenta = [torch.zeros_like(matrix) for matrix in self.matrices]
        self.adam = torch.optim.Adam(named.values(), betas=(0.9, 0.98), fused=True, capturable=self.matrices[0].is_cuda)

    def step(self, losses: dict[str, Tensor], rate: Tensor) -> None:
        self.network.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        nn.utils.clip_grad_norm_(self.network.parameters(), LONGEST_GRADIENT)
        for matrix, momentum in zip(self.matrices, self.momenta, strict=True):
            assert matrix.grad is not None
            ahead = matrix.grad + MOMENTUM * momentum.mul_(MOMENTUM).add_(matrix.grad)
            matrix.data.mul_(1 - WEIGHT_DECAY * MUON_RATIO * rate).sub_(MUON_RATIO * rate * orthogonalised(ahead))
        self.adam.param_groups[0]["lr"] = rate
        self.adam.step()

    def state(self) -> dict[str, Any]:
        return {"network": self.network.state_dict(), "adam": self.adam.state_dict(), "momenta": self.momenta}

    def restore(self, state: dict[str, Any]) -> None:
        self.network.load_state_dict(state["network"])
        self.adam.load_state_dict(self.adam.state_dict() | {"state": state["adam"]["state"]})
        self.momenta = [momentum.to(self.matrices[0].device) for momentum in state["momenta"]]
