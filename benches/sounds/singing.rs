//! Held notes and phrases: harmonics through a vowel's formants, along a contour that is kept as the truth.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::SAMPLE_RATE_HZ;
use crate::common::{self, Noise};

pub const TRUTH_RATE_HZ: f64 = 1000.0;
const LOWEST_HZ: f64 = 87.0;
const RANGE_CENTS: f64 = 4200.0;
const EXTENTS_CENTS: Range<f64> = 20.0..120.0;
const FADE_S: f64 = 0.04;
const GLIDE_S: f64 = 0.08;
const BLOOM_S: f64 = 0.25;
const BREATH_S: f64 = 0.4;
const PHRASE_S: f64 = 12.0;
const BREATH_NOISE_DB: f64 = 35.0;
/// The two lowest formants of /a e i o u/.
const VOWELS_HZ: [(f64, f64); 5] = [(700.0, 1150.0), (450.0, 1850.0), (300.0, 2150.0), (450.0, 800.0), (330.0, 720.0)];

/// What the singer does at one instant.
#[derive(Debug, Clone, Copy)]
pub struct Truth {
    pub pitch_hz: f64,
    pub rate_hz: f64,
    pub extent_cents: f64,
    /// Zero during a breath.
    pub gain: f64,
}

pub struct Song {
    pub samples: Vec<f64>,
    /// At [`TRUTH_RATE_HZ`].
    pub truth: Vec<Truth>,
}

impl Song {
    pub fn duration_s(&self) -> f64 {
        self.samples.len() as f64 / SAMPLE_RATE_HZ
    }

    pub fn pitch_hz(&self, time_s: f64) -> f64 {
        between_frames(&self.truth, time_s, |truth| truth.pitch_hz)
    }

    pub fn mean(&self, time_s: Range<f64>, value: impl Fn(&Truth) -> f64) -> f64 {
        let frames = &self.truth[(time_s.start * TRUTH_RATE_HZ) as usize..(time_s.end * TRUTH_RATE_HZ) as usize];
        frames.iter().map(value).sum::<f64>() / frames.len() as f64
    }
}

/// A note of 1.5 to 3 s from F2 to B5, with a vibrato of 4.5 to 7.5 Hz and ±20 to ±120 cents throughout.
/// `unrest` is 0 for a machine and 1 for a singer.
pub fn held_note(noise: &mut Noise, unrest: f64) -> Song {
    held_note_within(noise, unrest, EXTENTS_CENTS)
}

/// The same with other extents.
pub fn held_note_within(noise: &mut Noise, unrest: f64, extents_cents: Range<f64>) -> Song {
    let (duration_s, cents) = (noise.uniform(1.5, 3.0), noise.uniform(0.0, RANGE_CENTS));
    let note = Note { time_s: 0.0..duration_s, cents, vibrato_from_s: f64::NEG_INFINITY };
    sing(&[note], duration_s, unrest, extents_cents, noise)
}

/// Twelve seconds of legato melody with breaths. `vibrato_chance` of the long notes get a vibrato, 0.1 to 0.5 s late.
pub fn phrase(noise: &mut Noise, vibrato_chance: f64) -> Song {
    let (key_cents, mut semitones) = (noise.uniform(700.0, RANGE_CENTS - 700.0), 0.0_f64);
    let (mut notes, mut start_s) = (Vec::new(), BREATH_S);
    while start_s < PHRASE_S - 1.0 {
        let is_long = noise.uniform(0.0, 1.0) < 0.55;
        let duration_s = if is_long { noise.uniform(0.9, 2.2) } else { noise.uniform(0.15, 0.5) };
        let end_s = (start_s + duration_s).min(PHRASE_S - BREATH_S);
        let has_vibrato = is_long && noise.uniform(0.0, 1.0) < vibrato_chance;
        let vibrato_from_s = if has_vibrato { start_s + noise.uniform(0.1, 0.5) } else { f64::INFINITY };
        notes.push(Note { time_s: start_s..end_s, cents: key_cents + 100.0 * semitones, vibrato_from_s });
        let step = noise.uniform(1.0, 6.0).floor().copysign(noise.normal());
        semitones += if (semitones + step).abs() > 7.0 { -step } else { step };
        start_s = end_s + if noise.uniform(0.0, 1.0) < 0.2 { BREATH_S } else { 0.0 };
    }
    sing(&notes, PHRASE_S, 1.0, EXTENTS_CENTS, noise)
}

/// Five phrases, in which most long notes have vibrato. Every run gives the same.
pub fn minute() -> Vec<f64> {
    let mut noise = Noise::new(1);
    (0..5).flat_map(|_| phrase(&mut noise, 0.75).samples).collect()
}

struct Note {
    time_s: Range<f64>,
    /// Above [`LOWEST_HZ`].
    cents: f64,
    vibrato_from_s: f64,
}

fn sing(notes: &[Note], duration_s: f64, unrest: f64, extents_cents: Range<f64>, noise: &mut Noise) -> Song {
    let truth = perform(notes, duration_s, unrest, extents_cents, noise);
    let (first_hz, second_hz) = VOWELS_HZ[noise.uniform(0.0, VOWELS_HZ.len() as f64) as usize];
    let formants_hz = [(first_hz, 100.0), (second_hz, 120.0), (2700.0, 160.0), (3300.0, 220.0)];
    let gain_by_hz = common::sampled(1.0, 6001.0, |hz| common::formant_gain(&formants_hz, hz));
    let pitch_hz = |time_s| between_frames(&truth, time_s, |truth| truth.pitch_hz);
    let mut voice =
        common::harmonics(SAMPLE_RATE_HZ, duration_s, pitch_hz, |k, hz, _| gain_by_hz[hz as usize] / k as f64);
    let scale = 0.1 / common::rms(&voice);
    for (index, sample) in voice.iter_mut().enumerate() {
        *sample *= scale * between_frames(&truth, index as f64 / SAMPLE_RATE_HZ, |truth| truth.gain);
    }
    Song { samples: common::mixed(&voice, &noise.normals(voice.len()), BREATH_NOISE_DB), truth }
}

fn perform(notes: &[Note], duration_s: f64, unrest: f64, extents_cents: Range<f64>, noise: &mut Noise) -> Vec<Truth> {
    let (usual_rate_hz, usual_extent_cents) =
        (noise.uniform(4.5, 7.5), noise.uniform(extents_cents.start, extents_cents.end));
    let [rate_drift, extent_drift, centre_drift, level_drift] = [(); 4].map(|()| wander(noise, 0.2..1.2));
    let jitter = wander(noise, 2.0..25.0);
    let (mut phase_rad, level_lead_rad) = (noise.uniform(0.0, TAU), noise.uniform(0.0, TAU));
    let frame = |frame: usize| {
        let time_s = frame as f64 / TRUTH_RATE_HZ;
        let index = notes.partition_point(|note| note.time_s.start <= time_s).saturating_sub(1);
        let note = &notes[index];
        let (since_s, left_s) = (time_s - note.time_s.start, note.time_s.end - time_s);
        let tied_from = notes[..index].last().filter(|before| before.time_s.end == note.time_s.start);
        let is_tied_on = notes.get(index + 1).is_some_and(|next| next.time_s.start == note.time_s.end);

        let rate_hz = usual_rate_hz * (1.0 + 0.04 * unrest * rate_drift(time_s));
        let bloom =
            ease((time_s - note.vibrato_from_s) / BLOOM_S) * if is_tied_on { ease(left_s / GLIDE_S) } else { 1.0 };
        let extent_cents = bloom * usual_extent_cents * (1.0 + 0.15 * unrest * extent_drift(time_s));
        phase_rad += TAU * rate_hz / TRUTH_RATE_HZ;
        let glide_cents = tied_from.map_or(0.0, |before| (before.cents - note.cents) * (1.0 - ease(since_s / GLIDE_S)));
        let astray_cents = unrest * (10.0 * centre_drift(time_s) + 2.0 * jitter(time_s));
        let cents = note.cents + glide_cents + astray_cents + extent_cents * phase_rad.sin();

        let level_db = unrest * (2.0 * level_drift(time_s) + bloom * (phase_rad + level_lead_rad).sin());
        let attack = if tied_from.is_some() { 1.0 } else { ease(since_s / FADE_S) };
        let release = if is_tied_on { 1.0 } else { ease(left_s / FADE_S) };
        let gain = attack * release * 10_f64.powf(level_db / 20.0);
        Truth { pitch_hz: common::shifted(LOWEST_HZ, cents), rate_hz, extent_cents, gain }
    };
    (0..(duration_s * TRUTH_RATE_HZ) as usize + 2).map(frame).collect()
}

/// A smooth random function of time within a band, whose standard deviation is 1.
pub fn wander(noise: &mut Noise, band_hz: Range<f64>) -> impl Fn(f64) -> f64 + use<> {
    let waves = [(); 8].map(|()| (noise.uniform(band_hz.start, band_hz.end), noise.uniform(0.0, TAU)));
    move |time_s| waves.iter().map(|(hz, phase_rad)| 0.5 * (TAU * hz * time_s + phase_rad).sin()).sum()
}

/// Rises smoothly from 0 at 0 to 1 at 1.
pub fn ease(progress: f64) -> f64 {
    0.5 - 0.5 * (PI * progress.clamp(0.0, 1.0)).cos()
}

/// A straight line between two frames at [`TRUTH_RATE_HZ`].
pub fn between_frames<T>(truth: &[T], time_s: f64, value: impl Fn(&T) -> f64) -> f64 {
    let position = time_s * TRUTH_RATE_HZ;
    let (before, after) = (value(&truth[position as usize]), value(&truth[position as usize + 1]));
    before + (after - before) * position.fract()
}
