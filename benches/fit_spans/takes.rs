//! Synthetic melodies and real solos, in measured and synthetic rooms.

use vibrato_dsp::pitch::DemodulationTracker;
use vibrato_dsp::{Analyzer, Audio};

use crate::common::convolution::{convolved, resampled};
use crate::common::{self, Noise, accompaniment};
use crate::melodies::melody;
use crate::recordings::{Clip, folder};
use crate::sounds::singing::TRUTH_RATE_HZ;

pub const SAMPLE_RATE_HZ: f64 = 16_000.0;
const SOLO_S: f64 = 12.0;
/// The shares of the takes that are real, that are in a measured room, and that are accompanied.
const REAL_SHARE: f64 = 0.2;
const MEASURED_SHARE: f64 = 0.6;
const ACCOMPANIED_SHARE: f64 = 0.1;

pub struct Take {
    pub samples: Vec<f64>,
    /// At [`TRUTH_RATE_HZ`].
    pub vibrato: Vec<bool>,
}

impl Take {
    pub fn has_vibrato(&self, time_s: f64) -> bool {
        self.vibrato.get((time_s * TRUTH_RATE_HZ) as usize) == Some(&true)
    }
}

pub struct Sources {
    rooms: Vec<Clip>,
    solos: Vec<Clip>,
}

impl Sources {
    pub fn new() -> Self {
        let [rooms, solos] =
            ["VIBRATO_ROOMS", "VIBRATO_SOLOS"].map(|name| folder(name).unwrap_or_else(|| panic!("{name} is not set")));
        Self { rooms: rooms.into_iter().step_by(2).collect(), solos }
    }

    pub fn take(&self, seed: u64) -> Take {
        let noise = &mut Noise::new(seed);
        let Take { mut samples, vibrato } = if chance(noise, REAL_SHARE) { self.solo(noise) } else { melody(noise) };
        let len = samples.len();
        if chance(noise, ACCOMPANIED_SHARE) {
            samples = common::mixed(
                &samples,
                &accompaniment::chords(SAMPLE_RATE_HZ, len as f64 / SAMPLE_RATE_HZ),
                noise.uniform(0.0, 15.0),
            );
        }
        let response = if chance(noise, MEASURED_SHARE) { self.measured_room(noise) } else { synthetic_room(noise) };
        samples = common::mixed(&samples, &hiss(noise, len), noise.uniform(25.0, 50.0));
        samples = common::mixed(&convolved(&samples, &response)[..len], &hiss(noise, len), noise.uniform(30.0, 80.0));
        Take { samples, vibrato }
    }

    /// Played a little faster or slower, and labelled by the contour of the dry sound.
    fn solo(&self, noise: &mut Noise) -> Take {
        let solo = &self.solos[noise.uniform(0.0, self.solos.len() as f64) as usize];
        let len = solo.samples.len().min((SOLO_S * solo.sample_rate_hz) as usize);
        let part = &solo.samples[noise.uniform(0.0, (solo.samples.len() - len) as f64) as usize..][..len];
        let samples = stretched(part, solo.sample_rate_hz, log_uniform(noise, 0.9, 1.1));
        let analysis =
            Analyzer::default().with_tracker(DemodulationTracker::default()).analyze(audio(&samples)).unwrap();
        let has_vibrato =
            |time_s: f64| analysis.vibratos().iter().any(|span| (span.start_s()..span.end_s()).contains(&time_s));
        let frames = 0..(samples.len() as f64 / SAMPLE_RATE_HZ * TRUTH_RATE_HZ) as usize;
        Take { vibrato: frames.map(|frame| has_vibrato(frame as f64 / TRUTH_RATE_HZ)).collect(), samples }
    }

    /// Made larger or smaller, which moves all its resonances.
    fn measured_room(&self, noise: &mut Noise) -> Vec<f64> {
        let room = &self.rooms[noise.uniform(0.0, self.rooms.len() as f64) as usize];
        stretched(&room.samples, room.sample_rate_hz, log_uniform(noise, 0.7, 1.3))
    }
}

/// A direct sound, some early echoes, a tail whose highs die sooner, and now and then a faint late echo.
fn synthetic_room(noise: &mut Noise) -> Vec<f64> {
    let (decay_s, high_share, gap_s) =
        (log_uniform(noise, 0.3, 5.0), noise.uniform(0.5, 1.0), noise.uniform(0.003, 0.03));
    let mut response = common::sampled(SAMPLE_RATE_HZ, decay_s.min(3.5), |time_s| 1e-3_f64.powf(time_s / decay_s));
    let mut low = 0.0;
    for tap in &mut response {
        let white = noise.normal();
        low += 0.4 * (white - low);
        *tap = low * *tap + (white - low) * tap.powf(high_share.recip());
    }
    response[..(gap_s * SAMPLE_RATE_HZ) as usize].fill(0.0);
    let strength = common::rms(&response) * (response.len() as f64).sqrt();
    for _ in 0..noise.uniform(0.0, 6.0) as usize {
        response[(noise.uniform(0.002, 0.08) * SAMPLE_RATE_HZ) as usize] += 0.3 * strength * noise.normal();
    }
    if chance(noise, 0.15) {
        response.resize(response.len().max(SAMPLE_RATE_HZ as usize), 0.0);
        response[(noise.uniform(0.2, 1.0) * SAMPLE_RATE_HZ) as usize] += strength * log_uniform(noise, 0.005, 0.1);
    }
    response[0] = strength * 10_f64.powf(noise.uniform(-18.0, 4.0) / 20.0);
    response
}

/// From white to brown.
fn hiss(noise: &mut Noise, len: usize) -> Vec<f64> {
    let (follow, mut low) = (log_uniform(noise, 0.03, 1.0), 0.0);
    let next = |white: f64| {
        low += follow * (white - low);
        low
    };
    noise.normals(len).into_iter().map(next).collect()
}

fn stretched(samples: &[f32], sample_rate_hz: f64, ratio: f64) -> Vec<f64> {
    // Round rates keep the transforms fast.
    resampled(samples, sample_rate_hz, (SAMPLE_RATE_HZ * ratio / 100.0).round() * 100.0)
}

pub fn audio(samples: &[f64]) -> Audio<'_> {
    Audio::new(samples, SAMPLE_RATE_HZ).unwrap()
}

pub fn chance(noise: &mut Noise, share: f64) -> bool {
    noise.uniform(0.0, 1.0) < share
}

pub fn log_uniform(noise: &mut Noise, low: f64, high: f64) -> f64 {
    noise.uniform(low.ln(), high.ln()).exp()
}

pub fn pick<T: Copy>(noise: &mut Noise, choices: &[T]) -> T {
    choices[noise.uniform(0.0, choices.len() as f64) as usize]
}
