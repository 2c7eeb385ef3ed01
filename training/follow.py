"""The path through the finder's evidence, along which the reader learns. `src/lines/follow.rs` is its twin."""

import numba
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from .network import CELLS
from .sound import Samples

LEAST_PROBABILITY = 0.02  # so that a frame with no line says little
DISTANCES = np.abs(np.arange(CELLS)[:, None] - np.arange(CELLS))
MOVE_COSTS = np.where(DISTANCES <= 6, 0.7 * DISTANCES**0.7, 2.8).astype(np.float32)
# The path takes this share of a small move in each frame, and most of one that is wider than STEP_CENTS.
CREEP = 0.15
STEP_CENTS = 70.0


@numba.njit(fastmath=True, cache=True)
def best_cells(evidence: Samples, costs: Samples) -> NDArray[np.int64]:
    totals = evidence.copy()
    for frame in range(1, len(totals)):
        best = np.full(CELLS, -1e30, np.float32)
        for origin in range(CELLS):
            for cell in range(CELLS):
                best[cell] = max(best[cell], totals[frame - 1, origin] - costs[origin, cell])
        totals[frame] += best
    cells = np.full(len(totals), np.argmax(totals[-1]))
    for frame in range(len(totals) - 2, -1, -1):
        cells[frame] = np.argmax(totals[frame] - costs[cells[frame + 1]])
    return cells


@numba.njit(cache=True)
def steadied(cents: Samples) -> Samples:
    out = cents.copy()
    for frame in range(1, len(out)):
        move = cents[frame] - out[frame - 1]
        out[frame] = out[frame - 1] + move * (CREEP + (1 - CREEP) * move**2 / (move**2 + STEP_CENTS**2))
    return out


def follow(found: Tensor, hints: Tensor | float = 0.0) -> tuple[Tensor, Tensor]:
    """The path in cents and the finder's log odds along it, from one head. `hints` add to the probabilities."""
    evidence = torch.log(found[..., 0].sigmoid() + hints + LEAST_PROBABILITY).numpy()
    cells = torch.tensor(np.array([best_cells(rows, MOVE_COSTS) for rows in evidence]))
    log_odds, offsets = found.gather(2, cells[..., None, None].expand(-1, -1, 1, 2))[:, :, 0].unbind(2)
    return torch.tensor(
        np.array([steadied(row) for row in (100 * (cells + offsets.clamp(-1.5, 1.5))).numpy()])
    ), log_odds
