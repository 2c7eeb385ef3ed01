"""Fits the network to simulated takes, each seen once, and writes its weights. Run it again to resume."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from . import scenes
from .export import export, load
from .follow import follow
from .front import features
from .losses import finder_losses, marks, reader_losses, truth
from .network import Network

BATCH = 6
PEAK_LEARNING_RATE = 3e-3
MUON_RATIO = 5  # of the matrices' learning rate to the others'
MOMENTUM = 0.92
WEIGHT_DECAY = 0.02
WARM_UP_STEPS = 60
FALLING_SHARE = 0.7  # of the steps, over which the learning rate runs down
HINTED_TAKE = 0  # of a batch, whose path is drawn to the true line, as a score would draw it
PROMPT_TAKES = (1, 2)  # whose path is drawn as the sound comes
STEPS_PER_CHECKPOINT = 100


def orthogonalised(gradient: Tensor) -> Tensor:
    """Muon's step (Jordan and others): Newton–Schulz iterations take every singular value to about 1."""
    x = gradient.flatten(1) / (gradient.norm() + 1e-9)
    for _ in range(5):
        square = x @ x.T
        x = 3.4445 * x + (-4.775 * square + 2.0315 * square @ square) @ x
    return x.view_as(gradient)


def batch_losses(network: Network, takes: list[scenes.Take], finder_learns: bool) -> dict[str, Tensor]:
    """The reader learns along one path of each take, and along a second where there are several lines."""
    x, lines = torch.from_numpy(np.stack([features(take.samples) for take in takes])), truth(takes)
    with torch.set_grad_enabled(finder_learns):
        found = network.finder(x)
    paths, owners = [], []
    for index, take in enumerate(takes):
        hints = marks(lines[index, None])[0][0] if index == HINTED_TAKE else 0.0
        is_prompt = index in PROMPT_TAKES
        count = 1 + (len(take.lines) > 1 and not is_prompt)
        own = network.finder.promptly(x[index, None], found[1, index, None])[0] if is_prompt else found[0, index]
        paths.append(follow(own.detach(), hints, is_prompt, count))
        owners += [index] * count
    path_cents, log_odds = torch.cat(paths).unbind(1)
    read = network.reader(x[owners], path_cents, log_odds)
    return finder_losses(found, lines) | reader_losses(read, lines[owners], path_cents)


def fit(
    seed: int, steps: int, checkpoint: Path, start_weights: Path | None, peak_rate: float, finder_stride: int
) -> Network:
    torch.manual_seed(seed)
    network = Network()
    if start_weights:
        load(network, start_weights)
    is_matrix = {
        name: name.endswith("weight") and not any(end in name for end in ("settled", "prompt", "cues"))
        for name, _ in network.named_parameters()
    }
    momenta = {name: torch.zeros_like(value) for name, value in network.named_parameters() if is_matrix[name]}
    adam = torch.optim.Adam(
        [value for name, value in network.named_parameters() if not is_matrix[name]], betas=(0.9, 0.98), fused=True
    )
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        if saved["seed"] != seed:
            raise SystemExit(f"{checkpoint} comes from the seed {saved['seed']}: pass that, or another --checkpoint")
        network.load_state_dict(saved["network"])
        adam.load_state_dict(saved["adam"])
        momenta, done = saved["momenta"], saved["done"]
    history, start = [], time.monotonic()
    for step in range(done, steps):
        takes = [scenes.take(seed, step * BATCH + index) for index in range(BATCH)]
        losses = batch_losses(network, takes, step % finder_stride == 0)
        network.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        for part in (network.finder, network.reader):
            torch.nn.utils.clip_grad_norm_(part.parameters(), 3, error_if_nonfinite=True)
        rate = peak_rate * min((step + 1) / WARM_UP_STEPS, 1, (1 - step / steps) / FALLING_SHARE)
        with torch.no_grad():
            for name, value in network.named_parameters():
                if is_matrix[name] and value.grad is not None:
                    ahead = value.grad + MOMENTUM * momenta[name].mul_(MOMENTUM).add_(value.grad)
                    value.mul_(1 - WEIGHT_DECAY * MUON_RATIO * rate).sub_(
                        orthogonalised(ahead), alpha=MUON_RATIO * rate
                    )
        adam.param_groups[0]["lr"] = rate
        adam.step()
        history.append([loss.item() for loss in losses.values()])
        if (step + 1) % STEPS_PER_CHECKPOINT == 0 or step + 1 == steps:
            means = " ".join(f"{name} {mean:.3f}" for name, mean in zip(losses, np.mean(history, 0), strict=True))
            print(f"{step + 1} {time.monotonic() - start:.0f} s: {means}", flush=True)
            history.clear()
            state = {
                "seed": seed,
                "done": step + 1,
                "network": network.state_dict(),
                "adam": adam.state_dict(),
                "momenta": momenta,
            }
            torch.save(state, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--steps", type=int, default=28000)
    parser.add_argument("--start", type=Path, help="weights to go on from, in place of random ones; give it a new seed")
    parser.add_argument("--rate", type=float, default=PEAK_LEARNING_RATE, help="the peak learning rate")
    parser.add_argument("--finder-stride", type=int, default=1, help="the costly finder learns in one of so many steps")
    parser.add_argument("--checkpoint", type=Path, default=Path("target/lines.pt"))
    parser.add_argument(
        "--into", type=Path, default=Path("src/lines"), help="the folder for the weights and the fixture"
    )
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    options.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    network = fit(options.seed, options.steps, options.checkpoint, options.start, options.rate, options.finder_stride)
    export(network, options.into)


if __name__ == "__main__":
    main()
