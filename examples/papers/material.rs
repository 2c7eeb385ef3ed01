//! The contours, voices and noise that the experiments run on.

use std::f64::consts::TAU;

use vibrato_dsp::signal::{Hertz, PitchTrack, Track};
use vibrato_dsp::synth::Voice;
use vibrato_dsp::{Audio, Result};

pub const SAMPLE_RATE_HZ: f64 = 22_050.0;

/// Normal values from Knuth's 64-bit congruential generator.
pub fn normals(seed: u64) -> impl Iterator<Item = f64> {
    let mut state = seed.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mut uniform = move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((state >> 11) + 1) as f64 / 2_f64.powi(53)
    };
    std::iter::repeat_with(move || (-2.0 * uniform().ln()).sqrt() * (TAU * uniform()).cos())
}

pub fn shifted(pitch_hz: f64, cents: f64) -> f64 {
    pitch_hz * (cents / 1200.0).exp2()
}

pub fn cents(from_hz: f64, to_hz: f64) -> f64 {
    1200.0 * (to_hz / from_hz).log2()
}

pub fn steady(pitch_hz: f64, rate_hz: f64, extent_cents: f64) -> impl Fn(f64) -> f64 + Copy {
    move |time_s| shifted(pitch_hz, extent_cents * (TAU * rate_hz * time_s).sin())
}

/// A function of time, sampled in order from zero.
pub fn wave(frame_rate_hz: f64, duration_s: f64, mut pitch_hz: impl FnMut(f64) -> f64) -> Result<Track<Hertz>> {
    let frames = 0..(duration_s * frame_rate_hz).round() as u32;
    Track::new(frames.map(|frame| pitch_hz(f64::from(frame) / frame_rate_hz)).collect(), frame_rate_hz, 0.0)
}

pub fn voiced(wave: &Track<Hertz>) -> Result<PitchTrack> {
    PitchTrack::new(wave.values().iter().copied().map(Some).collect(), wave.frame_rate_hz(), wave.start_s())
}

/// A sung /a/. The contour is sampled so finely that the steps between its frames cost no extent.
pub fn sing(voice: Voice, duration_s: f64, pitch_hz: impl FnMut(f64) -> f64) -> Result<Vec<f32>> {
    voice.sing(&voiced(&wave(2000.0, duration_s, pitch_hz)?)?, SAMPLE_RATE_HZ)
}

pub fn audio(samples: &[f32]) -> Result<Audio<'_>> {
    Audio::new(samples, SAMPLE_RATE_HZ)
}

/// `signal` plus `other`, scaled to lie `ratio_db` under it.
pub fn mixed(signal: &[f32], other: &[f32], ratio_db: f64) -> Vec<f32> {
    let power = |samples: &[f32]| mean(samples.iter().map(|&sample| f64::from(sample).powi(2)));
    let gain = ((power(signal) / power(other)).sqrt() * 10_f64.powf(-ratio_db / 20.0)) as f32;
    signal.iter().zip(other).map(|(own, other)| own + gain * other).collect()
}

pub fn with_noise(signal: &[f32], snr_db: f64, seed: u64) -> Vec<f32> {
    mixed(signal, &normals(seed).take(signal.len()).map(|value| value as f32).collect::<Vec<_>>(), snr_db)
}

/// Not a number if there are no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// Points for a figure, which breaks its line where there is no pitch.
pub fn points(pitch: &PitchTrack) -> impl Iterator<Item = (f64, f64)> {
    pitch.iter().map(|(time_s, hz)| (time_s, hz.unwrap_or(f64::NAN)))
}
