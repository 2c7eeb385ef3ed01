"""Draws `docs/images/evidence.png`: what the present weights make of one simulated concert."""

from pathlib import Path

import numpy as np
import torch
from matplotlib import pyplot

from . import scenes
from .export import FIXTURE_TAKE, load
from .follow import follow
from .front import BINS, BINS_PER_OCTAVE, FRAME_RATE_HZ, features
from .losses import LEAST_GAIN
from .network import CELLS, READER_OUTPUTS, Network
from .sound import LENGTH_S, TIME_S

LOWEST_MIDI = 27


@torch.no_grad()
def main() -> None:
    network, take = Network(), scenes.take(*FIXTURE_TAKE)
    load(network, Path("src/lines/weights.bin"))
    x = features(torch.from_numpy(take.samples)[None])
    found = network.finder(x)[0, 0]
    path_cents, log_odds = follow(found[None])[0].unbind(1)
    read = dict(zip(READER_OUTPUTS, network.reader(x, path_cents, log_odds)[0, 0].T.numpy(), strict=True))
    time_s, path = np.arange(len(found)) / FRAME_RATE_HZ, LOWEST_MIDI + path_cents[0].numpy() / 100
    sounds, line = np.where(read["line"] > 0, 1, np.nan), take.lines[0]
    truth = np.where(line.gain > LEAST_GAIN, LOWEST_MIDI + line.pitch_cents / 100, np.nan)

    figure, (sound, marks, pitch) = pyplot.subplots(3, sharex=True, figsize=(8, 7), layout="constrained")
    for axes, image, semitones in ((sound, x[0, :, :, 3], 12 * BINS / BINS_PER_OCTAVE), (marks, found[..., 0], CELLS)):
        extent = (0, LENGTH_S, LOWEST_MIDI - 0.5, LOWEST_MIDI + semitones - 0.5)
        axes.imshow(image.T.clamp(min=-7), origin="lower", aspect="auto", extent=extent, cmap="Greys")
    marks.plot(time_s, path * sounds, color="tab:orange")
    pitch.plot(TIME_S, truth, color="0.7", linewidth=3, label="The truth")
    pitches = path[:, None] + np.stack([read["earlier_pitch"], read["pitch"]], 1)
    halves_s = (time_s[:, None] - np.array([0.5, 0]) / FRAME_RATE_HZ).flatten()
    pitch.plot(halves_s, (pitches * sounds[:, None]).flatten(), color="tab:blue", label="The reader")
    pitch.legend()
    titles = ("The sound: a singer over music, in a hall", "The finder's evidence, and the path", "The pitch along it")
    for axes, title in zip((sound, marks, pitch), titles, strict=True):
        axes.set(title=title, ylabel="MIDI number")
    pitch.set_xlabel("Time, s")
    figure.savefig("docs/images/evidence.png", dpi=90)


if __name__ == "__main__":
    main()
