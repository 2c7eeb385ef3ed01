//! `LiveAnalyzer`. With `--nocapture` the tests print the figures of `docs/accuracy.md`.

mod background;
mod bad_input;
mod callback;
mod interleaved;
mod notes;
mod pitch;
mod recorded;
mod surroundings;
mod tutor;
mod vibrato;

use vibrato_dsp::LiveAnalyzer;
use vibrato_dsp::live::Reading;
use vibrato_dsp::signal::Sample;

use crate::common;

const SAMPLE_RATE_HZ: f64 = 16_000.0;

fn analyzer() -> LiveAnalyzer {
    LiveAnalyzer::new(SAMPLE_RATE_HZ).unwrap()
}

fn feed<S: Sample>(live: &mut LiveAnalyzer, samples: &[S]) -> Vec<Reading> {
    let mut readings = Vec::new();
    live.push(samples, |reading| readings.push(reading)).unwrap();
    readings
}

fn read(samples: &[f64]) -> Vec<Reading> {
    feed(&mut analyzer(), samples)
}

fn between(readings: &[Reading], time_s: std::ops::Range<f64>) -> impl Iterator<Item = &Reading> {
    readings.iter().filter(move |reading| time_s.contains(&reading.time_s()))
}

/// A sung "ah" with breath noise 30 dB under it.
fn vowel(duration_s: f64, seed: u64, pitch_hz: impl Fn(f64) -> f64) -> Vec<f64> {
    const FORMANTS_HZ: [(f64, f64); 4] = [(700.0, 80.0), (1150.0, 90.0), (2650.0, 120.0), (3000.0, 130.0)];
    static GAINS: std::sync::LazyLock<Vec<f64>> =
        std::sync::LazyLock::new(|| common::sampled(1.0, 8000.0, |hz| common::formant_gain(&FORMANTS_HZ, hz)));
    let amplitude = |number: usize, hz: f64, _| 0.02 * GAINS[hz as usize] / number as f64;
    common::with_noise(&common::harmonics(SAMPLE_RATE_HZ, duration_s, pitch_hz, amplitude), 30.0, seed)
}

fn percent_off(found: f64, expected: f64) -> f64 {
    100.0 * (found / expected - 1.0).abs()
}

fn vibrato_percent(readings: &[Reading]) -> f64 {
    100.0 * readings.iter().filter(|reading| reading.vibrato().is_some()).count() as f64 / readings.len() as f64
}
