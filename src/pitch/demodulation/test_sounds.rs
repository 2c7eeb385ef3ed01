//! One second of sound with a known contour, for the steps' own tests.

use std::f64::consts::TAU;

use super::grid::{FRAME_RATE_HZ, WORK_RATE_HZ};
use super::{Run, Signal};
use crate::dsp::resample::Resampler;
use crate::signal::Audio;

pub fn sine(cycles: f64) -> f64 {
    (TAU * cycles).sin()
}

/// The phase, in cycles, of a pitch that swings about 300 Hz by ±12 Hz, six times a second.
pub fn phase(time_s: f64) -> f64 {
    300.0 * time_s + 2.0 * sine(6.0 * time_s) / TAU
}

/// Eight harmonics of that pitch, with the amplitudes 1/k.
pub fn voice(time_s: f64) -> f64 {
    (1..=8).map(f64::from).map(|k| sine(k * phase(time_s)) / k).sum()
}

/// That pitch's contour.
pub fn true_run() -> Run {
    let at = |frame: i32| phase(f64::from(frame) / FRAME_RATE_HZ);
    Run::new(0, (0..199).map(|block| (at(block + 1) - at(block)) * FRAME_RATE_HZ).collect())
}

/// The largest distance of a run from that contour, away from the ends.
pub fn worst_error_hz(run: &Run) -> f64 {
    let truth = true_run();
    (30..170).map(|block| (run.block_hz[block - run.first_frame] - truth.block_hz[block]).abs()).fold(0.0, f64::max)
}

pub fn signal(sound: impl Fn(f64) -> f64) -> Signal {
    let samples: Vec<f64> = (0..12_800).map(|sample| sound(f64::from(sample) / WORK_RATE_HZ)).collect();
    let mut signal = Signal::default();
    signal.load(Audio::new(&samples, WORK_RATE_HZ).unwrap(), &Resampler::new(WORK_RATE_HZ, WORK_RATE_HZ), 0..200);
    signal
}
