//! A hall, an old record and an accompanist.

use std::f64::consts::{PI, TAU};

use num_complex::Complex;

use super::SAMPLE_RATE_HZ;
use crate::common::convolution::convolved;
use crate::common::{self, Noise};

/// Adds a diffuse tail 3 dB under the voice, which starts after 20 ms and falls by 60 dB in 1.2 to 2.2 s.
pub fn in_hall(voice: &[f64], noise: &mut Noise) -> Vec<f64> {
    let decay_s = noise.uniform(1.2, 2.2);
    let envelope = |time_s: f64| if time_s < 0.02 { 0.0 } else { 1e-3_f64.powf(time_s / decay_s) };
    let mut response = common::sampled(SAMPLE_RATE_HZ, decay_s, envelope);
    response.iter_mut().for_each(|tap| *tap *= noise.normal());
    common::mixed(voice, &convolved(voice, &response)[..voice.len()], 3.0)
}

/// Keeps 300 to 3400 Hz, clips at 1.5 times the RMS, and adds hiss 25 dB down and about eight clicks a second.
pub fn on_old_record(voice: &[f64], noise: &mut Noise) -> Vec<f64> {
    const REACH: i32 = 400;
    let low_pass = |edge_hz: f64, tap: f64| {
        let edge_rad = TAU * edge_hz / SAMPLE_RATE_HZ;
        if tap == 0.0 { edge_rad / PI } else { (edge_rad * tap).sin() / (PI * tap) }
    };
    let taper = |tap: f64| (0.5 * PI * tap / f64::from(REACH)).cos().powi(2);
    let taps = (-REACH..=REACH).map(f64::from).map(|tap| taper(tap) * (low_pass(3400.0, tap) - low_pass(300.0, tap)));
    let band = &convolved(voice, &taps.collect::<Vec<_>>())[REACH as usize..][..voice.len()];
    let ceiling = 1.5 * common::rms(band);
    let groove = |sample: &f64| {
        let is_click = noise.uniform(0.0, SAMPLE_RATE_HZ) < 8.0;
        sample.clamp(-ceiling, ceiling) + if is_click { 4.0 * ceiling * noise.normal() } else { 0.0 }
    };
    let worn: Vec<f64> = band.iter().map(groove).collect();
    common::mixed(&worn, &noise.normals(worn.len()), 25.0)
}

/// Adds triads 5 dB under the voice, struck every 0.5 to 1 s. Their roots lie from C3 to B3, with a bass an octave
/// lower, and each holds the sung note's pitch class, so that partials of the two collide.
pub fn over_piano(voice: &[f64], sung_hz: f64, noise: &mut Noise) -> Vec<f64> {
    const C3_HZ: f64 = 130.81;
    let sung_semitones = (common::cents(C3_HZ, sung_hz) / 100.0).round();
    let (mut piano, mut start) = (vec![0.0; voice.len()], 0);
    while start < piano.len() {
        let triad = [0.0, noise.uniform(3.0, 5.0).floor(), 7.0];
        let root = (sung_semitones - triad[noise.uniform(0.0, 3.0) as usize]).rem_euclid(12.0);
        let end = (start + (noise.uniform(0.5, 1.0) * SAMPLE_RATE_HZ) as usize).min(piano.len());
        for semitones in triad.into_iter().chain([-12.0]) {
            strike(&mut piano[start..end], common::shifted(C3_HZ, 100.0 * (root + semitones)), noise);
        }
        start = end;
    }
    common::mixed(voice, &piano, 5.0)
}

/// Adds a stiff string, whose higher partials are sharp and die sooner.
fn strike(sound: &mut [f64], pitch_hz: f64, noise: &mut Noise) {
    for number in (1..=12).map(f64::from) {
        let frequency_hz = number * pitch_hz * (1.0 + 3e-4 * number * number).sqrt();
        let rotation = (Complex::new(-1.0 - 0.4 * number, TAU * frequency_hz) / SAMPLE_RATE_HZ).exp();
        let mut partial = Complex::new(noise.uniform(0.5, 1.0) / number, 0.0);
        for sample in sound.iter_mut() {
            *sample += partial.im;
            partial *= rotation;
        }
    }
}
