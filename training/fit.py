"""Fits the network to simulated takes, and writes its weights. Run it again to resume.

In each step the finder learns from new takes, and draws paths through them. The reader then learns from the latest
paths, each about four times in all: a take costs more to make than to learn from.
"""

import argparse
import time
from collections import defaultdict, deque
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from . import scenes
from .export import export, load
from .follow import follow
from .front import features
from .learner import Learner
from .losses import finder_losses, marks, reader_losses, truth
from .network import Finder, Network, Reader

TAKES_PER_STEP = 6
HINTED_TAKE = 0  # of a step, whose path is drawn to the true line, as a score would draw it
PROMPT_TAKES = (1, 2)  # whose path is drawn as the sound comes
READER_BATCHES_PER_STEP = 4
PATHS_PER_BATCH = 8
KEPT_PATHS = 2000  # about 1.3 GB
LEAST_PATHS = 200  # before the reader starts
PATH_SHIFT_CENTS = 5  # so that no path is read twice alike
PEAK_LEARNING_RATE = 2e-3
WARM_UP_STEPS = 80
FALLING_SHARE = 0.8  # of the steps, over which the learning rate runs down
STEPS_PER_CHECKPOINT = 100


class Lesson(NamedTuple):
    """One path through a take, and that take's truth."""

    features: Tensor
    path: Tensor
    lines: Tensor


def find(finder: Finder, takes: list[scenes.Take]) -> tuple[dict[str, Tensor], list[Lesson]]:
    """The finder's losses, and one path through each take, with a second where there are several lines."""
    x, lines = torch.from_numpy(np.stack([features(take.samples) for take in takes])), truth(takes)
    found, lessons = finder(x), []
    for index, take in enumerate(takes):
        hints = marks(lines[index, None])[0][0] if index == HINTED_TAKE else 0.0
        is_prompt = index in PROMPT_TAKES
        count = 1 + (len(take.lines) > 1 and not is_prompt)
        own = finder.promptly(x[index, None], found[1, index, None])[0] if is_prompt else found[0, index]
        kept = x[index].half()
        lessons += [Lesson(kept, path, lines[index]) for path in follow(own.detach(), hints, is_prompt, count)]
    return finder_losses(found, lines), lessons


def read(reader: Reader, lessons: deque[Lesson]) -> dict[str, Tensor]:
    """The reader's losses on some of the lessons."""
    drawn = [lessons[index] for index in torch.randint(len(lessons), (PATHS_PER_BATCH,))]
    x, paths, lines = (torch.stack(column) for column in zip(*drawn, strict=True))
    path_cents = paths[:, 0] + PATH_SHIFT_CENTS * torch.randn(PATHS_PER_BATCH, 1)
    return reader_losses(reader(x, path_cents, paths[:, 1]), lines, path_cents)


def fit(seed: int, steps: int, checkpoint: Path, start_weights: Path | None, peak_rate: float) -> Network:
    torch.manual_seed(seed)
    network = Network()
    if start_weights:
        load(network, start_weights)
    finder, reader, done = Learner(network.finder), Learner(network.reader), 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        if saved["seed"] != seed:
            raise SystemExit(f"{checkpoint} comes from the seed {saved['seed']}: pass that, or another --checkpoint")
        finder.restore(saved["finder"])
        reader.restore(saved["reader"])
        done = saved["done"]
    lessons: deque[Lesson] = deque(maxlen=KEPT_PATHS)
    history: defaultdict[str, list[float]] = defaultdict(list)
    start = time.monotonic()

    def learn(learner: Learner, losses: dict[str, Tensor], rate: float) -> None:
        learner.step(torch.stack(list(losses.values())).sum(), rate)
        for name, loss in losses.items():
            history[name].append(loss.item())

    for step in range(done, steps):
        rate = peak_rate * min((step + 1) / WARM_UP_STEPS, 1, (1 - step / steps) / FALLING_SHARE)
        takes = [scenes.take(seed, step * TAKES_PER_STEP + index) for index in range(TAKES_PER_STEP)]
        losses, new = find(network.finder, takes)
        learn(finder, losses, rate)
        lessons += new
        for _ in range(READER_BATCHES_PER_STEP if len(lessons) >= LEAST_PATHS else 0):
            learn(reader, read(network.reader, lessons), rate)
        if (step + 1) % STEPS_PER_CHECKPOINT == 0 or step + 1 == steps:
            means = " ".join(f"{name} {np.mean(values):.3f}" for name, values in history.items())
            print(f"{step + 1} {time.monotonic() - start:.0f} s: {means}", flush=True)
            history.clear()
            state = {"seed": seed, "done": step + 1, "finder": finder.state(), "reader": reader.state()}
            torch.save(state, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--steps", type=int, default=16000)
    parser.add_argument("--start", type=Path, help="weights to go on from, in place of random ones; give it a new seed")
    parser.add_argument("--rate", type=float, default=PEAK_LEARNING_RATE, help="the peak learning rate")
    parser.add_argument("--checkpoint", type=Path, default=Path("target/lines.pt"))
    parser.add_argument(
        "--into", type=Path, default=Path("src/lines"), help="the folder for the weights and the fixture"
    )
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    options.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    network = fit(options.seed, options.steps, options.checkpoint, options.start, options.rate)
    export(network, options.into)


if __name__ == "__main__":
    main()
