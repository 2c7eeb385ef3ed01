"""The finder, which marks every line, and the reader, which measures along one. `src/lines` has their twins.

Tensors are (take, frame, place, channel), and time is a loop. Each network has a prompt head, which has heard nothing
after its frame, and a settled one, which has heard a fixed number of frames more.
"""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from .front import BIN_CENTS, BINS, BINS_PER_OCTAVE, CHANNELS

CELLS = 72  # semitones
PEAK_STRIDE = 3
PEAKS = BINS // PEAK_STRIDE
PEAKS_PER_OCTAVE = BINS_PER_OCTAVE // PEAK_STRIDE
COMB_MULTIPLES = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12)
PATCH_MULTIPLES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 22)
PATCH_REACH_BINS = 20
FINDER_OUTPUTS = ("line", "offset", "accompanied")  # for each frame of a pair
READER_OUTPUTS = (
    "line", "vibrato", "trill", "doubled", "centre", "earlier_pitch", "pitch", "pitch_spread",
    "extent", "extent_spread", "rate", "rate_spread", "cos", "sin",
)  # fmt: skip
PATH_CUES = 4


@cache
def constant(values: tuple[float, ...], device: torch.device) -> Tensor:
    """Made once, since a recorded step cannot copy to a graphics card."""
    return torch.tensor(values, device=device)


class Layer(nn.Module):
    """A convolution over `frames` frames that lie `step` apart, the last of them `ahead`, and over `width` places."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        frames: int = 1,
        step: int = 1,
        ahead: int = 0,
        width: int = 1,
        stride: int = 1,
        biases: int = 1,
        gain: float = 1.0,
    ) -> None:
        super().__init__()
        self.step, self.ahead, self.stride = step, ahead, stride
        self.weight = nn.Parameter(
            torch.randn(outputs, frames, width, inputs) * gain / np.sqrt(frames * width * inputs)
        )
        self.bias = nn.Parameter(torch.zeros(biases, outputs))

    def forward(self, x: Tensor) -> Tensor:
        _, frames, width, _ = self.weight.shape
        if frames > 1:
            x = torch.cat([x.roll(ago * self.step - self.ahead, 1) for ago in reversed(range(frames))], 3)
        shared = self.bias[0] if len(self.bias) == 1 else None
        if width == 1:
            y = functional.linear(x, self.weight.flatten(1), shared)
        else:
            weight = self.weight.transpose(2, 3).flatten(1, 2)[:, :, None]
            y = functional.conv2d(x.movedim(3, 1), weight, shared, (1, self.stride), (0, width // 2)).movedim(1, 3)
        return y + self.bias if shared is None else y


class Block(Layer):
    def __init__(self, channels: int, frames: int, step: int = 1, ahead: int = 0, width: int = 1) -> None:
        super().__init__(channels, channels, frames, step, ahead, width, gain=0.5)

    def forward(self, x: Tensor) -> Tensor:
        return x + super().forward(x).relu_()


class Comb(Layer):
    """For each semitone it reads the peaks at `COMB_MULTIPLES` of its pitch, as other layers read frames."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, outputs, len(COMB_MULTIPLES), step=0, stride=PEAKS_PER_OCTAVE // 12, biases=CELLS)

    def forward(self, x: Tensor) -> Tensor:
        padded = functional.pad(x, (0, 0, PEAKS_PER_OCTAVE, 3 * PEAKS_PER_OCTAVE))
        starts = (PEAKS_PER_OCTAVE * (2 * constant(COMB_MULTIPLES, x.device)).log2()).round().long()
        teeth = padded.index_select(2, (self.stride * torch.arange(CELLS)[:, None] + starts).flatten())
        return functional.linear(teeth.view(*x.shape[:2], CELLS, -1), self.weight.flatten(1)) + self.bias


def head(channels: int, outputs: int) -> Layer:
    return Layer(channels, outputs, gain=0.05)


class Finder(nn.Module):
    """Finds peaks, gathers each semitone's harmonics among them, and follows those through time.

    It takes the frames in pairs, which halves its work.
    """

    def __init__(self, peak_channels: int = 16, channels: int = 32) -> None:
        super().__init__()
        self.peaks = Layer(2 * CHANNELS, peak_channels, width=7, stride=PEAK_STRIDE, biases=PEAKS, gain=2)
        self.ridges = Block(peak_channels, 3, width=3)
        self.comb = Comb(peak_channels, channels)
        self.past = nn.Sequential(Block(channels, 3), Block(channels, 2, width=3))
        self.rivals = Layer(channels, channels, gain=0.3)
        self.context = Block(channels, 2, 3)
        self.future = nn.Sequential(Block(channels, 3, 1, 2), Block(channels, 3, 2, 4))
        self.settled, self.prompt = (head(channels, 2 * len(FINDER_OUTPUTS)) for _ in range(2))
        for layer in (self.settled, self.prompt):
            layer.bias.data[0, :: len(FINDER_OUTPUTS)] = -4

    def forward(self, features: Tensor) -> Tensor:
        """To (head, take, frame, cell, output). For a pair's first frame, the prompt head has heard both."""
        pairs = torch.cat([features[:, ::2], features[:, 1::2]], 3)
        x = self.past(self.comb(self.ridges(self.peaks(pairs).relu_())).relu_())
        x = self.context(x + self.rivals(x.max(2, keepdim=True).values))
        found = torch.stack([self.settled(self.future(x)), self.prompt(x)])
        return found.unflatten(4, (2, -1)).movedim(4, 3).flatten(2, 3)

    @torch.no_grad()
    def promptly(self, features: Tensor, found: Tensor) -> Tensor:
        """(take, frame, cell, output): the prompt head's `found`, as if every frame ended a pair."""
        firsts = self(features.roll(1, 1))[1, :, 1::2]
        return torch.stack([firsts, found[:, 1::2]], 2).flatten(1, 2)


def patches(features: Tensor, path_cents: Tensor) -> Tensor:
    """(take, frame, multiple, bins and channels): the spectra around some multiples of the path."""
    padded = functional.pad(features, (0, 0, BINS_PER_OCTAVE, 5 * BINS_PER_OCTAVE))
    places = (
        path_cents[..., None] / BIN_CENTS
        + BINS_PER_OCTAVE * constant(PATCH_MULTIPLES, features.device).log2()
        + BINS_PER_OCTAVE
        - PATCH_REACH_BINS
    )
    starts = places.long() + padded.shape[2] * torch.arange(path_cents.numel()).view_as(path_cents)[..., None]
    rows = padded.flatten().unfold(0, (2 * PATCH_REACH_BINS + 2) * CHANNELS, CHANNELS)[starts].float()
    return torch.lerp(rows[..., :-CHANNELS], rows[..., CHANNELS:], places.frac()[..., None])


def path_cues(path_cents: Tensor, log_odds: Tensor) -> Tensor:
    """The path's move on two scales, its height, and what the finder made of it."""
    move = path_cents - path_cents.roll(1, 1)
    return torch.stack(
        [2 * torch.tanh(move / 30), 2 * torch.tanh(move / 300), path_cents / 1800 - 2, torch.tanh(log_odds / 4)], 2
    )[:, :, None]


class Reader(nn.Module):
    """Reads each harmonic with the same weights, lets the clearest speak, and follows their verdict through time."""

    def __init__(self, harmonic_channels: int = 64, channels: int = 96) -> None:
        super().__init__()
        self.patch = Layer(
            (2 * PATCH_REACH_BINS + 1) * CHANNELS, harmonic_channels, biases=len(PATCH_MULTIPLES), gain=2
        )
        self.cues = Layer(PATH_CUES, harmonic_channels, gain=0.3)
        self.alone = Block(harmonic_channels, 3)
        self.others = nn.ModuleList(Layer(harmonic_channels, harmonic_channels, gain=0.3) for _ in range(2))
        self.together = nn.ModuleList(Block(harmonic_channels, 3, step) for step in (2, 4))
        self.say = Layer(harmonic_channels, harmonic_channels, gain=0.3)
        self.verdict = Layer(2 * harmonic_channels + PATH_CUES, channels)
        self.past = nn.Sequential(Block(channels, 3), Block(channels, 3, 2), Block(channels, 3, 5))
        self.future = nn.Sequential(
            *(Block(channels, 3, step, ahead) for step, ahead in ((1, 2), (3, 6), (8, 8), (4, 4), (1, 1)))
        )
        self.present = Block(channels, 3, 3)
        self.settled, self.prompt = head(channels, len(READER_OUTPUTS)), head(channels, len(READER_OUTPUTS))

    def forward(self, features: Tensor, path_cents: Tensor, log_odds: Tensor) -> Tensor:
        """To (head, take, frame, output)."""
        cues = path_cues(path_cents, log_odds)
        x = self.alone((self.patch(patches(features, path_cents)) + self.cues(cues)).relu_())
        for others, together in zip(self.others, self.together, strict=True):
            x = together(x + others(x.mean(2, keepdim=True)))
        clearest = (x * self.say(x).softmax(2)).sum(2, keepdim=True)
        x = self.past(self.verdict(torch.cat([clearest, x.mean(2, keepdim=True), cues], 3)))
        return torch.stack([self.settled(self.future(x)), self.prompt(self.present(x))])[:, :, :, 0]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.finder, self.reader = Finder(), Reader()
