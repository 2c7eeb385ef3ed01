"""Writes the weights for `src/lines`, and a fixture of what this model makes of one take with them."""

import io
import struct
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from . import scenes
from .follow import follow
from .front import FRAME_LEN, features
from .network import Layer, Network

FIXTURE_TAKE = (0, 515)  # a seed and an index: a singer over an accompaniment, in a room
FIXTURE_FRAMES = 40
SILENT_FRAMES = 50  # at each end: together longer than the network's memory, so that the loop is not heard
# A layer's inputs have 16 bits, which reach so many times as far as the inputs do in so many takes.
HEADROOM = 2
MEASURED_TAKES = 200


def layers(network: Network) -> list[Layer]:
    return [part for part in network.modules() if isinstance(part, Layer)]


@torch.no_grad()
def largest_inputs(network: Network) -> dict[nn.Module, float]:
    largest: dict[nn.Module, float] = {}

    def note(layer: nn.Module, inputs: tuple[Tensor]) -> None:
        largest[layer] = max(largest.get(layer, 0), float(inputs[0].abs().max()))

    hooks = [layer.register_forward_pre_hook(note) for layer in layers(network)]
    for index in range(MEASURED_TAKES):
        x = features(torch.from_numpy(scenes.take(0, index).samples)[None])
        network.reader(x, *follow(network.finder(x)[0])[0].unbind(1))
    for hook in hooks:
        hook.remove()
    return largest


def rounded(layer: Layer, input_unit: float) -> bytes:
    """Rounds a layer to 8 bits in place, and returns it as `Layer::read` in `src/lines/layer.rs` takes it."""
    outputs, frames, width, inputs = layer.weight.shape
    scales = layer.weight.data.abs().amax((1, 2, 3), keepdim=True) / 127
    steps = (layer.weight.data / scales).round()
    layer.weight.data = steps * scales
    shape = struct.pack("<8H", outputs, frames, width, inputs, layer.step, layer.ahead, layer.stride, len(layer.bias))
    floats = torch.cat([torch.tensor([input_unit]), scales.flatten(), layer.bias.data.flatten()]).numpy().astype("<f4")
    return shape + floats.tobytes() + steps.numpy().astype("i1").tobytes()


@torch.no_grad()
def fixture(network: Network) -> bytes:
    """The samples in 16 bits; for each head and frame the path and the reader's outputs; and each frame's texture."""
    samples = scenes.take(*FIXTURE_TAKE).samples[: FIXTURE_FRAMES * FRAME_LEN]
    steps = np.round(samples / np.abs(samples).max() * 32767).astype("<i2")
    x = features(torch.from_numpy(np.pad(steps / np.float32(32768), SILENT_FRAMES * FRAME_LEN))[None])
    data = steps.tobytes()
    settled, prompt = network.finder(x)
    for head, found in enumerate((settled, network.finder.promptly(x, prompt))):
        path_cents, log_odds = follow(found, is_prompt=head == 1)[0].unbind(1)
        rows = torch.cat([path_cents[0, :, None], network.reader(x, path_cents, log_odds)[head, 0]], 1)
        data += rows[SILENT_FRAMES:-SILENT_FRAMES].numpy().astype("<f4").tobytes()
    return bytes(data + settled[0, SILENT_FRAMES:-SILENT_FRAMES, :, 2].mean(1).numpy().astype("<f4").tobytes())


def load(network: Network, path: Path) -> None:
    """Undoes `rounded`, so that a fit can go on from weights whose checkpoint is gone."""
    data = io.BytesIO(path.read_bytes())
    for layer in layers(network):
        outputs, frames, width, inputs, *_ = struct.unpack("<8Hf", data.read(20))
        scales, biases, steps = (
            torch.tensor(np.frombuffer(data.read(count * np.dtype(kind).itemsize), kind))
            for count, kind in (
                (outputs, "<f4"),
                (layer.bias.numel(), "<f4"),
                (outputs * frames * width * inputs, "i1"),
            )
        )
        layer.weight.data = steps.view_as(layer.weight) * scales[:, None, None, None]
        layer.bias.data = biases.view_as(layer.bias)


def export(network: Network, folder: Path) -> None:
    units = {layer: HEADROOM * largest / 2**15 for layer, largest in largest_inputs(network).items()}
    (folder / "weights.bin").write_bytes(b"".join(rounded(layer, units[layer]) for layer in layers(network)))
    (folder / "fixture.bin").write_bytes(fixture(network))
