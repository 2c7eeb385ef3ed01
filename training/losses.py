"""The truth of some takes, frame by frame, and how far the network's answers lie from it."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from .front import FRAME_LEN, HOP
from .network import CELLS, constant
from .scenes import MOST_LINES, Take
from .sound import BLOCK, POINT_RATE_HZ, POINTS, Curve, smoothed

POINTS_PER_FRAME = FRAME_LEN // BLOCK
LEAST_GAIN = 0.08
LEAST_EXTENT_CENTS = 7
ON_PATH_CENTS = 130
DOUBLED_CENTS = 60  # from a unison or an octave
# The units of the reader's outputs, which `src/lines/reader.rs` undoes.
USUAL_EXTENT_CENTS = 50
USUAL_RATE_HZ = 5.7
RATE_SCALE = 4
HEAD_WEIGHTS = (1.0, 0.4)
SPAN_FRAMES = 21
NEAR_ERROR = 0.15  # in the outputs' units: 15 % of an extent, and 4 % of a rate
RECENT_S = 0.55  # the prompt head gives the mean rate and extent of so long a past, as a live reading does


def recent_mean(values: Curve, counts: NDArray[np.bool_]) -> Curve:
    """Over those of the last `RECENT_S` that count."""
    length, weights = round(RECENT_S * POINT_RATE_HZ), counts + 1e-6
    sums, totals = (np.cumsum(np.r_[curve[-length:], curve]) for curve in (values * weights, weights))
    return np.asarray((sums[length:] - sums[:-length]) / (totals[length:] - totals[:-length]))


def truth(takes: list[Take]) -> Tensor:
    """(take, frame, line, value), with the values that `reader_losses` names."""
    out = np.zeros((len(takes), POINTS // POINTS_PER_FRAME, MOST_LINES, 11), np.float32)
    for rows, take in zip(out, takes, strict=True):
        for place, line in enumerate(take.lines):
            extent_cents = np.maximum(smoothed(line.extent_cents, 6), 2)
            pitch_cents = smoothed(line.pitch_cents, 1)
            rate_hz = smoothed(line.rate_hz, 10)
            sounds, swings = line.gain > LEAST_GAIN, line.extent_cents > max(LEAST_EXTENT_CENTS, 2 * line.flutter_cents)
            values = (
                sounds,
                swings,
                line.trill,
                line.centre_cents,
                np.roll(pitch_cents, HOP // BLOCK),
                pitch_cents,
                line.phase % (2 * np.pi),
                np.log(extent_cents / USUAL_EXTENT_CENTS),
                np.log(recent_mean(extent_cents, sounds & swings) / USUAL_EXTENT_CENTS),
                RATE_SCALE * np.log(rate_hz / USUAL_RATE_HZ),
                RATE_SCALE * np.log(recent_mean(rate_hz, sounds & swings) / USUAL_RATE_HZ),
            )
            rows[:, place] = np.stack(values, 1)[::POINTS_PER_FRAME]
    return torch.from_numpy(out)


def marks(lines: Tensor) -> tuple[Tensor, Tensor]:
    """For each cell, how near a line is, and that line's offset in semitones."""
    offsets = lines[..., 3, None] / 100 - torch.arange(CELLS)
    nearness, line = (lines[..., 0, None] * (1.5 - 1.5 * offsets.abs()).clamp(0, 1)).max(2)
    return nearness, offsets.gather(2, line[:, :, None])[:, :, 0]


def over_heads(losses: Tensor) -> Tensor:
    """Per frame."""
    return losses.flatten(1).sum(1) @ constant(HEAD_WEIGHTS, losses.device) / losses.shape[1:3].numel()


def surprise(log_odds: Tensor, probability: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(log_odds, probability.expand_as(log_odds), reduction="none")


def spread_loss(log_spread: Tensor, error: Tensor) -> Tensor:
    """Laplace's likelihood. It teaches the spread alone, so that hard frames keep their weight."""
    return 0.1 * (error.detach() * torch.exp(-log_spread) + log_spread)


def lasting(errors: Tensor) -> Tensor:
    """What is left of signed errors in a mean over `SPAN_FRAMES`, which is what a vibrato's figures get.

    Past `NEAR_ERROR` it grows ever more slowly, so that spans that cannot be read do not drown out those that can.
    """
    looped = functional.pad(errors, (SPAN_FRAMES // 2, SPAN_FRAMES // 2), "circular")
    return torch.log1p(functional.avg_pool1d(looped, SPAN_FRAMES, 1).abs() / NEAR_ERROR)


def finder_losses(found: Tensor, lines: Tensor, is_accompanied: Tensor) -> dict[str, Tensor]:
    nearness, offsets = marks(lines)
    return {
        "mark": over_heads(surprise(found[..., 0], nearness)),
        "offset": over_heads(nearness * (found[..., 1] - offsets).abs()),
        "texture": over_heads(surprise(found[..., 2].mean(3), is_accompanied[:, None])),
    }


def reader_losses(read: Tensor, lines: Tensor, path_cents: Tensor) -> dict[str, Tensor]:
    distance, nearest = ((lines[..., 3] - path_cents[..., None]).abs() + 1e4 * (1 - lines[..., 0])).min(2)
    on_path = (distance < ON_PATH_CENTS).float()
    values = lines.take_along_dim(nearest[..., None, None], 2)[:, :, 0].movedim(2, 0)
    (_, swings, trills, centre, earlier, pitch, phase), extent, rate = values[:7], values[7:9], values[9:]
    swings, apart = swings * on_path, (lines[..., 3] - centre[..., None]).abs()
    is_doubled = (lines[..., 0] * (torch.minimum(apart, (apart - 1200).abs()) < DOUBLED_CENTS)).sum(2) > 1
    pitch_error = (read[..., 5:7] - (torch.stack([earlier, pitch], 2) - path_cents[..., None]) / 100).abs().mean(3)
    extent_excess, rate_excess = read[..., 8] - extent, read[..., 10] - rate
    extent_error, rate_error = extent_excess.abs(), rate_excess.abs()
    losses = {
        "line": surprise(read[..., 0], on_path),
        "vibrato": surprise(read[..., 1], swings),
        "trill": swings * surprise(read[..., 2], trills),
        "doubled": on_path * surprise(read[..., 3], is_doubled.float()),
        "centre": on_path * (read[..., 4] - (centre - path_cents) / 100).abs(),
        "pitch": 2 * on_path * pitch_error,
        "extent": 4 * swings * extent_error,
        "rate": 1.5 * swings * rate_error,
        "lasting": 1.2 * lasting(swings * extent_excess) + lasting(swings * rate_excess),
        "phase": swings * ((read[..., 12] - phase.cos()) ** 2 + (read[..., 13] - phase.sin()) ** 2),
        "spreads": on_path * spread_loss(read[..., 7], pitch_error)
        + swings * (spread_loss(read[..., 9], extent_error) + spread_loss(read[..., 11], rate_error)),
    }
    return {name: over_heads(loss) for name, loss in losses.items()}
