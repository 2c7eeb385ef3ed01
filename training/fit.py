"""Fits the network to simulated takes, and writes its weights. Run it again to resume."""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

from . import scenes
from .export import export, load
from .lesson import GROUP_TAKES, Batch, Teacher
from .network import Network

PEAK_LEARNING_RATE = 2e-3
WARM_UP_STEPS = 80
FALLING_SHARE = 0.8  # of the steps, over which the learning rate runs down
STEPS_PER_CHECKPOINT = 200
TAKES_PER_WORKER = 10**9

Step = Callable[[Batch, Tensor], dict[str, Tensor]]


@dataclass
class Batches(Dataset[Batch]):
    """By step. Each worker has a run of takes to itself, since neighbours share their rooms and backings."""

    seed: int
    size: int
    workers: int

    def __getitem__(self, step: int) -> Batch:
        turn, worker = divmod(step, max(self.workers, 1))
        first = worker * TAKES_PER_WORKER + turn * self.size
        return Batch.of([scenes.take(self.seed, first + index) for index in range(self.size)])


def replayed(step: Step, batch: Batch, rate: Tensor) -> Step:
    """Records a step for a graphics card, which would else spend its time waiting for Python."""
    graph, stream = torch.cuda.CUDAGraph(), torch.cuda.Stream()
    stream.wait_stream(torch.cuda.current_stream())
    with torch.cuda.stream(stream):
        step(batch, rate)
    with torch.cuda.graph(graph, stream=stream):
        losses = step(batch, rate)

    def replay(new_batch: Batch, new_rate: Tensor) -> dict[str, Tensor]:
        for recorded, new in zip((*batch, rate), (*new_batch, new_rate), strict=True):
            recorded.copy_(new)
        graph.replay()
        return losses

    return replay


def fit(options: argparse.Namespace) -> Network:
    torch.manual_seed(options.seed)
    checkpoint = options.checkpoint
    saved = torch.load(checkpoint, "cpu") if checkpoint.exists() else {"seed": options.seed, "done": 0}
    if saved["seed"] != options.seed:
        raise SystemExit(f"{checkpoint} comes from the seed {saved['seed']}: pass that, or another --checkpoint")
    steps, network = range(saved["done"], options.steps), Network()
    if options.start:
        load(network, options.start)
    source = Batches(options.seed, options.groups * GROUP_TAKES, options.workers)
    batches = iter(DataLoader(source, batch_size=None, sampler=steps, num_workers=options.workers))
    with options.device:
        teacher = Teacher(network.to(options.device))
    if saved["done"]:
        teacher.finder.restore(saved["finder"])
        teacher.reader.restore(saved["reader"])
    learn: Step = teacher.step
    history, start = [], time.monotonic()
    for step, made in zip(steps, batches, strict=True):
        share = min((step + 1) / WARM_UP_STEPS, 1, (1 - step / options.steps) / FALLING_SHARE)
        with options.device:
            batch, rate = Batch(*(column.to(options.device) for column in made)), torch.tensor(options.rate * share)
            if options.device.type == "cuda" and step == steps.start:
                learn = replayed(learn, batch, rate)
            losses = learn(batch, rate)
        history.append(torch.stack(list(losses.values())))
        if (step + 1) % STEPS_PER_CHECKPOINT == 0 or step + 1 == options.steps:
            means, history = torch.stack(history).mean(0), []
            report = " ".join(f"{name} {mean:.3f}" for name, mean in zip(losses, means.tolist(), strict=True))
            print(f"{step + 1} {time.monotonic() - start:.0f} s: {report}", flush=True)
            if not all(values.isfinite().all() for values in (means, *network.parameters())):
                raise SystemExit("a loss or a weight is not finite: resume with a lower --rate")
            state = {"done": step + 1, "finder": teacher.finder.state(), "reader": teacher.reader.state()}
            torch.save(saved | state, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--steps", type=int, default=16000)
    parser.add_argument("--groups", type=int, default=1, help=f"of {GROUP_TAKES} takes, in each step")
    parser.add_argument("--workers", type=int, default=0, help="processes that simulate the takes")
    parser.add_argument("--device", type=torch.device, default="cpu", help="cuda for a graphics card")
    parser.add_argument("--start", type=Path, help="weights to go on from, in place of random ones; give it a new seed")
    parser.add_argument("--rate", type=float, default=PEAK_LEARNING_RATE, help="the peak learning rate")
    parser.add_argument("--checkpoint", type=Path, default=Path("target/lines.pt"))
    parser.add_argument(
        "--into", type=Path, default=Path("src/lines"), help="the folder for the weights and the fixture"
    )
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.backends.cuda.matmul.allow_tf32 = torch.backends.cudnn.benchmark = True
    options.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    export(fit(options).cpu(), options.into)


if __name__ == "__main__":
    main()
