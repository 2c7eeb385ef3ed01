"""The path through the finder's evidence, along which the reader learns. `src/lines/follow.rs` is its twin."""

import torch
from torch import Tensor

from .network import CELLS

LEAST_PROBABILITY = 0.02  # so that a frame with no line says little
# The path takes this share of a small move in each frame, and most of one that is wider than STEP_CENTS.
CREEP = 0.15
STEP_CENTS = 70.0


def best_cells(evidence: Tensor, is_prompt: Tensor) -> Tensor:
    """(take, frame). A prompt path is at each frame the end of the best path so far."""
    distances = (torch.arange(CELLS)[:, None] - torch.arange(CELLS)).abs()
    costs = torch.where(distances <= 6, 0.7 * distances**0.7, 2.8)
    totals, origins = [evidence[:, 0]], []
    for frame in evidence.unbind(1)[1:]:
        best = (totals[-1][:, None] - costs).max(2)
        totals.append(frame + best.values)
        origins.append(best.indices)
    ends = torch.stack(totals, 1).argmax(2)
    cells = [ends[:, -1:]]
    for origin in reversed(origins):
        cells.append(origin.gather(1, cells[-1]))
    return torch.where(is_prompt[:, None], ends, torch.cat(cells[::-1], 1))


def steadied(cents: Tensor) -> Tensor:
    out = [cents[..., 0]]
    for frame in cents.unbind(-1)[1:]:
        move = frame - out[-1]
        out.append(frame - (1 - CREEP) * STEP_CENTS**2 * move / (move**2 + STEP_CENTS**2))
    return torch.stack(out, -1)


def follow(found: Tensor, hints: Tensor | float = 0.0, is_prompt: Tensor | bool = False, count: int = 1) -> Tensor:
    """(take, path, value, frame): the cents of so many paths through each take's marks, and the log odds along them.

    `hints` add to the probabilities. Each path leaves no evidence around it for the next.
    """
    probabilities, paths = found[..., 0].sigmoid() + hints, []
    is_prompt = torch.ones(len(found), dtype=torch.bool) & is_prompt
    for _ in range(count):
        cells = best_cells(torch.log(probabilities + LEAST_PROBABILITY), is_prompt)
        log_odds, offsets = found[..., :2].take_along_dim(cells[..., None, None], 2)[:, :, 0].unbind(2)
        paths.append(torch.stack([100 * (cells + offsets.clamp(-1.5, 1.5)), log_odds]))
        probabilities = probabilities * ((cells[..., None] - torch.arange(CELLS)).abs() > 1)
    cents, log_odds = torch.stack(paths, 2)
    return torch.stack([steadied(cents), log_odds], 2)
