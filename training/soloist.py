"""The sound of a performance: a voice's vowels or an instrument's body, with breath and consonants."""

import numpy as np

from .performance import Performance, Style
from .sound import (
    ENVELOPE_HZ,
    ENVELOPE_STEP_HZ,
    SAMPLES,
    TOP_HZ,
    Rng,
    Samples,
    Spectrum,
    add_harmonics,
    body,
    chance,
    coloured_noise,
    hz_of,
    log_uniform,
    per_sample,
    random_phases,
    wander,
)

MOST_HARMONICS = 56


def vowels(rng: Rng, pitches_hz: list[float], is_trained: bool) -> Spectrum:
    """An envelope per syllable. A trained voice clusters its upper formants, and raises the first to its pitch."""
    source = (1 + ENVELOPE_HZ / rng.uniform(100, 900)) ** -rng.uniform(0.6, 2.6) * (1 + (ENVELOPE_HZ / 3500) ** 6)
    ripple_db = rng.uniform(0, 6) * wander(rng, 60, 1025) + rng.uniform(0, 3) * wander(rng, rng.uniform(4, 14), 1025)
    source *= 10 ** (ripple_db / 20) / np.hypot(1, ENVELOPE_HZ / 2500)
    size, rows = rng.uniform(0.88, 1.22), []
    lows, highs = ([2300, 2750, 3200], [2750, 3200, 4000]) if is_trained else ([2200, 3200, 4000], [3000, 3900, 4800])
    for pitch_hz in pitches_hz:
        formants_hz = size * rng.uniform([270, 750, *lows], [800, 2100, *highs])
        formants_hz[0] = max(formants_hz[0], pitch_hz * rng.uniform(0.85, 1.2))
        widths_hz = (rng.uniform(60, 180, 5) * [1, 1, 1.3, 1.6, 2.5])[:, None]
        squares = formants_hz[:, None] ** 2
        rows.append(source / np.prod((squares - ENVELOPE_HZ**2 + 1j * widths_hz * ENVELOPE_HZ) / squares, 0))
    return np.array(rows, np.complex64)


def render(rng: Rng, played: Performance) -> Samples:
    """With a power of about 1/2 where it sounds."""
    hz, is_voice = hz_of(played.pitch_cents), played.style is not Style.INSTRUMENT
    pitches_hz = [
        float(np.median(hz[np.abs(played.syllable - row) <= 1])) for row in range(round(played.syllable[-1]) + 1)
    ]
    gains = 10 ** (rng.normal(0, 1.5 if is_voice else 4, min(MOST_HARMONICS, int(TOP_HZ / hz.min()))) / 20)
    if is_voice:
        envelopes = vowels(rng, pitches_hz, played.style is Style.TRAINED_VOICE)
        gains[0] *= 10 ** (rng.uniform(-6, 12) / 20)
    elif chance(rng, 0.15):  # a synthesiser, whose square wave at a low pitch looks like a chord
        envelopes = np.ones((1, len(ENVELOPE_HZ)), np.complex64)
        gains = np.arange(1.0, len(gains) + 1) ** -rng.uniform(0, 1.5)
        gains[1::2] *= chance(rng, 0.4)
    else:
        envelopes = body(rng, rng.uniform(0, 7))[None].astype(np.complex64)
        envelopes *= (ENVELOPE_HZ / 1000) ** (rng.uniform(1, 3) * chance(rng, 0.08))  # a mute
        gains[1::2] *= log_uniform(rng, 0.05, 0.6) if chance(rng, 0.15) else 1
    if chance(rng, 0.08):
        gains[rng.integers(1, 10) :] = 0
    # So that a note's level is its own, whatever its vowel and its pitch.
    places = np.minimum(
        np.arange(1, len(gains) + 1) * hz_of(played.centre_cents[::8, None]) / ENVELOPE_STEP_HZ, 1000
    ).astype(int)
    levels = np.linalg.norm(envelopes[np.round(played.syllable[::8, None]).astype(int), places] * gains, axis=1)
    gain = played.gain / np.exp(
        np.convolve(np.pad(np.log(np.repeat(levels, 8)), 12, "edge"), np.ones(25) / 25, "valid")
    )
    scale = gain.max()
    out = np.zeros(SAMPLES, np.float32)
    add_harmonics(out, hz, gain / scale, played.darkness, envelopes, played.syllable, random_phases(rng, gains))
    if not is_voice and not played.extent_cents.any() and chance(rng, 0.75):  # a second reed or string, which beats
        weights = random_phases(rng, gains * rng.uniform(0.4, 1))
        add_harmonics(out, hz + rng.uniform(2, 8), gain / scale, played.darkness, envelopes, played.syllable, weights)
    out *= np.float32(np.sqrt(np.sum(played.gain**2) * 32 / np.dot(out, out)))
    breath = coloured_noise(rng, np.abs(envelopes[0]) ** rng.uniform(0.3, 0.8))
    out += breath * per_sample(played.gain * 10 ** (-rng.uniform(16, 50 if is_voice else 75) / 20))
    if played.hiss.any():
        out += coloured_noise(
            rng, np.exp(wander(rng, 80, 1025)) * (ENVELOPE_HZ / 3000) ** rng.uniform(0, 2)
        ) * per_sample(played.hiss)
    return out
