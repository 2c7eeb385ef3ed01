"""From samples to what the network sees. `src/lines/front.rs` is its twin."""

from functools import cache

import numpy as np
import torch
from scipy import fft
from torch import Tensor
from torch.nn import functional

from .sound import LOWEST_HZ, SAMPLE_RATE_HZ, Curve

HOP = 256
FRAME_LEN = 2 * HOP
FRAME_RATE_HZ = SAMPLE_RATE_HZ // FRAME_LEN
WINDOWS = ((512, 1024), (1024, 1024), (2048, 2048))  # each one's length, and its FFT's
SPECTRA = ((0, HOP), (1, HOP), (0, 0), (1, 0), (2, 0))  # each one's window, and its samples before the frame's instant
BINS_PER_OCTAVE = 72  # the harmonics up to the twelfth then fall within 4 cents of a bin
BINS = 7 * BINS_PER_OCTAVE
BIN_CENTS = 1200 / BINS_PER_OCTAVE
BINS_HZ = LOWEST_HZ * 2 ** (np.arange(BINS + 1) / BINS_PER_OCTAVE)
BINS_PER_BAND = 12
CHANNELS = len(SPECTRA) + 1
PEAK_FRAMES = 64
FLOOR = 1e-6  # of the envelope, under its recent peak
SILENCE = 1e-9  # the least peak: some 65 dB under that of a sine of amplitude 1


def triangles(centres_hz: Curve, half_widths_hz: Curve, fft_len: int) -> Tensor:
    """Each column averages a power spectrum around one centre."""
    axis_hz = fft.rfftfreq(fft_len, 1 / SAMPLE_RATE_HZ)
    weights = np.maximum(1 - np.abs(axis_hz[:, None] - centres_hz) / np.maximum(half_widths_hz, axis_hz[1]), 0)
    return torch.tensor(weights / weights.sum(0), dtype=torch.float32)


@cache
def to_bins(fft_len: int, device: torch.device) -> Tensor:
    return triangles(BINS_HZ[:BINS], BINS_HZ[:BINS] * np.log(2) / BINS_PER_OCTAVE, fft_len).to(device)


@cache
def to_bands(device: torch.device) -> Tensor:
    return triangles(BINS_HZ[::BINS_PER_BAND], 150 + 0.25 * BINS_HZ[::BINS_PER_BAND], WINDOWS[-1][1]).to(device)


def between_bands(bands: Tensor) -> Tensor:
    parts = torch.arange(BINS_PER_BAND) / BINS_PER_BAND
    return torch.lerp(bands[..., :-1, None], bands[..., 1:, None], parts).flatten(2)


def features(samples: Tensor) -> Tensor:
    """(take, frame, bin, channel): spectra of 40, 80 and 160 ms over their envelope, and that under its recent peak."""
    powers = []
    for window, earlier in SPECTRA:
        length, fft_len = WINDOWS[window]
        looped = torch.cat([samples[:, -length // 2 - earlier :], samples, samples[:, : length // 2]], 1)
        frames = looped.unfold(1, length, FRAME_LEN)[:, : samples.shape[1] // FRAME_LEN]
        spectra = torch.fft.rfft(frames * (torch.hann_window(length) / length), fft_len)
        powers.append(spectra.real**2 + spectra.imag**2)
    bands = powers[-1] @ to_bands(samples.device)
    peak = functional.pad(bands.amax(2), (PEAK_FRAMES - 1, 0), "circular").unfold(1, PEAK_FRAMES, 1).amax(2, True)
    peak += SILENCE
    envelope = (bands + bands.roll(1, 1)) / 2 + FLOOR * peak
    gains = between_bands(2 / envelope.sqrt())
    channels = [
        torch.log1p((power @ to_bins(WINDOWS[window][1], samples.device)).sqrt() * gains) - 0.8
        for (window, _), power in zip(SPECTRA, powers, strict=True)
    ]
    return torch.stack([*channels, between_bands(torch.log10(envelope / peak) / 3 + 0.7)], 3)
