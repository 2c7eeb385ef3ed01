"""What a soloist does: the notes, the vibrato and the level, at each control point."""

from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np
from scipy import signal

from .sound import (
    LENGTH_S,
    POINT_RATE_HZ,
    POINTS,
    TIME_S,
    Curve,
    Rng,
    cents_of_degree,
    chance,
    log_uniform,
    smoothed,
    wander,
)


class Style(Enum):
    """With its share of the soloists."""

    TRAINED_VOICE = 0.46
    POP_VOICE = 0.27
    INSTRUMENT = 0.23
    SPEECH = 0.04


# In cents: the middle of a soloist's range lies between these.
REGISTERS = {
    Style.TRAINED_VOICE: (1200, 5500),
    Style.POP_VOICE: (1700, 4600),
    Style.INSTRUMENT: (600, 6600),
    Style.SPEECH: (1400, 3300),
}
PITCH_LIMITS_CENTS = (200, 6950)
SHORTEST_VIBRATO_S = 0.3
CONSONANCES = (0, 0, 3, 3, 4, 4, 5, 7, 8, 9, 12, 12, 15, 16, 19)  # in semitones


def blank() -> Curve:
    return np.zeros(POINTS)


@dataclass
class Note:
    points: slice
    cents: float
    follows_rest: bool

    @property
    def length_s(self) -> float:
        return float(self.points.stop - self.points.start) / POINT_RATE_HZ

    @property
    def age_s(self) -> Curve:
        return TIME_S[: self.points.stop - self.points.start]


@dataclass
class Performance:
    style: Style
    centre_cents: Curve = field(default_factory=blank)
    pitch_cents: Curve = field(default_factory=blank)
    extent_cents: Curve = field(default_factory=blank)
    rate_hz: Curve = field(default_factory=blank)
    phase: Curve = field(default_factory=blank)
    trill: Curve = field(default_factory=blank)
    gain: Curve = field(default_factory=blank)
    darkness: Curve = field(default_factory=blank)
    hiss: Curve = field(default_factory=blank)
    syllable: Curve = field(default_factory=blank)
    flutter_cents: float = 0.0
    notes: list[Note] = field(default_factory=list)


def melody(rng: Rng, style: Style, key_cents: float) -> list[Note]:
    """Steps, leaps, scales and quick runs in a major key, with rests."""
    middle = rng.triangular(REGISTERS[style][0], np.mean(REGISTERS[style]), REGISTERS[style][1])
    if chance(rng, 0.4):
        middle = rng.uniform(*REGISTERS[style])
    degree = round((middle - key_cents) * 7 / 1200)
    pace_s = {Style.POP_VOICE: log_uniform(rng, 0.2, 0.9), Style.SPEECH: 0.17}.get(style, log_uniform(rng, 0.35, 4))
    is_scale, direction, rest_share = chance(rng, 0.2), int(rng.choice([-1, 1])), rng.uniform(0, 0.4)
    start_s, run_notes, follows_rest = 0.0 if chance(rng, 0.6) else rng.uniform(0, 2.5), 0, True
    last_s, notes = LENGTH_S - (0.03 if chance(rng, 0.75) else rng.uniform(0, 1.5)), []
    while start_s < last_s - 0.1:
        run_notes = max(run_notes - 1, 0) or int(rng.integers(2, 8)) * chance(rng, 0.07)
        length_s = (
            rng.uniform(0.08, 0.22)
            if run_notes
            else pace_s * (rng.uniform(0.85, 1.2) if is_scale else log_uniform(rng, 0.35, 2.8))
        )
        end_s = min(start_s + length_s, last_s)
        cents = key_cents + cents_of_degree(degree) + 100 * rng.choice([-1, 1]) * chance(rng, 0.08)
        points = slice(int(start_s * POINT_RATE_HZ), int(end_s * POINT_RATE_HZ))
        notes.append(Note(points, float(np.clip(cents, *PITCH_LIMITS_CENTS)), follows_rest))
        if is_scale or run_notes:
            direction *= -1 if chance(rng, 0.15) else 1
            degree += direction
        else:
            pull = (middle - cents) / 500
            degree += int(rng.choice([0, 0, 1, 1, 1, 1, 2, 2, 3, 4, 5, 7]) * np.sign(rng.normal(pull, 1)))
        follows_rest = not run_notes and chance(rng, rest_share * min(1, length_s / 0.6))
        start_s = end_s + (log_uniform(rng, 0.06, 2) if follows_rest else 0)
    return notes


def intone(rng: Rng, notes: list[Note], style: Style) -> Curve:
    """The centre: each note with its error, its scoop and its fall, joined by glides that may overshoot."""
    freedom = {Style.INSTRUMENT: 0.3, Style.TRAINED_VOICE: 1.0, Style.POP_VOICE: 1.5, Style.SPEECH: 3.0}[
        style
    ] * rng.uniform(0.2, 1.2)
    centre = np.full(POINTS, notes[0].cents)
    for note, last in zip(notes, [notes[0], *notes], strict=False):
        cents = note.cents + freedom * (
            rng.normal(0, 14) + rng.normal(0, 14) * (note.age_s / max(note.length_s, 0.5) - 0.5)
        )
        if chance(rng, 0.6 if note.follows_rest else 0.3):
            cents += freedom * rng.normal(-70, 90) * np.exp(-note.age_s / rng.uniform(0.025, 0.12))
        if chance(rng, 0.25):
            cents += freedom * rng.normal(-70, 90) * np.exp(-note.age_s[::-1] / rng.uniform(0.025, 0.1))
        if style is not Style.INSTRUMENT and chance(rng, 0.4):  # it overshoots a step, or dips at a consonant
            height = (
                rng.uniform(0, 0.3) * np.clip(note.cents - last.cents, -700, 700)
                if chance(rng, 0.6)
                else -log_uniform(rng, 50, 400)
            )
            cents += height * np.exp(
                -0.5 * ((note.age_s - rng.uniform(0.04, 0.1) * (height > 0)) / rng.uniform(0.02, 0.05)) ** 2
            )
        centre[max(note.points.start - 12 * note.follows_rest, 0) :] = cents[0]
        centre[note.points], centre[note.points.stop :] = cents, cents[-1]
    if style is Style.INSTRUMENT:
        centre = smoothed(centre, log_uniform(rng, 0.6, 6))
    else:
        quick, slow = (smoothed(centre, width) for width in (rng.uniform(2, 6), rng.uniform(6, 16)))
        centre = quick + (slow - quick) * np.clip(rng.uniform(0, 0.6) + 0.6 * wander(rng, 60), -0.5, 1)
    drift = freedom * (
        rng.uniform(2, 10) * wander(rng, rng.uniform(20, 60)) + 30 * (style is Style.SPEECH) * wander(rng, 14)
    )
    return np.asarray(centre + drift)


def usual_extent_cents(rng: Rng, style: Style) -> float:
    if style is Style.SPEECH or chance(rng, {Style.TRAINED_VOICE: 0.08, Style.POP_VOICE: 0.4}.get(style, 0.35)):
        return 0
    if style is Style.INSTRUMENT:  # a synthesiser's may be of any width
        return log_uniform(rng, 5, 60) if chance(rng, 0.85) else rng.uniform(60, 290)
    if chance(rng, 0.22):
        return log_uniform(rng, 130, 290) if chance(rng, 0.65) else log_uniform(rng, 10, 30)
    return log_uniform(rng, 28, 150) if style is Style.TRAINED_VOICE else log_uniform(rng, 18, 100)


def add_swing(rng: Rng, notes: list[Note], played: Performance) -> None:
    """Vibrato and trills, and the flutter that every sound has."""
    is_voice, usual_cents = played.style is not Style.INSTRUMENT, usual_extent_cents(rng, played.style)
    is_constant = chance(rng, 0.15 if played.style is Style.POP_VOICE else 0.55)
    trill_share, roughness = 0.9 * chance(rng, 0.01 if is_voice else 0.25), rng.uniform(0.15, 1)
    rate_hz = np.full(POINTS, np.clip(rng.normal(5.6, 0.7), 3.5, 9))
    if chance(rng, 0.2):  # a slow wobble needs more examples: in a room it looks like a vibrato of twice its rate
        rate_hz[:] = log_uniform(rng, 2.2, 10.5 if chance(rng, 0.7) else 3.6)
    for note in (note for note in notes if note.length_s > SHORTEST_VIBRATO_S):
        rate_hz[note.points] *= np.exp(
            rng.normal(0, 0.04 * roughness) + 0.15 * roughness * rng.random() * np.exp(-note.age_s[::-1] / 0.25)
        )
        if note.length_s > 0.5 and chance(rng, trill_share):
            played.trill[note.points], played.extent_cents[note.points] = (
                1,
                rng.choice([50, 100]) * rng.uniform(0.9, 1.1),
            )
        elif is_constant or chance(rng, 0.8):
            growth = np.clip((note.age_s - rng.uniform(0, 0.45) * note.length_s) / log_uniform(rng, 0.05, 0.6), 0, 1)
            trend = np.exp(roughness * (rng.normal(0, 0.25) + rng.normal(0, 0.3) * (note.age_s / note.length_s - 0.5)))
            played.extent_cents[note.points] = usual_cents * trend * (1 if is_constant else growth)
    unrest = roughness * 0.2 * wander(rng, rng.uniform(20, 60)) * (1 - played.trill)
    played.extent_cents = np.minimum(smoothed(played.extent_cents, 5) * np.exp(unrest), 320)
    # From cycle to cycle, singers' periods differ by about 8 % and their extents by 20 %.
    unevenness = roughness * (1 if is_voice else 0.5)
    played.rate_hz = smoothed(rate_hz, 10) * np.exp(
        0.06 * roughness * wander(rng, rng.uniform(20, 70)) + 0.11 * unevenness * wander(rng, 9)
    )
    phase = played.phase = 2 * np.pi * np.cumsum(played.rate_hz) / POINT_RATE_HZ + rng.uniform(0, 7)
    swing = np.cos(phase) + roughness * (
        rng.uniform(0, 0.2) * np.cos(2 * phase + rng.uniform(0, 7)) + rng.normal(0, 0.05) * np.cos(3 * phase)
    )
    swing = swing * (1 + 0.22 * unevenness * wander(rng, 9)) + 0.2 * unevenness * wander(rng, rng.uniform(7, 14))
    square = np.tanh(log_uniform(rng, 1.8, 8) * (np.cos(phase) + rng.uniform(-0.25, 0.25)))
    played.flutter_cents = log_uniform(rng, 1, 11) if is_voice else log_uniform(rng, 0.3, 3.5)
    flutter = played.flutter_cents * (wander(rng, 4) + rng.uniform(0.1, 0.6) * wander(rng, 0.8))
    flutter += rng.uniform(0, 8) * is_voice * roughness * wander(rng, 9)
    if chance(rng, 0.03):  # a tape's
        flutter += rng.uniform(3, 15) * np.cos(2 * np.pi * rng.uniform(12, 22) * TIME_S)
    played.pitch_cents = played.centre_cents + played.extent_cents * np.where(played.trill > 0, square, swing) + flutter
    played.extent_cents *= 1 + 0.2 * played.trill  # a square's fundamental is the larger


def add_level(rng: Rng, notes: list[Note], played: Performance) -> None:
    """Swells, attacks, consonants, breaths, and the tremolo that goes with a vibrato or stands alone."""
    has_words = played.style is not Style.INSTRUMENT and (played.style is not Style.TRAINED_VOICE or chance(rng, 0.55))
    dynamics_db, attack_db, db_per_octave = (
        rng.uniform(0.5, 4.5),
        rng.uniform(0, 18) * chance(rng, 0.6),
        rng.uniform(0, 10),
    )
    for index, note in enumerate(notes):
        level_db = (
            dynamics_db * (rng.normal() + rng.normal() * (np.minimum(note.age_s, 2) - 0.5))
            + db_per_octave * (note.cents - notes[0].cents) / 1200
        )
        level_db -= (
            (attack_db + 12 * note.follows_rest) * rng.random() * np.exp(-note.age_s / log_uniform(rng, 0.02, 0.12))
        )
        if index + 1 == len(notes) or notes[index + 1].follows_rest:
            level_db -= rng.uniform(0, 20) * np.exp(-note.age_s[::-1] / log_uniform(rng, 0.03, 0.25))
        played.gain[note.points] = 10 ** (level_db / 20)
        played.syllable[note.points.start :] += index > 0 and has_words and chance(rng, 0.75)
        if has_words and chance(rng, 0.75):
            consonant = slice(
                max(note.points.start - int(min(rng.uniform(6, 28), 60 * notes[index - 1].length_s)), 0),
                note.points.start + 2,
            )
            if chance(rng, 0.5):
                played.gain[consonant], played.hiss[consonant] = 0, log_uniform(rng, 0.02, 0.6)
            else:
                played.gain[consonant] *= rng.uniform(0.25, 0.8)
                played.darkness[consonant] = rng.uniform(0.5, 2.5)
        elif note.follows_rest and played.style is not Style.INSTRUMENT:
            played.hiss[max(note.points.start - 70, 0) : max(note.points.start - 15, 0)] = log_uniform(rng, 0.005, 0.08)
    full_cents = log_uniform(rng, 8, 40) if played.style is Style.INSTRUMENT else 40  # a wind swings more in level
    depth = np.minimum(1, played.extent_cents / full_cents) if played.extent_cents.any() or chance(rng, 0.8) else 1.5
    tremolo_db = rng.uniform(0, 3) * rng.random() * depth * np.cos(played.phase + rng.uniform(0, 7))
    changes = np.exp(-8 * np.cos(played.phase + 0.2) ** 2)
    fingering_db = rng.normal(0, 2.5) * np.tanh(3 * np.cos(played.phase)) - rng.uniform(0, 10) * changes
    played.hiss += played.trill * changes * log_uniform(rng, 0.002, 0.1)
    tremolo_db += played.trill * fingering_db
    shimmer_db = rng.uniform(0, 2) * wander(rng, 25) + rng.uniform(0, 0.7) * wander(rng, 2)
    played.gain = (
        smoothed(played.gain, rng.uniform(0.8, 4))
        * 10 ** ((tremolo_db + shimmer_db) / 20)
        * signal.windows.tukey(POINTS, 0.008)
    )
    played.gain /= np.sqrt(np.mean(played.gain[played.gain > 0.01] ** 2))
    softness = np.clip(-np.log(played.gain + 1e-3), -0.5, 2)
    played.darkness = (
        smoothed(played.darkness, 3) + rng.uniform(0, 0.4) * softness + rng.uniform(0, 0.12) * wander(rng, 30)
    )
    played.hiss, played.syllable = smoothed(played.hiss, 2), smoothed(played.syllable, rng.uniform(3, 12))


def harmony(rng: Rng, notes: list[Note]) -> list[Note]:
    """A part in the rhythm of `notes`, which keeps one consonance to them for a while."""
    side = -1 if np.mean([note.cents for note in notes]) > rng.uniform(2400, 4400) else 1
    out, semitones = [], rng.choice(CONSONANCES)
    for note in notes:
        semitones = rng.choice(CONSONANCES) if chance(rng, 0.5) else semitones
        out.append(replace(note, cents=float(np.clip(note.cents + 100 * side * semitones, *PITCH_LIMITS_CENTS))))
    return out


def perform(rng: Rng, key_cents: float, count: int, given: Style | None = None) -> list[Performance]:
    """So many soloists, in the style that is given or in any. Most ensembles have one style, and many one rhythm."""
    lines: list[Performance] = []
    notes: list[Note] = []
    for _ in range(count):
        style = given or list(Style)[rng.choice(len(Style), p=[style.value for style in Style])]
        played = Performance(lines[0].style if lines and chance(rng, 0.7) else style)
        is_harmony = bool(lines) and chance(rng, 0.35)
        notes = harmony(rng, notes) if is_harmony else melody(rng, played.style, key_cents + rng.normal(0, 6))
        played.notes, played.centre_cents = notes, intone(rng, notes, played.style)
        add_swing(rng, notes, played)
        add_level(rng, notes, played)
        lines.append(played)
    return lines
