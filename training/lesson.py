"""One step of the fit.

The finder learns from new takes, and draws paths through them. The reader then learns from the latest paths, each
about four times in all: a take costs more to make than to learn from. No shape depends on the takes and nothing is
read back, so a graphics card can replay the step as one graph.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from . import scenes
from .follow import follow
from .front import features
from .learner import Learner
from .losses import finder_losses, marks, reader_losses, truth
from .network import Network

# In each group of takes, one's path is drawn to the true line, as a score would draw it, and two as the sound comes.
GROUP_TAKES = 6
GROUP_PATHS = 8  # in each of the reader's batches
READER_BATCHES = 4
PATHS_PER_TAKE = 2  # the second counts only where there are several lines
KEPT_STEPS = 280  # about 1.3 GB for each group
FILLING_STEPS = 30  # over which the reader starts
PATH_SHIFT_CENTS = 5  # so that no path is read twice alike


class Batch(NamedTuple):
    samples: Tensor
    lines: Tensor
    line_counts: Tensor
    is_accompanied: Tensor

    @staticmethod
    def of(takes: list[scenes.Take]) -> "Batch":
        return Batch(
            torch.stack([torch.from_numpy(take.samples) for take in takes]),
            truth(takes),
            torch.tensor([len(take.lines) for take in takes]),
            torch.tensor([float(take.is_accompanied) for take in takes]),
        )


class Teacher:
    def __init__(self, network: Network) -> None:
        self.network, self.finder, self.reader = network, Learner(network.finder), Learner(network.reader)
        self.step_count = torch.zeros(1, dtype=torch.long)
        self.kept: list[Tensor] = []

    def step(self, batch: Batch, rate: Tensor) -> dict[str, Tensor]:
        """Returns the losses."""
        losses = self.find(batch, rate)
        reader_rate = rate * (self.step_count[0] / FILLING_STEPS).clamp(max=1) ** 2
        reads = [self.read(len(batch.samples) // GROUP_TAKES * GROUP_PATHS, reader_rate) for _ in range(READER_BATCHES)]
        return {name: loss.detach() for name, loss in (losses | reads[-1]).items()}

    def find(self, batch: Batch, rate: Tensor) -> dict[str, Tensor]:
        x, groups = features(batch.samples), len(batch.samples) // GROUP_TAKES
        found = self.network.finder(x)
        losses = finder_losses(found, batch.lines, batch.is_accompanied)
        with torch.no_grad():
            role, prompt = torch.arange(len(x)) // groups, slice(groups, 3 * groups)
            is_prompt, own = (role == 1) | (role == 2), found[0].clone()
            own[prompt] = self.network.finder.promptly(x[prompt], found[1, prompt])
            paths = follow(own, marks(batch.lines)[0] * (role == 0)[:, None, None], is_prompt, PATHS_PER_TAKE)
            counts = torch.stack([role >= 0, (batch.line_counts > 1) & ~is_prompt], 1)
            self.keep([x.half(), batch.lines, paths, counts])
        self.finder.step(losses, rate)
        return losses

    def keep(self, columns: list[Tensor]) -> None:
        self.kept = self.kept or [column.new_zeros(KEPT_STEPS, *column.shape) for column in columns]
        for kept, column in zip(self.kept, columns, strict=True):
            kept[self.step_count % KEPT_STEPS] = column[None]
        self.step_count += 1

    def read(self, path_count: int, rate: Tensor) -> dict[str, Tensor]:
        x, lines, paths, counts = (kept.flatten(0, 1) for kept in self.kept)
        totals = counts.flatten().cumsum(0)
        drawn = torch.searchsorted(totals, torch.randint(2**62, (path_count,)) % totals[-1], right=True)
        takes, (path_cents, log_odds) = drawn // PATHS_PER_TAKE, paths.flatten(0, 1)[drawn].unbind(1)
        path_cents = path_cents + PATH_SHIFT_CENTS * torch.randn(path_count, 1)
        losses = reader_losses(self.network.reader(x[takes], path_cents, log_odds), lines[takes], path_cents)
        self.reader.step(losses, rate)
        return losses
