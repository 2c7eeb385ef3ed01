"""From samples to what the network sees. `src/lines/front.rs` is its twin."""

import numba
import numpy as np
from scipy import fft, ndimage, signal, sparse

from .sound import LOWEST_HZ, SAMPLE_RATE_HZ, Curve, Samples

HOP = 256
FRAME_LEN = 2 * HOP
FRAME_RATE_HZ = SAMPLE_RATE_HZ // FRAME_LEN
WINDOWS = ((512, 1024), (1024, 1024), (2048, 2048))  # each one's length, and its FFT's
SPECTRA = ((0, HOP), (1, HOP), (0, 0), (1, 0), (2, 0))  # each one's window, and its samples before the frame's instant
BINS_PER_OCTAVE = 72  # the harmonics up to the twelfth then fall within 4 cents of a bin
BINS = 7 * BINS_PER_OCTAVE
BIN_CENTS = 1200 / BINS_PER_OCTAVE
BINS_PER_BAND = 12
CHANNELS = len(SPECTRA) + 1
PEAK_FRAMES = 64
FLOOR = 1e-6  # of the envelope, under its recent peak
SILENCE = 1e-9  # the least peak: some 65 dB under that of a sine of amplitude 1


def triangles(centres_hz: Curve, half_widths_hz: Curve, fft_len: int) -> sparse.csr_array:
    """Each row averages a power spectrum around one centre."""
    axis_hz = fft.rfftfreq(fft_len, 1 / SAMPLE_RATE_HZ)
    weights = np.maximum(1 - np.abs(axis_hz - centres_hz[:, None]) / np.maximum(half_widths_hz, axis_hz[1])[:, None], 0)
    return sparse.csr_array((weights / weights.sum(1, keepdims=True)).astype(np.float32))


BINS_HZ = LOWEST_HZ * 2 ** (np.arange(BINS + 1) / BINS_PER_OCTAVE)
TO_BINS = [triangles(BINS_HZ[:BINS], BINS_HZ[:BINS] * np.log(2) / BINS_PER_OCTAVE, fft_len) for _, fft_len in WINDOWS]
TO_BANDS = triangles(BINS_HZ[::BINS_PER_BAND], 150 + 0.25 * BINS_HZ[::BINS_PER_BAND], WINDOWS[-1][1])
TAPERS = [(signal.windows.hann(length, sym=False) / length).astype(np.float32) for length, _ in WINDOWS]


@numba.njit(fastmath=True, cache=True)
def between_bands(bands: Samples) -> Samples:
    out = np.empty((BINS, bands.shape[1]), np.float32)
    for bin_ in range(BINS):
        band, part = bin_ // BINS_PER_BAND, np.float32(bin_ % BINS_PER_BAND / BINS_PER_BAND)
        out[bin_] = bands[band] + part * (bands[band + 1] - bands[band])
    return out


def features(samples: Samples) -> Samples:
    """(frame, bin, channel): spectra of 40, 80 and 160 ms over their envelope, and that under its recent peak."""
    powers = []
    for window, earlier in SPECTRA:
        length, fft_len = WINDOWS[window]
        looped = np.concatenate([samples[-length // 2 - earlier :], samples, samples[: length // 2]])
        frames = np.lib.stride_tricks.sliding_window_view(looped, length)[: len(samples) : FRAME_LEN]
        spectra = fft.rfft(frames * TAPERS[window], fft_len)
        powers.append(np.ascontiguousarray((spectra.real**2 + spectra.imag**2).T))
    bands = TO_BANDS @ powers[-1]
    peak = ndimage.maximum_filter1d(bands.max(0), PEAK_FRAMES, mode="wrap", origin=PEAK_FRAMES // 2 - 1)
    peak += np.float32(SILENCE)
    envelope = (bands + np.roll(bands, 1, 1)) / np.float32(2) + np.float32(FLOOR) * peak
    gains = between_bands(2 / np.sqrt(envelope))
    channels = [
        np.log(1 + np.sqrt(TO_BINS[window] @ power) * gains) - np.float32(0.8)
        for (window, _), power in zip(SPECTRA, powers, strict=True)
    ]
    channels.append(between_bands(np.log10(envelope / peak) / 3 + np.float32(0.7)))
    return np.ascontiguousarray(np.stack(channels, 2).swapaxes(0, 1))
