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
def best_cells(evidence: Samples, costs: Samples, is_prompt: bool) -> NDArray[np.int64]:
    """A prompt path is at each frame the end of the best path so far."""
    totals = evidence.copy()
    for frame in range(1, len(totals)):
        best = np.full(CELLS, -1e30, np.float32)
        for origin in range(CELLS):
            for cell in range(CELLS):
                best[cell] = max(best[cell], totals[frame - 1, origin] - costs[origin, cell])
        totals[frame] += best
    cells = np.full(len(totals), np.argmax(totals[-1]))
    for frame in range(len(totals) - 2, -1, -1):
        cells[frame] = np.argmax(totals[frame] if is_prompt else totals[frame] - costs[cells[frame + 1]])
    return cells


@numba.njit(cache=True)
def steadied(cents: Samples) -> Samples:
    out = cents.copy()
    for frame in range(1, len(out)):
        move = cents[frame] - out[frame - 1]
        out[frame] = out[frame - 1] + move * (CREEP + (1 - CREEP) * move**2 / (move**2 + STEP_CENTS**2))
    return out


def follow(found: Tensor, hints: Tensor | float = 0.0, is_prompt: bool = False, count: int = 1) -> Tensor:
    """(path, value, frame): the cents of so many paths through one take's marks, and the finder's log odds along them.

    `hints` add to the probabilities. Each path leaves no evidence around it for the next.
    """
    probabilities, paths = (found[..., 0].sigmoid() + hints).numpy(), []
    for _ in range(count):
        cells = best_cells(np.log(probabilities + np.float32(LEAST_PROBABILITY)), MOVE_COSTS, is_prompt)
        log_odds, offsets = found.numpy()[np.arange(len(cells)), cells].T
        paths.append([steadied((100 * (cells + offsets.clip(-1.5, 1.5))).astype(np.float32)), log_odds])
        probabilities = probabilities * (DISTANCES[cells] > 1)
    return torch.tensor(np.array(paths))
