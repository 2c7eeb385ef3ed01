"""The grids that every simulated take shares, and the oscillators and random curves that make it.

A take is one period of a loop: what rings past its end sounds at its start. So no frame is spent on filling a room or
the network's memory. Pitches are in cents over `LOWEST_HZ`.
"""

import numba
import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

SAMPLE_RATE_HZ = 12800
LOWEST_HZ = 440 * 2 ** (-42 / 12)
BLOCK = 64  # samples from one control point to the next
POINT_RATE_HZ = SAMPLE_RATE_HZ // BLOCK
POINTS = 1024
SAMPLES = POINTS * BLOCK
TIME_S = np.arange(POINTS) / POINT_RATE_HZ
LENGTH_S = POINTS / POINT_RATE_HZ
SPECTRUM_HZ = fft.rfftfreq(SAMPLES, 1 / SAMPLE_RATE_HZ).astype(np.float32)
ENVELOPE_STEP_HZ = 6.25
ENVELOPE_HZ = np.arange(1025) * ENVELOPE_STEP_HZ
TOP_HZ = 5600
MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)

Rng = np.random.Generator
Curve = NDArray[np.float64]
Samples = NDArray[np.float32]
Spectrum = NDArray[np.complex64]


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def chance(rng: Rng, probability: float) -> bool:
    return bool(rng.random() < probability)


def gain_of(level_db: float) -> float:
    return float(10 ** (level_db / 20))


def hz_of(cents: Curve | float) -> Curve:
    return np.asarray(LOWEST_HZ * np.exp2(np.asarray(cents) / 1200))


def cents_of_degree(degree: int) -> float:
    """A degree of the major scale, over its tonic."""
    return 100.0 * (12 * (degree // 7) + MAJOR_SCALE[degree % 7])


def smoothed(curve: Curve, width: float) -> Curve:
    return np.asarray(ndimage.gaussian_filter1d(curve, width, mode="nearest"))


def wander(rng: Rng, width: float, count: int = POINTS) -> Curve:
    """Noise of unit variance, smoothed by a Gaussian whose deviation is `width` points."""
    gains = np.exp(-2 * (np.pi * width * fft.rfftfreq(count)) ** 2)
    return np.asarray(fft.irfft(fft.rfft(rng.standard_normal(count)) * gains, count) * np.sqrt(3.54 * width))


def normalised(samples: Samples) -> Samples:
    return samples / np.float32(np.sqrt(np.dot(samples, samples) / len(samples)) + 1e-12)


def on_spectrum(envelope: Curve) -> Samples:
    """An envelope's gain for each bin of a take's spectrum."""
    return np.repeat(envelope.astype(np.float32), SAMPLES // 2048)[: len(SPECTRUM_HZ)]


def white_spectrum(rng: Rng) -> Spectrum:
    return (rng.random(2 * len(SPECTRUM_HZ), np.float32) - np.float32(0.5)).view(np.complex64)


def coloured_noise(rng: Rng, envelope: Curve) -> Samples:
    return normalised(fft.irfft(white_spectrum(rng) * on_spectrum(envelope)))


def per_sample(curve: Curve) -> Samples:
    return np.repeat(curve.astype(np.float32), BLOCK)


def body(rng: Rng, ripple_db: float) -> Curve:
    """An instrument's envelope: a slope, broad humps, and resonances some tens of hertz wide."""
    slope = (1 + ENVELOPE_HZ / log_uniform(rng, 100, 2500)) ** -rng.uniform(0.7, 3.2)
    humps_db = rng.uniform(1, 8) * wander(rng, 60, 1025) + ripple_db * wander(rng, rng.uniform(3, 12), 1025)
    low_cut = (ENVELOPE_HZ / (ENVELOPE_HZ + log_uniform(rng, 10, 500))) ** 2
    return np.asarray(slope * 10 ** (humps_db / 20) * low_cut)


@numba.njit(fastmath=True, cache=True)
def add_harmonics(
    out: Samples, hz: Curve, gain: Curve, darkness: Curve, envelopes: Spectrum, row: Curve, weights: Spectrum
) -> None:
    """Adds harmonics that glide with `hz`, under the blend of `envelopes` that `row` gives at each point.

    `darkness` lowers each by so many nepers for a kilohertz. `weights` has each harmonic's own gain and phase.
    """
    last = np.zeros(len(weights), np.complex64)
    ramp = np.arange(BLOCK).astype(np.float32) / np.float32(BLOCK)
    cos, sin, re, im = np.empty((4, BLOCK), np.float32)
    turns, was_silent = 0.0, True
    for point in range(1, len(hz)):
        if gain[point] < 1e-4 and was_silent:
            continue
        was_silent = gain[point] < 1e-4
        start = np.float32(turns)
        speed, bend = (
            np.float32(hz[point - 1] / POINT_RATE_HZ),
            np.float32((hz[point] - hz[point - 1]) / 2 / POINT_RATE_HZ),
        )
        turns = float((turns + speed + bend) % 1)
        for n in range(BLOCK):
            # An eighth of the angle by its series, doubled three times: a sine that the compiler can vectorise.
            x = start + ramp[n] * (speed + bend * ramp[n])
            x = (x - np.floor(x + np.float32(0.5))) * np.float32(np.pi / 4)
            c = np.float32(1) - x * x * (np.float32(1 / 2) - x * x * (np.float32(1 / 24) - x * x * np.float32(1 / 720)))
            s = x * (np.float32(1) - x * x * (np.float32(1 / 6) - x * x * np.float32(1 / 120)))
            for _ in range(3):
                c, s = c * c - s * s, np.float32(2) * c * s
            cos[n], sin[n], re[n], im[n] = c, s, c, s
        block, upper = out[(point - 1) * BLOCK : point * BLOCK], min(int(row[point]) + 1, len(envelopes) - 1)
        blend, level, tilt = row[point] % 1, gain[point], np.exp(-darkness[point] * hz[point] / 1000)
        for k in range(len(weights)):
            place, now = (k + 1) * hz[point] / ENVELOPE_STEP_HZ, np.complex64(0)
            if place < TOP_HZ / ENVELOPE_STEP_HZ:
                column, part = int(place), place % 1
                below = envelopes[int(row[point]), column] * (1 - part) + envelopes[int(row[point]), column + 1] * part
                above = envelopes[upper, column] * (1 - part) + envelopes[upper, column + 1] * part
                now = np.complex64(level * weights[k] * (below * (1 - blend) + above * blend))
            elif last[k] == 0:
                break
            before, rise = last[k], now - last[k]
            for n in range(BLOCK):
                block[n] += (before.real + rise.real * ramp[n]) * re[n] - (before.imag + rise.imag * ramp[n]) * im[n]
                re[n], im[n] = re[n] * cos[n] - im[n] * sin[n], re[n] * sin[n] + im[n] * cos[n]
            last[k], level = now, level * tilt


@numba.njit(fastmath=True, cache=True)
def add_partials(out: Samples, first: int, gain: Curve, hz: Curve, weights: Spectrum, decays_per_s: Curve) -> None:
    """Adds steady partials from the point `first` on, around the loop, each with a decay of its own."""
    ramp = np.arange(BLOCK).astype(np.float32) / np.float32(BLOCK)
    re, im = np.empty((2, BLOCK), np.float32)
    for k in range(len(hz)):
        step, turn = np.exp((2j * np.pi * hz[k] - decays_per_s[k]) / SAMPLE_RATE_HZ), 1 + 0j
        for n in range(BLOCK):
            re[n], im[n], turn = turn.real, turn.imag, turn * step
        amplitude = np.complex128(weights[k])
        for point in range(len(gain) - 1):
            block = out[(first + point) % POINTS * BLOCK :][:BLOCK]
            a, b = np.float32(amplitude.real), np.float32(amplitude.imag)
            level, rise = np.float32(gain[point]), np.float32(gain[point + 1] - gain[point])
            for n in range(BLOCK):
                block[n] += (level + rise * ramp[n]) * (a * re[n] - b * im[n])
            amplitude *= turn
            if abs(amplitude.real) + abs(amplitude.imag) < 1e-7:
                break


def random_phases(rng: Rng, gains: Curve) -> Spectrum:
    return np.asarray(gains * np.exp(2j * np.pi * rng.random(len(gains))), np.complex64)
