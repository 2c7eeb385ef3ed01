"""Music without a soloist: pianos and guitars, pads, sections, a bass and drums, on one beat and in one key."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .performance import Note
from .sound import (
    BLOCK,
    ENVELOPE_HZ,
    POINT_RATE_HZ,
    POINTS,
    SAMPLE_RATE_HZ,
    SAMPLES,
    TIME_S,
    TOP_HZ,
    Curve,
    Rng,
    Samples,
    add_harmonics,
    add_partials,
    body,
    cents_of_degree,
    chance,
    coloured_noise,
    gain_of,
    hz_of,
    log_uniform,
    normalised,
    per_sample,
    random_phases,
    wander,
)


@dataclass
class Chart:
    key_cents: float
    beat_points: int
    roots: list[int]  # the degree of each bar's chord

    def notes(self, rng: Rng, low_cents: float, voices: int, beats: list[float]) -> Iterator[tuple[int, int, float]]:
        """The first point, length and pitch of each note of a part. A single voice walks or breaks the chord."""
        point, lowest, walk = 0, round((low_cents - self.key_cents) * 7 / 1200), int(rng.integers(7))
        is_melodic = voices == 1 and chance(rng, 0.5)
        while point < POINTS:
            length = max(int(self.beat_points * rng.choice(beats)), 16)
            root = self.roots[point // (4 * self.beat_points) % len(self.roots)]
            chord = [degree for degree in range(lowest, lowest + 7 + 2 * voices) if (degree - root) % 7 in (0, 2, 4)]
            walk = int(np.clip(walk + rng.integers(-2, 3), 0, 9))
            if chance(rng, 0.9):
                for degree in (
                    [lowest + walk] if is_melodic else rng.choice(chord, min(voices, len(chord)), replace=False)
                ):
                    yield (
                        point + int(rng.integers(4)),
                        length,
                        self.key_cents + cents_of_degree(int(degree)) + rng.normal(0, 3),
                    )
            point += length


def rhythm(rng: Rng, *choices: list[float]) -> list[float]:
    """The lengths in beats that a part's notes may have."""
    return choices[rng.integers(len(choices))]


def note_gain(length: int, attack_s: float, release_s: float) -> Curve:
    age_s = TIME_S[: min(length + int(6 * release_s * POINT_RATE_HZ) + 2, POINTS)]
    return np.asarray(
        np.minimum(age_s / attack_s, 1) * np.exp(-np.maximum(age_s - length / POINT_RATE_HZ, 0) / release_s)
    )


def strings(rng: Rng, notes: Iterable[tuple[int, int, float]], decay_per_s: float) -> Samples:
    """Steady partials: struck or plucked if they decay, and else an organ or a pad. Twin strings beat."""
    out, envelope = np.zeros(SAMPLES, np.float32), body(rng, rng.uniform(0, 5))
    stretch, ringing = (
        log_uniform(rng, 1e-5, 5e-4) * (decay_per_s > 0),
        rng.choice([0.6, 1, 1, 2, 4]) if decay_per_s else 1,
    )
    detunings = (
        [0.0] if chance(rng, 0.5) else [0.0, log_uniform(rng, 0.5, 5) if decay_per_s else log_uniform(rng, 3, 20)]
    )
    attack_s, release_s = 0.005 if decay_per_s else log_uniform(rng, 0.01, 0.2), log_uniform(rng, 0.02, 0.15)
    for first, length, cents in notes:
        k = np.arange(1, 25)
        hz = hz_of(cents) * k * np.sqrt(1 + stretch * k * k)
        hz = hz[hz < TOP_HZ]
        gains = np.interp(hz, ENVELOPE_HZ, envelope) * 10 ** ((rng.normal(0, 3, len(hz)) + rng.normal(0, 3)) / 20)
        gain = note_gain(int(length * ringing), attack_s, release_s)
        for index, detuning in enumerate(detunings):
            decays = decay_per_s * (1 + hz / 1200) * rng.uniform(0.6, 1.5, len(hz)) / (1 + 2 * index)
            add_partials(out, first, gain, hz * 2 ** (detuning / 1200), random_phases(rng, gains / (1 + index)), decays)
    return out


def part(rng: Rng, chart: Chart, low_cents: float, voices: int, decay_per_s: float) -> Samples:
    beats = rhythm(rng, [0.5, 0.5, 1], [0.5, 1, 1, 2], [2, 4], [1]) if decay_per_s else [2.0, 4, 4]
    return strings(rng, chart.notes(rng, low_cents, voices, beats), decay_per_s)


def struck(rng: Rng, chart: Chart) -> Samples:
    return part(rng, chart, rng.uniform(1200, 4800), int(rng.choice([1, 1, 2, 3, 4, 5])), log_uniform(rng, 0.6, 5))


def pad(rng: Rng, chart: Chart) -> Samples:
    return part(rng, chart, rng.uniform(1800, 4400), int(rng.integers(2, 5)), 0)


def bass(rng: Rng, chart: Chart) -> Samples:
    return part(rng, chart, rng.uniform(0, 1000), 1, log_uniform(rng, 0.3, 4))


def unison(rng: Rng, notes: list[tuple[int, int, float]], players: int, extent_cents: float) -> Samples:
    """So many players to each note, each with a pitch and a vibrato of their own."""
    out, envelope = (
        np.zeros(SAMPLES + POINTS * BLOCK, np.float32),
        body(rng, rng.uniform(1, 6))[None].astype(np.complex64),
    )
    attack_s, wobbles, scatter_cents = (
        log_uniform(rng, 0.02, 0.2),
        wander(rng, 12, 4 * POINTS),
        rng.uniform(4, 14) * (players > 1),
    )
    for first, length, cents in notes:
        gain = note_gain(length, attack_s, 0.06) * gain_of(rng.normal(0, 3))
        age_s, still = TIME_S[: len(gain)], np.zeros(len(gain))
        for _ in range(players):
            wobble = wobbles[rng.integers(3 * POINTS) :][: len(gain)]
            swing = (
                extent_cents
                * rng.uniform(0.4, 1.3)
                * np.sin(2 * np.pi * rng.uniform(4.8, 7.2) * age_s + rng.uniform(0, 7) + 0.3 * wobble)
            )
            hz = hz_of(cents + swing + rng.normal(0, scatter_cents) + 2 * wobble)
            add_harmonics(
                out[first * BLOCK :], hz, gain, still, envelope, still, random_phases(rng, rng.uniform(0.4, 1, 16))
            )
    return out[:SAMPLES] + out[SAMPLES:]


def section(rng: Rng, chart: Chart) -> Samples:
    """Chords of strings or a choir, or of winds, which play one to a note and straight."""
    players = 1 if chance(rng, 0.25) else int(rng.integers(3, 7))
    voices, beats = int(rng.integers(1 + (players == 1), 5)), rhythm(rng, [1, 2], [2, 4], [0.5, 1, 1])
    return unison(
        rng,
        list(chart.notes(rng, rng.uniform(1000, 5000), voices, beats)),
        players,
        log_uniform(rng, 6, 30) * (players > 1),
    )


def tune(rng: Rng, chart: Chart) -> Samples:
    """An orchestra's own melody, which a whole section plays, and often in octaves."""
    notes = list(chart.notes(rng, rng.uniform(3000, 5400), 1, rhythm(rng, [1, 2], [0.5, 1, 1, 2], [2, 3])))
    doubled = [(first, length, cents - 1200) for first, length, cents in notes] * chance(rng, 0.5)
    return unison(rng, notes + doubled, int(rng.integers(6, 11)), rng.uniform(12, 40))


def drums(rng: Rng, chart: Chart) -> Samples:
    """A kick whose pitch falls, a snare and cymbals."""
    out = np.zeros(SAMPLES, np.float32)
    for centre_hz, share, step in ((0.0, 0.5, 1.0), (log_uniform(rng, 300, 2500), 0.4, 1.0), (6000.0, 0.85, 0.5)):
        starts = np.arange(0, POINTS, max(int(step * chart.beat_points), 16))
        starts = starts[(rng.random(len(starts)) < share) | (starts == 0)]
        age_s = TIME_S - TIME_S[starts[np.searchsorted(starts, np.arange(POINTS), "right") - 1]]
        gain = per_sample(np.exp(-age_s / log_uniform(rng, 0.02, 0.2)))
        if centre_hz:
            sound = coloured_noise(
                rng, np.exp(0.5 * wander(rng, 8, 1025)) / (1 + np.log2((ENVELOPE_HZ + 1) / centre_hz) ** 2)
            )
        else:
            hz = per_sample(rng.uniform(40, 110) * (1 + rng.uniform(0.2, 2) * np.exp(-age_s / 0.03)))
            sound = np.sin(np.cumsum(hz * np.float32(2 * np.pi / SAMPLE_RATE_HZ)))
        out += normalised(sound * gain) * np.float32(gain_of(rng.uniform(-14, 0)))
    return out


ENSEMBLES: list[list[Callable[[Rng, Chart], Samples]]] = [
    [struck],
    [struck, struck],
    [struck, struck, bass],
    [section, section],
    [tune, section],
    [tune, tune, section, bass],
    [tune, section, section],
    [section, section, struck, bass],
    [struck, bass, drums],
    [struck, struck, pad, bass, drums],
    [struck, pad, bass, drums],
    [struck, struck, section, bass, drums],
]


def compose(rng: Rng, key_cents: float) -> Chart:
    return Chart(
        key_cents, int(log_uniform(rng, 0.3, 1) * POINT_RATE_HZ), [int(root) for root in rng.integers(7, size=5)]
    )


def lone_line(rng: Rng, key_cents: float) -> Samples:
    """One note at a time, plucked or struck, with a power of 1. It is no soloist, and no accompaniment either."""
    return normalised(part(rng, compose(rng, key_cents), rng.uniform(0, 6400), 1, log_uniform(rng, 0.4, 8)))


def doubling(rng: Rng, melody: list[Note]) -> Samples:
    """A keyboard or a section that plays the soloist's notes too, in unison or an octave away, with a power of 1."""
    apart_cents = rng.choice([-1200, 0, 0, 1200]) + rng.normal(0, 10)
    notes = [
        (note.points.start, note.points.stop - note.points.start, float(np.clip(note.cents + apart_cents, 0, 7200)))
        for note in melody
    ]
    if chance(rng, 0.6):
        return normalised(strings(rng, notes, log_uniform(rng, 0.6, 5) * chance(rng, 0.8)))
    return normalised(unison(rng, notes, int(rng.integers(4, 9)), rng.uniform(8, 30)))


def accompany(rng: Rng, key_cents: float) -> Samples:
    """With a power of 1."""
    chart, out = compose(rng, key_cents), np.zeros(SAMPLES, np.float32)
    for play in ENSEMBLES[rng.integers(len(ENSEMBLES))]:
        out += normalised(play(rng, chart)) * np.float32(gain_of(rng.uniform(-10, 0)))
    return normalised(out * per_sample(10 ** (rng.uniform(0, 4) * wander(rng, 120) / 20)))
