"""Whole takes: soloists and an accompaniment, through a room, effects and a recorder. No recording is used."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from .accompaniment import accompany, doubling, lone_line
from .performance import Performance, Style, perform
from .soloist import render
from .sound import (
    ENVELOPE_HZ,
    LENGTH_S,
    POINTS,
    SAMPLE_RATE_HZ,
    SAMPLES,
    SPECTRUM_HZ,
    TIME_S,
    Rng,
    Samples,
    Spectrum,
    add_partials,
    chance,
    coloured_noise,
    gain_of,
    log_uniform,
    normalised,
    on_spectrum,
    per_sample,
    random_phases,
    smoothed,
    wander,
)

# A take draws its room and its backing from the latest POOL, and so many takes bring one new of each.
POOL = 150
TAKES_PER_ROOM = 4
TAKES_PER_BACKING = 8
LINE_COUNT_SHARES = (0.07, 0.71, 0.16, 0.03, 0.03)  # of the takes with no soloist, with one, and so on
CLOSE_SHARE = 0.14  # of the takes: one soloist near the microphone, which must never pass for accompanied
MOST_LINES = len(LINE_COUNT_SHARES) - 1
SAMPLE_TIME_S = (np.arange(SAMPLES) / SAMPLE_RATE_HZ).astype(np.float32)


@dataclass
class Take:
    samples: Samples
    lines: list[Performance]
    is_accompanied: bool  # by music, or by a second soloist


@lru_cache(2 * POOL)
def room(seed: int, index: int) -> Spectrum:
    """A direct sound, early echoes, and a tail with its own decay in each of three bands, in one slope or two."""
    rng = np.random.default_rng([seed, 1, index])
    decay_s, white = (
        log_uniform(rng, 0.25, 6) if chance(rng, 0.4) else rng.uniform(1.2, 3.8),
        fft.rfft(rng.standard_normal(SAMPLES, np.float32)),
    )
    lows, highs = 1 / (1 + (SPECTRUM_HZ / 400) ** 2), 1 / (1 + (2500 / (SPECTRUM_HZ + 1)) ** 2)
    tail = np.zeros(SAMPLES, np.float32)
    for band, ratio in ((lows, rng.uniform(0.7, 1.4)), (1 - lows - highs, 1.0), (highs, rng.uniform(0.4, 1))):
        tail += fft.irfft(white * band) * np.exp(SAMPLE_TIME_S * np.float32(-6.9 / (decay_s * ratio)))
    if chance(rng, 0.3):
        tail *= 1 + np.float32(log_uniform(rng, 0.5, 8)) * np.exp(
            SAMPLE_TIME_S * np.float32(-1 / log_uniform(rng, 0.01, 0.08))
        )
    tail *= np.clip(
        (SAMPLE_TIME_S - np.float32(log_uniform(rng, 0.002, 0.04))) / np.float32(log_uniform(rng, 0.002, 0.06)), 0, 1
    )
    tail /= np.linalg.norm(tail)
    count = int(rng.integers(2, 16))
    tail[rng.integers(12, int(SAMPLE_RATE_HZ * min(0.1, decay_s / 8)), count)] += rng.normal(
        0, rng.uniform(0, 0.7) / np.sqrt(count), count
    )
    colour = on_spectrum(10 ** (rng.uniform(0, 4) * wander(rng, rng.uniform(10, 100), 1025) / 20))
    direct = gain_of(rng.uniform(-20, 3) if chance(rng, 0.83) else rng.uniform(3, 18))
    response = fft.rfft(tail) * colour + np.float32(direct)
    if chance(rng, 0.2):  # a far listener loses the treble
        response /= 1 + (SPECTRUM_HZ / log_uniform(rng, 500, 2500)) ** 1.5
    return np.asarray(response / np.sqrt(np.mean(np.abs(response) ** 2)), np.complex64)


@lru_cache(2 * POOL)
def backing(seed: int, index: int) -> tuple[Samples, float]:
    """And its key. Most come with a room of their own, as a record does."""
    rng = np.random.default_rng([seed, 2, index])
    key_cents = rng.uniform(0, 1200)
    samples = accompany(rng, key_cents)
    if chance(rng, 0.6):
        samples = normalised(fft.irfft(fft.rfft(samples) * room(seed, index * TAKES_PER_BACKING // TAKES_PER_ROOM)))
    if chance(rng, 0.25):  # loud but dark, so that a soloist shows only in the upper harmonics
        samples = np.float32(2.5) * normalised(
            fft.irfft(fft.rfft(samples) / (1 + (SPECTRUM_HZ / log_uniform(rng, 400, 1200)) ** 2))
        )
    return samples, key_cents


def with_repeats(rng: Rng, samples: Samples) -> Samples:
    """A delay effect, or a voice doubled after some milliseconds."""
    delay = int(SAMPLE_RATE_HZ * (rng.uniform(0.12, 0.5) if chance(rng, 0.75) else rng.uniform(0.01, 0.12)))
    feedback = gain_of(rng.uniform(-16, -5))
    return samples + sum(
        np.float32(feedback**repeat) * np.roll(samples, repeat * delay) for repeat in range(1, rng.integers(2, 6))
    )


def disturbance(rng: Rng, loud_share: float) -> Samples:
    """Noise of some colour, and now and then hum or a metronome."""
    colour = (1 + ENVELOPE_HZ / 100) ** -rng.uniform(0, 1.2) * np.exp(rng.uniform(0, 0.6) * wander(rng, 30, 1025))
    out = coloured_noise(rng, colour) * np.float32(
        gain_of(-rng.uniform(0, 25) if chance(rng, loud_share) else -rng.uniform(25, 80))
    )
    if chance(rng, loud_share / 2):
        k = np.arange(1, 16)
        gains = gain_of(-rng.uniform(18, 45)) * rng.random(len(k)) / k ** rng.uniform(0.5, 2)
        add_partials(
            out, 0, np.ones(POINTS + 1), float(rng.choice([50, 60])) * k, random_phases(rng, gains), np.zeros(len(k))
        )
    if chance(rng, 0.04):
        beep, hz = np.r_[0, np.ones(rng.integers(3, 20)), 0], log_uniform(rng, 400, 2500) * np.arange(1.0, 3)
        weights, decays = (
            random_phases(rng, gain_of(rng.uniform(-20, 5)) * np.array([1, rng.random() ** 3])),
            np.full(2, rng.uniform(0, 50)),
        )
        for first in range(0, POINTS, int(rng.integers(70, 220))):
            add_partials(out, first, beep, hz, weights, decays)
    return out


def record(rng: Rng, spectrum: Spectrum) -> Samples:
    """The limits of a microphone and a line, a gain control, clipping and lost buffers."""
    low_hz = log_uniform(rng, 150, 450) if chance(rng, 0.15) else log_uniform(rng, 15, 120)
    high_hz = log_uniform(rng, 2500, 4000) if chance(rng, 0.15) else log_uniform(rng, 5000, 12000)
    response = (
        (1 + (low_hz / (ENVELOPE_HZ + 1)) ** rng.choice([2, 4, 8]))
        * (1 + (ENVELOPE_HZ / high_hz) ** rng.choice([8, 40]))
    ) ** -0.5
    samples = fft.irfft(spectrum * on_spectrum(response))
    if chance(rng, 0.1):
        samples *= per_sample(10 ** (rng.uniform(1, 6) * wander(rng, rng.uniform(15, 60)) / 20))
    if chance(rng, 0.03):  # a browser's ducks the sound
        is_ducked = (TIME_S - rng.uniform(0, LENGTH_S)) % LENGTH_S < rng.uniform(0.2, 1)
        samples *= per_sample(10 ** (-rng.uniform(8, 20) * smoothed(is_ducked.astype(float), rng.uniform(1, 8)) / 20))
    if chance(rng, 0.04):
        limit = samples.std() * rng.uniform(1.2, 3)
        samples = np.clip(samples, -limit, limit)
    for first in rng.integers(SAMPLES, size=3 * chance(rng, 0.04)):
        samples[first : first + rng.integers(100, 400)] = 0
    return np.asarray(samples, np.float32)


def take(seed: int, index: int) -> Take:
    """The same for the same arguments, whatever was drawn before."""
    rng = np.random.default_rng([seed, 0, index])
    music, key_cents = backing(seed, index // TAKES_PER_BACKING + int(rng.integers(POOL)))
    if chance(rng, 0.3):
        key_cents = rng.uniform(0, 1200)
    is_close = chance(rng, CLOSE_SHARE)
    count = 1 if is_close else int(rng.choice(MOST_LINES + 1, p=LINE_COUNT_SHARES))
    lines = perform(rng, key_cents, count, Style.INSTRUMENT if is_close and chance(rng, 0.6) else None)
    samples = np.zeros(SAMPLES, np.float32)
    for place, line in enumerate(lines):
        samples += render(rng, line) * np.float32(np.sqrt(2) * gain_of(-(place > 0) * rng.uniform(0, 9)))
    if chance(rng, 0.08):
        samples = with_repeats(rng, samples)
    is_accompanied = not is_close and chance(rng, 0.3 if len(lines) > 1 else 0.7)
    if not lines and chance(rng, 0.35):
        samples, is_accompanied = lone_line(rng, key_cents), False
    elif is_accompanied or (lines and chance(rng, 0.15)):  # or it only leaks from a singer's headphones
        level_db = rng.triangular(-20, 0, 8) if is_accompanied else rng.uniform(-50, -28)
        music = np.roll(music, rng.integers(SAMPLES))
        if lines and chance(rng, 0.1):
            music = normalised(music + doubling(rng, lines[0].notes) * np.float32(gain_of(rng.uniform(-9, 0))))
        samples += music * np.float32(gain_of(level_db))
    spectrum = fft.rfft(samples)
    if chance(rng, 0.75 if is_accompanied or len(lines) > 1 else 0.85):
        response = room(seed, index // TAKES_PER_ROOM + int(rng.integers(POOL)))
        spectrum *= 1 + np.float32(gain_of(rng.uniform(-40, -3))) * response if is_close else response
    samples = record(rng, spectrum + fft.rfft(disturbance(rng, 0.25 if is_close else 0.12)))
    if chance(rng, 0.1):
        is_heard = (TIME_S - rng.uniform(0, LENGTH_S)) % LENGTH_S > rng.uniform(0.3, 1.5)
        samples *= per_sample(is_heard.astype(float))
        for line in lines:
            line.gain *= is_heard
    return Take(samples, lines, is_accompanied or len(lines) > 1)
