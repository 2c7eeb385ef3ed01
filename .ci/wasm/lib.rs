//! The least that JavaScript needs to measure a vibrato. `.ci/run wasm` builds it as a crate of its own.

use std::sync::Mutex;

use vibrato_dsp::vibrato::Vibrato;
use vibrato_dsp::{Analyzer, Audio};

static SAMPLES: Mutex<Vec<f32>> = Mutex::new(Vec::new());

fn vibrato(sample_rate_hz: f64) -> Vibrato {
    let samples = SAMPLES.lock().unwrap();
    let analysis = Analyzer::default().analyze(Audio::new(&samples, sample_rate_hz).unwrap()).unwrap();
    analysis.longest_vibrato().unwrap().clone()
}

#[unsafe(no_mangle)]
pub extern "C" fn push(sample: f32) {
    SAMPLES.lock().unwrap().push(sample);
}

#[unsafe(no_mangle)]
pub extern "C" fn rate_hz(sample_rate_hz: f64) -> f64 {
    vibrato(sample_rate_hz).rate_hz()
}

#[unsafe(no_mangle)]
pub extern "C" fn extent_cents(sample_rate_hz: f64) -> f64 {
    vibrato(sample_rate_hz).extent_cents()
}
